// Recording never fails a call, so a failure of the user's own callbacks only warns.
import { describe, hasMethod } from "../../common/expect.js";

export type Warn = (message: string) => void;

/** Runs a callback and checks its result. If either throws, it warns, naming the culprit, and gives nothing. */
export function guard<T>(
  warn: Warn,
  culprit: string,
  run: () => unknown,
  checkResult?: (result: unknown, name: string) => T,
): T | undefined {
  function onFailure(error: unknown): undefined {
    const reason = (error as Error | undefined)?.message ?? describe(error);
    warn(`${culprit} failed: ${reason}`);
  }

  try {
    const result = run();
    if (hasMethod(result, "then")) (result as PromiseLike<unknown>).then(undefined, onFailure);
    return checkResult?.(result, "its result");
  } catch (error) {
    return onFailure(error);
  }
}

export function createWarn(onWarning: Warn | undefined): Warn {
  let lastMessage: string | undefined;
  return (message) => {
    // A broken callback fails on every call, and would flood the log.
    if (message === lastMessage) return;
    lastMessage = message;
    const log = onWarning ?? console.warn;
    // If this fails too, there is nobody left to tell.
    const ignore = (): void => {};
    guard(ignore, "onWarning", () => log(`aws-lazy-page: ${message}`));
  };
}
