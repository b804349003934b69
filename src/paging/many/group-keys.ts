import { isObject } from "../../common/expect.js";
import { digest } from "../cursor/tagged-json.js";

/**
 * Turns what `groupBy` returns into a key for a `Map`. Arrays and plain objects are equal by content. Any other object,
 * such as a client, is equal only to itself, also inside one of those.
 */
export class GroupKeys {
  readonly #ids = new WeakMap<object, number>();
  #nextId = 0;

  keyOf(group: unknown): unknown {
    return isPlainData(group) ? digest(this.#toComparable(group)) : group;
  }

  #toComparable(value: unknown): unknown {
    if (isPlainData(value)) {
      const entries = Object.entries(value).map(([name, member]) => [name, this.#toComparable(member)]);
      return Object.fromEntries(entries);
    }
    const hasIdentity = isObject(value) || typeof value === "function";
    if (!hasIdentity || value instanceof Date) return value;
    // Arrays have become objects above, so no data equals this one.
    return [this.#idOf(value)];
  }

  #idOf(object: object): number {
    const id = this.#ids.get(object) ?? this.#nextId++;
    this.#ids.set(object, id);
    return id;
  }
}

function isPlainData(value: unknown): value is object {
  if (Array.isArray(value)) return true;
  // By name, so that it holds for objects of another realm.
  return isObject(value) && value.constructor?.name === "Object";
}
