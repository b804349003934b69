import { onAbort } from "./abort.js";

/** Ends early on an abort. */
export function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => {
      unwatch();
      resolve();
    }, milliseconds);
    const unwatch = onAbort(signal, () => {
      clearTimeout(timer);
      resolve();
    });
  });
}

/** Whether a promise resolves or rejects in that time. */
export function settlesWithin(promise: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), milliseconds);
    function onSettled(): void {
      clearTimeout(timer);
      resolve(true);
    }
    promise.then(onSettled, onSettled);
  });
}
