import { describe, isObject } from "../../common/expect.js";

function namedError(name: string, message: string): Error {
  return Object.assign(new Error(message), { name });
}

export const incompleteBody = (): Error => namedError("IncompleteBody", "The body was closed before its end");

/** The error of a call that nothing threw for, if its status is 400 or more. */
export function statusError(status = 0): Error | undefined {
  return status >= 400 ? namedError(`HTTP${status}`, `Status ${status}`) : undefined;
}

/** Anything can be thrown, or be an abort's reason. */
export function toError(thrown: unknown): Error {
  if (isObject(thrown) && thrown.name) return thrown as unknown as Error;
  return new Error(describe(thrown));
}
