// Reads XML with sticky regular expressions. It knows only tags that have no attribute and no namespace prefix.
import { concatBytes } from "../../common/bytes.js";

/** A response body, in the chunks in which it came. */
export type Body = readonly Uint8Array[];

/** The source of a pattern for XML's white space. `\s` would match more. */
export const SPACE = "[ \\t\\r\\n]*";
/** `<Name>`. It captures the name. */
export const START_TAG = /[ \t\r\n]*<(\w+)>/y;
/** `</Name>`. It captures the name. */
export const END_TAG = /[ \t\r\n]*<\/(\w+)>/y;
/** `<Name>text</Name>` or `<Name/>`. It captures the name, and the text if there is an end tag. */
export const TEXT_ELEMENT = /[ \t\r\n]*<(\w+)(?: ?\/>|>([^<]*)<\/\1>)/y;

const GREATER_THAN = 0x3e;

export const textOf = (chunks: Body): string => new TextDecoder().decode(concatBytes(chunks));

/**
 * A body's text, in pieces that each end with one of the end tags, except the last. V8 takes fresh memory from the
 * system for a string as long as a whole page, which costs more than matching all of the page's rows.
 */
export function* piecesOf(body: Body, endTags: readonly string[]): Generator<string, void> {
  const tags = endTags.map((tag) => new TextEncoder().encode(tag));
  const endsTag = (byte: number, index: number, chunk: Uint8Array): boolean =>
    byte === GREATER_THAN && tags.some((tag) => tag.every((each, at) => each === chunk[index + 1 - tag.length + at]));

  let unfinished: Uint8Array[] = [];
  for (const chunk of body) {
    const firstEnd = chunk.findIndex(endsTag) + 1;
    if (firstEnd === 0) {
      unfinished.push(chunk);
      continue;
    }
    const lastEnd = chunk.findLastIndex(endsTag) + 1;
    yield textOf([...unfinished, chunk.subarray(0, firstEnd)]);
    yield textOf([chunk.subarray(firstEnd, lastEnd)]);
    unfinished = [chunk.subarray(lastEnd)];
  }
  yield textOf(unfinished);
}

export class XmlReader {
  #piece = "";
  #offset = 0;

  /** A pattern sees one piece at a time, so pieces must end between elements. */
  constructor(private readonly pieces: Iterator<string, unknown>) {}

  static of(text: string): XmlReader {
    return new XmlReader([text].values());
  }

  /** Moves past the pattern, if it comes next. */
  read(stickyPattern: RegExp): RegExpExecArray | undefined {
    this.#skipSpentPieces();
    stickyPattern.lastIndex = this.#offset;
    const match = stickyPattern.exec(this.#piece);
    if (!match) return undefined;
    this.#offset = stickyPattern.lastIndex;
    return match;
  }

  /** A second reader of the rest of this piece. Reading from it leaves this one where it is. */
  lookAhead(): XmlReader {
    this.#skipSpentPieces();
    return XmlReader.of(this.#piece.slice(this.#offset));
  }

  get isAtEnd(): boolean {
    this.#skipSpentPieces();
    return this.#offset === this.#piece.length;
  }

  #skipSpentPieces(): void {
    while (this.#offset === this.#piece.length) {
      const next = this.pieces.next();
      if (next.done) return;
      this.#piece = next.value;
      this.#offset = 0;
    }
  }
}
