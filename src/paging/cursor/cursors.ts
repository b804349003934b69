// The envelope around a position: a version, whose cursor it is, and a checksum. docs/reference/cursor-format.md has the
// format. Users store cursors, so a change needs a new version, and every earlier version must still open.
import { isPlainObject } from "../../common/plain-data.js";
import { PaginationError } from "../errors/pagination-error.js";
import { hash } from "./digest.js";
import { digest, fromBase64Url, isDeeperThan, tag, toBase64Url, untag } from "./tagged-json.js";

const VERSION = "v3-";
/** Each version only added to the one before, so one reader serves them all. */
const READABLE_VERSIONS = ["v1-", "v2-", VERSION];
const CHECKSUM_LENGTH = 16;
const MAX_LENGTH = 1_048_576;
/** Deeper data could overflow the stack later, once a request has been sent. */
const MAX_DEPTH = 100;
const isTooDeep = (data: unknown): boolean => isDeeperThan(MAX_DEPTH, data);

/** What a cursor belongs to. */
export interface CursorOwner {
  /** The operation's name, for errors. */
  readonly op: string;
  /** Whatever decides which items are listed. A cursor opens only where this is equal. */
  readonly identity: unknown;
  /** The caller's request, for errors that come before any is sent. */
  readonly request?: unknown;
}

export type PositionCheck<Position> = (value: unknown) => value is Position;

/** What a cursor holds. */
export type CursorContent = readonly [fingerprint: unknown, position: unknown];

/** Writes and reads the cursors of one listing. */
export class Cursors<Position = unknown> {
  readonly #owner: CursorOwner;
  readonly #isPosition: PositionCheck<Position>;
  readonly #scope: string | undefined;
  #ownerDigest: string | undefined;

  constructor(owner: CursorOwner & { readonly isPosition: PositionCheck<Position> }, scope?: string) {
    this.#owner = owner;
    this.#isPosition = owner.isPosition;
    this.#scope = scope;
  }

  /** Stands for the owner and the scope in each cursor. */
  get fingerprint(): string {
    const { identity } = this.#owner;
    const scope = this.#scope;
    this.#ownerDigest ??= digest(scope === undefined ? identity : { identity, scope });
    return this.#ownerDigest;
  }

  /** Throws `bad-cursor` in place of a cursor that would not open. */
  write(position: Position): string {
    const tagged = tag(position);
    if (isTooDeep(tagged)) throw this.#error("cannot make a cursor: its marker is nested more than 100 deep");

    const json = JSON.stringify([this.fingerprint, tagged]);
    const body = VERSION + toBase64Url(new TextEncoder().encode(json));
    const cursor = body + hash(body);
    if (cursor.length > MAX_LENGTH) throw this.#error("cannot make a cursor: it would be longer than 1 MiB");
    return cursor;
  }

  /** The position in a cursor, or `undefined` for no cursor. Throws `bad-cursor`. */
  read(cursor: string | null | undefined): Position | undefined {
    const text = cursor?.trim();
    if (!text) return undefined;
    if (text.length > MAX_LENGTH) throw this.#refusal("is longer than 1 MiB");

    const body = text.slice(0, -CHECKSUM_LENGTH);
    if (body + hash(body) !== text) throw this.#refusal("is damaged, or is no cursor");
    const version = body.slice(0, VERSION.length);
    if (!READABLE_VERSIONS.includes(version)) throw this.#refusal("has a newer format: upgrade aws-lazy-page");
    return this.accept(parsePayload(body.slice(VERSION.length)));
  }

  /** The position, if it is one of this listing's. Throws `bad-cursor`. */
  accept([fingerprint, position]: CursorContent): Position {
    if (!fingerprint) throw this.#refusal("is damaged");
    if (fingerprint !== this.fingerprint) throw this.#refusal("was made for another listing, request or scope");
    if (!this.#isPosition(position)) throw this.#refusal("is damaged");
    return position;
  }

  #refusal(problem: string): PaginationError {
    return this.#error(`cannot resume: the cursor ${problem}`);
  }

  #error(problem: string): PaginationError {
    const { op, request } = this.#owner;
    return new PaginationError(`${op} ${problem}`, { code: "bad-cursor", op, request });
  }
}

function parsePayload(payload: string): CursorContent {
  try {
    const json = new TextDecoder().decode(fromBase64Url(payload));
    const [fingerprint, tagged] = JSON.parse(json) as unknown[];
    if (!isTooDeep(tagged)) return [fingerprint, untag(tagged)];
  } catch {
    // Whatever cannot be parsed is refused as damaged.
  }
  return [undefined, undefined];
}

export function badCursor({ op, request }: CursorOwner, problem: string): PaginationError {
  return new PaginationError(`${op} cannot resume: the cursor ${problem}`, { code: "bad-cursor", op, request });
}

// A cursor is input from outside, so each source checks the position that it holds with these.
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
