import { fromBase64Url, toBase64Url } from "./base64.js";
import { hash } from "./hash.js";
import { PaginationError } from "../errors/pagination-error.js";
import { digest, tag, untag } from "./tagged-json.js";

// docs/reference/cursors.md describes the format. Users store cursors: a change needs a new version, and this one must still open.
const VERSION = "v1-";
const CHECKSUM_LENGTH = 16;
const MAX_LENGTH = 1_048_576;

/** What a cursor belongs to. */
export interface Subject {
  /** The operation's name, for errors. */
  op(): string;
  /** Whatever decides which items are listed. A cursor opens only where this is equal. */
  readonly identity: unknown;
  /** The caller's request, for errors that come before any is sent. */
  readonly request?: unknown;
}

/** Writes and reads the cursors of one listing. */
export class Cursors {
  readonly #subject: Subject;
  #fingerprint: string | undefined;

  constructor(subject: Subject) {
    this.#subject = subject;
  }

  write(position: unknown): string {
    const json = JSON.stringify([this.#owner(), tag(position)]);
    const body = VERSION + toBase64Url(new TextEncoder().encode(json));
    return body + hash(body);
  }

  /** The position in a cursor, or `undefined` for no cursor. Throws `bad-cursor`. */
  read<Position>(
    cursor: string | null | undefined,
    isValid: (value: unknown) => value is Position,
  ): Position | undefined {
    const text = cursor?.trim();
    if (!text) return undefined;
    if (text.length > MAX_LENGTH) throw this.#refuse("is longer than 1 MiB");

    const body = text.slice(0, -CHECKSUM_LENGTH);
    if (body + hash(body) !== text) throw this.#refuse("is damaged, or is no cursor");
    if (!body.startsWith(VERSION)) throw this.#refuse("has a newer format: upgrade aws-lazy-page");

    const [owner, position] = parse(body.slice(VERSION.length));
    if (owner && owner !== this.#owner()) throw this.#refuse("was made for another listing or request");
    if (!owner || !isValid(position)) throw this.#refuse("is damaged");
    return position;
  }

  #owner(): string {
    return (this.#fingerprint ??= digest(this.#subject.identity));
  }

  #refuse(problem: string): PaginationError {
    const op = this.#subject.op();
    const { request } = this.#subject;
    return new PaginationError(`${op} cannot resume: the cursor ${problem}`, { code: "bad-cursor", op, request });
  }
}

function parse(payload: string): [owner?: unknown, position?: unknown] {
  try {
    const [owner, position] = JSON.parse(new TextDecoder().decode(fromBase64Url(payload))) as unknown[];
    return [owner, untag(position)];
  } catch {
    return [];
  }
}
