import { describe } from "../../common/expect.js";
import { digest } from "../cursor/tagged-json.js";

const MAX_SOURCES = 10_000;

export interface KeyedSource<Source> {
  readonly source: Source;
  readonly key: string | number;
  /** What stands for the key in a cursor. */
  readonly id: string;
}

/** Collects the sources of one iteration, and refuses any that a cursor could not tell apart. */
export class SourceList<Source> {
  readonly #byId = new Map<string, KeyedSource<Source>>();
  readonly #sourceKey: ((source: Source) => unknown) | undefined;

  constructor(sourceKey: ((source: Source) => unknown) | undefined) {
    this.#sourceKey = sourceKey;
  }

  add(source: Source): void {
    if (this.#byId.size === MAX_SOURCES) throw new RangeError("Expected at most 10,000 sources, got more");
    const key = this.#keyOf(source);
    const id = digest(key);
    if (this.#byId.has(id)) throw new TypeError(`Expected no two sources to be alike, got ${describe(key)} twice`);
    this.#byId.set(id, { source, key, id });
  }

  toArray(): KeyedSource<Source>[] {
    return [...this.#byId.values()];
  }

  #keyOf(source: Source): string | number {
    const key = this.#sourceKey ? this.#sourceKey(source) : source;
    if (typeof key === "string" || typeof key === "number") return key;
    if (this.#sourceKey) {
      throw new TypeError(`Expected options.sourceKey to give a string or a number, got ${describe(key)}`);
    }
    throw new TypeError(`Expected options.sourceKey, because a source is no string or number but ${describe(source)}`);
  }
}
