// What is known of users' data by its shape. `instanceof` is avoided throughout, because it fails for a value that was
// made in another realm, as Node's own values are under Jest.
import { hasMethod, isObject } from "./expect.js";

/** The name of a value's built-in class, such as `"Date"` or `"Set"`. */
export const kindOf = (value: object): string => Object.prototype.toString.call(value).slice(8, -1);

/** Whether a value is an object literal or parsed JSON, and no array or instance of a class. */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (!isObject(value)) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Whether a value is a number as DynamoDB's document client wraps it under `wrapNumbers`, or a cursor's stand-in for one. */
export const isNumberValue = (value: unknown): boolean => hasMethod(value, "toAttributeValue");

/**
 * Copies data, so that a caller's later changes do not reach it. Instances of other classes than those below are shared.
 *
 * @param depth How many levels of objects are copied. Give it for data that may hold cycles.
 */
export function copyOf<T>(value: T, depth = Infinity): T {
  return (isObject(value) && depth > 0 ? copyOfObject(value, depth - 1) : value) as T;
}

function copyOfObject(value: object, depth: number): unknown {
  const copyMember = (member: unknown): unknown => copyOf(member, depth);
  if (Array.isArray(value)) return value.map(copyMember);
  if (isPlainObject(value)) {
    const copy = { ...value };
    for (const field in copy) if (isObject(copy[field])) copy[field] = copyMember(copy[field]);
    return copy;
  }
  switch (kindOf(value)) {
    case "Date":
      return new Date(value as Date);
    case "Uint8Array":
      // A Buffer's own `slice` would share its memory.
      return Uint8Array.prototype.slice.call(value);
    case "Set":
      return new Set(Array.from(value as Set<unknown>, copyMember));
    case "Map":
      return new Map(Array.from(value as Map<unknown, unknown>, ([key, member]) => [key, copyMember(member)]));
    case "Object":
      // The document client's `NumberValue` may be a row's key, and its digits can be assigned to.
      if (!isNumberValue(value)) return value;
      return Object.assign(Object.create(Object.getPrototypeOf(value) as object) as object, value);
    default:
      return value;
  }
}
