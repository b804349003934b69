import { describe, isObject } from "../../common/expect.js";

export function namedError(name: string, message: string): Error {
  return Object.assign(new Error(message), { name });
}

export const incompleteBody = (): Error => namedError("IncompleteBody", "The body was closed before its end");

/** Anything can be thrown, or be an abort's reason. */
export function toError(thrown: unknown): Error {
  if (isObject(thrown) && thrown.name) return thrown as unknown as Error;
  return new Error(describe(thrown));
}
