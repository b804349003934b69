// The envelope around a position: a version, whose cursor it is, and a checksum. docs/reference/cursor-format.md has the
// format. Users store cursors, so a change needs a new version, and every earlier version must still open.
import { isCount } from "../../common/expect.js";
import { isPlainObject } from "../../common/plain-data.js";
import { PaginationError } from "../errors/pagination-error.js";
import { DIGEST_LENGTH, hash } from "./digest.js";
import { digest, fromBase64Url, isDeeperThan, tag, toBase64Url, untag } from "./tagged-json.js";

const VERSION = "v3-";
/** Each version only added to the one before, so one reader serves them all. */
const READABLE_VERSIONS = ["v1-", "v2-", VERSION];
const CHECKSUM_LENGTH = 16;
const MAX_LENGTH = 1_048_576;
/** Deeper data could overflow the stack later, once a request has been sent. */
const MAX_POSITION_DEPTH = 100;
/** Each listing inside another takes four levels of this. */
const MAX_DEPTH = 1000;

/** What a cursor belongs to. */
export interface CursorOwner {
  /** The operation's name, for errors. */
  readonly op: string;
  /** Whatever decides which items are listed. A cursor opens only where this is equal. */
  readonly identity: unknown;
  /** The caller's request, for errors that come before any is sent. */
  readonly request?: unknown;
}

/** An owner, with what is known of its positions. */
interface PositionOwner extends CursorOwner {
  readonly start?: unknown;
  readonly isPosition: (value: unknown) => boolean;
  readonly earlierForms?: (() => readonly PositionOwner[]) | undefined;
}

/** What a cursor holds: the first listing's position, and the states of those operators after it that have one. */
export type CursorContent = readonly [fingerprint: string, position: unknown, ...states: OperatorState[]];

export interface OperatorState {
  /** Which of the chain's `map`, `flatMap` and `batch` operators this is, counted from 0. */
  readonly slot: number;
  /** The ids of the finished items beyond the position, in one string. */
  readonly finished?: string;
  readonly started?: readonly StartedItem[];
  /** How many of the items that directly follow the position had begun. */
  readonly begun?: number;
  /** Of `batch`: the short batches beyond the position. */
  readonly shortBatches?: readonly (readonly [index: number, length: number])[];
}

/** `true` stands for a finished item that has an unfinished equal. */
export type StartedItem = readonly [id: string, position?: InnerPosition | true];

/** How far the results of one item have come: the content of an inner listing's cursor, or else its elements. */
export type InnerPosition = CursorContent | DeliveredElements;

export interface DeliveredElements {
  /** Their digests, in one string. */
  readonly delivered: string;
  /** The greatest length that their array has had. */
  readonly length?: number | undefined;
  /** How many delivered elements were not met again, because they were deleted or have changed. */
  readonly missing?: number | undefined;
}

export interface RunOutcome {
  /** How many runs in a row have come no further. */
  readonly stalledRuns?: number;
  /** Only failed sources are left. Every `listAcross` of the chain, at any depth, is to try its own once more. */
  readonly endsLoop?: boolean;
}

const withoutFailedAgain = (field: string, value: unknown): unknown =>
  field === "failedAgainSources" ? undefined : value;

/** Writes and reads the cursors of one listing. */
export class Cursors<Position = unknown> {
  #fingerprint: string | undefined;

  constructor(
    private readonly owner: PositionOwner & { readonly isPosition: (value: unknown) => value is Position },
    private readonly scope?: string,
  ) {}

  get op(): string {
    return this.owner.op;
  }

  /** Stands for the owner and the scope in each cursor. */
  get fingerprint(): string {
    return (this.#fingerprint ??= this.#fingerprintOf(this.owner));
  }

  /** The content of a cursor before the first item. */
  get beginning(): CursorContent {
    return [this.fingerprint, this.owner.start];
  }

  /** A cursor that holds the listing's own position, and nothing of any operator. */
  write(position: Position): string {
    return this.writeContent([this.fingerprint, position]);
  }

  /** The listing's own position in a cursor, or `undefined` for no cursor. Throws `bad-cursor`. */
  read(cursor: string | null | undefined): Position | undefined {
    return this.readContent(cursor)?.content[1] as Position | undefined;
  }

  /** Throws `bad-cursor` in place of a cursor that would not open. */
  writeContent(content: CursorContent, { stalledRuns = 0, endsLoop = false }: RunOutcome = {}): string {
    const payload = [...content.map(tag), ...(stalledRuns > 0 ? [stalledRuns] : [])];
    if (isTooDeep(payload)) throw this.#unwritable("its marker is nested more than 100 deep");

    const json = JSON.stringify(payload, endsLoop ? withoutFailedAgain : undefined);
    const body = VERSION + toBase64Url(new TextEncoder().encode(json));
    if (body.length + CHECKSUM_LENGTH > MAX_LENGTH) throw this.#unwritable("it would be longer than 1 MiB");
    return body + hash(body);
  }

  /** For the cursor of an error. A position that no cursor can hold must not hide the failure. */
  writeIfPossible(content: () => CursorContent): string | undefined {
    try {
      return this.writeContent(content());
    } catch {
      return undefined;
    }
  }

  /** Gives `undefined` for no cursor. Throws `bad-cursor`. */
  readContent(cursor: string | null | undefined): { content: CursorContent; stalledRuns: number } | undefined {
    const text = cursor?.trim();
    if (!text) return undefined;
    if (text.length > MAX_LENGTH) throw badCursor(this.owner, "is longer than 1 MiB");

    const body = text.slice(0, -CHECKSUM_LENGTH);
    if (body + hash(body) !== text) throw badCursor(this.owner, "is damaged, or is no cursor");
    const version = body.slice(0, VERSION.length);
    if (!READABLE_VERSIONS.includes(version)) throw badCursor(this.owner, "has a newer format: upgrade aws-lazy-page");

    const content = parsePayload(body.slice(VERSION.length));
    const stalledRuns = content.length > 2 && isCount(content.at(-1)) ? (content.pop() as number) : 0;
    if (!isContent(content)) throw badCursor(this.owner, "is damaged");
    this.check(content);
    return { content, stalledRuns };
  }

  /** The form of this listing that the content was made for, if any. */
  ownerOf([fingerprint]: CursorContent): PositionOwner | undefined {
    if (fingerprint === this.fingerprint) return this.owner;
    return this.owner.earlierForms?.().find((form) => this.#fingerprintOf(form) === fingerprint);
  }

  /** Throws `bad-cursor` unless the content is this listing's. */
  check(content: CursorContent): void {
    const owner = this.ownerOf(content);
    if (!owner) throw badCursor(this.owner, "was made for another listing, request or scope");
    if (!owner.isPosition(content[1])) throw badCursor(this.owner, "is damaged");
  }

  #fingerprintOf({ identity }: CursorOwner): string {
    const { scope } = this;
    return digest(scope === undefined ? identity : { identity, scope });
  }

  #unwritable(problem: string): PaginationError {
    const { op, request } = this.owner;
    return new PaginationError(`${op} cannot make a cursor: ${problem}`, { code: "bad-cursor", op, request });
  }
}

const isTooDeep = (payload: readonly unknown[]): boolean =>
  isDeeperThan(MAX_POSITION_DEPTH, payload[1]) || isDeeperThan(MAX_DEPTH, payload);

/** Gives an empty list for whatever cannot be parsed. */
function parsePayload(text: string): unknown[] {
  try {
    const payload: unknown = JSON.parse(new TextDecoder().decode(fromBase64Url(text)));
    return Array.isArray(payload) && !isTooDeep(payload) ? payload.map(untag) : [];
  } catch {
    return [];
  }
}

export function badCursor({ op, request }: CursorOwner, problem: string): PaginationError {
  return new PaginationError(`${op} cannot resume: the cursor ${problem}`, { code: "bad-cursor", op, request });
}

// A cursor is input from outside, at every depth. Each source checks its own positions, with the help of these.
type Check = (value: unknown) => boolean;

export const isString = (value: unknown): value is string => typeof value === "string";
export const isTrue = (value: unknown): value is true => value === true;

/** Whether each field of an object is known and passes its check. Any may be absent. */
export function hasOnlyFields(value: unknown, checks: Readonly<Record<string, Check>>): boolean {
  if (!isPlainObject(value)) return false;
  return Object.entries(value).every(([field, held]) => Object.hasOwn(checks, field) && checks[field]?.(held));
}

/** Checks a position that adds fields of its own to another source's. */
export function extendsPosition(value: unknown, ownChecks: Readonly<Record<string, Check>>, isInner: Check): boolean {
  if (!isPlainObject(value)) return false;
  const fields = Object.entries(value);
  const own = fields.filter(([field]) => Object.hasOwn(ownChecks, field));
  const inner = fields.filter(([field]) => !Object.hasOwn(ownChecks, field));
  return hasOnlyFields(Object.fromEntries(own), ownChecks) && isInner(Object.fromEntries(inner));
}

export const isDigests = (value: unknown, length = DIGEST_LENGTH): boolean =>
  isString(value) && value.length % length === 0 && !/[^\da-f]/.test(value);

/** Checks all but the listings' positions, which each listing checks as it is opened. */
export function isContent(value: unknown): value is CursorContent {
  if (!Array.isArray(value)) return false;
  const [fingerprint, , ...states] = value as unknown[];
  return value.length >= 2 && isString(fingerprint) && fingerprint !== "" && states.every(isOperatorState);
}

function isOperatorState(value: unknown): boolean {
  const isListOf = (isElement: (element: unknown[]) => boolean): Check => {
    return (list) => Array.isArray(list) && list.every((element) => Array.isArray(element) && isElement(element));
  };
  const checks = {
    slot: isCount,
    finished: isDigests,
    started: isListOf(isStartedItem),
    begun: isCount,
    shortBatches: isListOf((pair) => pair.length === 2 && pair.every(isCount)),
  };
  return hasOnlyFields(value, checks) && "slot" in (value as object);
}

function isStartedItem([id, ...rest]: unknown[]): boolean {
  const isElements = (value: unknown): boolean =>
    hasOnlyFields(value, { delivered: isDigests, length: isCount, missing: isCount }) &&
    "delivered" in (value as object);
  const isId = isDigests(id) && (id as string).length === DIGEST_LENGTH;
  return (
    isId &&
    rest.length <= 1 &&
    rest.every((position) => position === true || isContent(position) || isElements(position))
  );
}
