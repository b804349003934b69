// What is known of users' data by its shape. `instanceof` is avoided throughout, because it fails for a value that was
// made in another realm, as Node's own values are under Jest.
import { isObject } from "./expect.js";

/** The name of a value's built-in class, such as `"Date"` or `"Set"`. */
export const kindOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether a value is an object literal or parsed JSON, and no array or instance of a class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Copies data all the way down, so that a caller's later changes do not reach it. Instances of classes are shared. */
export function copyOf<T>(value: T): T {
  return (isObject(value) ? copyOfObject(value) : value) as T;
}

function copyOfObject(value: object): unknown {
  if (Array.isArray(value)) return value.map(copyOf);
  if (isPlainObject(value)) return Object.fromEntries(Object.entries(value).map(copyOf));
  switch (kindOf(value)) {
    case "Date":
      return new Date(value as Date);
    case "Uint8Array":
      // A Buffer's own `slice` would share its memory.
      return Uint8Array.prototype.slice.call(value);
    case "Set":
      return new Set(Array.from(value as Set<unknown>, copyOf));
    case "Map":
      return new Map(Array.from(value as Map<unknown, unknown>, copyOf));
    default:
      return value;
  }
}
