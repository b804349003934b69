/**
 * Steps through a document by sticky patterns. It takes the text in pieces and never the whole: V8 takes fresh memory
 * from the system for each string as long as a page, which costs more than matching all of its rows.
 */
export class XmlReader {
  #piece = "";
  #offset = 0;

  /** A pattern sees one piece at a time, so pieces must end between elements. */
  constructor(private readonly pieces: Iterator<string, unknown>) {}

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
    return new XmlReader([this.#piece.slice(this.#offset)].values());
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

/** Cuts a text anew, so that each piece but the last ends in `endTag`. */
export function* cutAfter(endTag: string, blocks: Iterable<string>): Generator<string, void> {
  let unfinished = "";
  for (const block of blocks) {
    if (!block.includes(endTag)) {
      unfinished += block;
      continue;
    }
    const firstEnd = block.indexOf(endTag) + endTag.length;
    const lastEnd = block.lastIndexOf(endTag) + endTag.length;
    // Joining the whole block to what came before would copy it.
    yield unfinished + block.slice(0, firstEnd);
    yield block.slice(firstEnd, lastEnd);
    unfinished = block.slice(lastEnd);
  }
  yield unfinished;
}
