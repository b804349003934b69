// A cursor is input from outside, so each source checks the position that it holds.
import { isRecord } from "../../common/expect.js";

type Check = (value: unknown) => boolean;

export type FieldChecks<Position> = Readonly<Record<keyof Position, Check>>;

export const isString = (value: unknown): value is string => typeof value === "string";
export const isTrue = (value: unknown): value is true => value === true;

const isPlainObject = (value: unknown): value is Record<string, unknown> =>
  isRecord(value) && value.constructor === Object;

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
