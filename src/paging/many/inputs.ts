import { Queue } from "../../seq/queue.js";

export interface IndexedInput {
  readonly input: unknown;
  readonly index: number;
}

/** The inputs that wait to be opened: the caller's, read one at a time as they are needed, and spawned ones. */
export class Inputs {
  /** Thrown once the inputs that were read have been delivered, so that a cursor on it loses nothing. */
  failure: { readonly error: unknown } | undefined;
  readonly #waiting = new Queue<IndexedInput>();
  #sourceState: "idle" | "reading" | "ended" = "idle";
  #nextIndex = 0;

  constructor(
    private readonly source: AsyncIterator<unknown>,
    private readonly onRead: () => void,
  ) {}

  get isReading(): boolean {
    return this.#sourceState === "reading";
  }

  get sourceHasEnded(): boolean {
    return this.#sourceState === "ended";
  }

  get isExhausted(): boolean {
    return this.sourceHasEnded && this.#waiting.size === 0;
  }

  add(input: unknown): void {
    this.#waiting.push({ input, index: this.#nextIndex++ });
  }

  /** The next input if it is at hand. Otherwise it asks the source, and `onRead` is called when that has answered. */
  take(): IndexedInput | undefined {
    const next = this.#waiting.shift();
    if (!next && this.#sourceState === "idle") void this.#read().then(this.onRead);
    return next;
  }

  async #read(): Promise<void> {
    this.#sourceState = "reading";
    try {
      const step = await this.source.next();
      this.#sourceState = step.done ? "ended" : "idle";
      if (!step.done) this.add(step.value);
    } catch (error) {
      this.failure = { error };
      this.#sourceState = "ended";
    }
  }
}
