/** The least text that a pattern is shown, unless the document ends. No row is near this long. */
const MIN_LOOKAHEAD = 16_384;

/**
 * Steps through a document by sticky patterns. It holds a window of the text and never the whole: V8 takes fresh memory
 * from the system for each string as long as a page, which costs more than matching all of its rows.
 */
export class XmlReader {
  #window = "";
  #offset = 0;
  #hasMoreBlocks = true;

  constructor(private readonly blocks: Iterator<string, unknown>) {}

  /** Matches the pattern against what comes next, and stays before it. */
  peek(stickyPattern: RegExp): RegExpExecArray | undefined {
    this.#fillWindow();
    stickyPattern.lastIndex = this.#offset;
    return stickyPattern.exec(this.#window) ?? undefined;
  }

  /** Moves past what `peek` has just matched. */
  skip(match: RegExpExecArray): void {
    this.#offset += match[0].length;
  }

  /** Moves past the pattern, if it comes next. */
  read(stickyPattern: RegExp): RegExpExecArray | undefined {
    const match = this.peek(stickyPattern);
    if (match) this.skip(match);
    return match;
  }

  /** A second reader of the text that comes next. Reading from it leaves this one where it is. */
  lookAhead(): XmlReader {
    this.#fillWindow();
    return new XmlReader([this.#window.slice(this.#offset)].values());
  }

  get isAtEnd(): boolean {
    this.#fillWindow();
    return this.#offset === this.#window.length;
  }

  #fillWindow(): void {
    if (!this.#hasMoreBlocks || this.#window.length - this.#offset >= MIN_LOOKAHEAD) return;
    let window = this.#window.slice(this.#offset);
    // Twice the least, so that small blocks do not make every row copy the window.
    while (this.#hasMoreBlocks && window.length < 2 * MIN_LOOKAHEAD) {
      const block = this.blocks.next();
      if (block.done) this.#hasMoreBlocks = false;
      else window += block.value;
    }
    this.#window = window;
    this.#offset = 0;
  }
}
