// Recording never fails a call, so a failure of the user's own callbacks only warns.
import { describe, hasMethod } from "../../common/expect.js";

/** Runs a callback and checks its result. If either throws, it warns, naming the culprit, and gives nothing. */
export type Guard = <T>(culprit: string, run: () => unknown, checkResult?: (result: unknown) => T) => T | undefined;

export type Warn = (message: string) => void;

function runSafely<T>(
  run: () => unknown,
  onFailure: (error: unknown) => void,
  checkResult?: (result: unknown) => T,
): T | undefined {
  try {
    const result = run();
    if (hasMethod(result, "then")) (result as PromiseLike<unknown>).then(undefined, onFailure);
    return checkResult?.(result);
  } catch (error) {
    onFailure(error);
    return undefined;
  }
}

export function createWarn(onWarning: Warn | undefined): Warn {
  let lastMessage: string | undefined;
  return (message) => {
    // A broken callback fails on every call, and would flood the log.
    if (message === lastMessage) return;
    lastMessage = message;
    const log = onWarning ?? console.warn;
    const ignore = (): void => {};
    runSafely(() => log(`aws-lazy-page: ${message}`), ignore);
  };
}

export function createGuard(warn: Warn): Guard {
  return (culprit, run, checkResult) => {
    const onFailure = (error: unknown): void => {
      const reason = (error as Error | undefined)?.message ?? describe(error);
      warn(`${culprit} failed: ${reason}`);
    };
    return runSafely(run, onFailure, checkResult);
  };
}
