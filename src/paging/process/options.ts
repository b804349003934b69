import { aFunction, aLimit, aPositiveInteger, checkOptions } from "../../common/expect.js";

/** The options of `process`. */
export interface ProcessOptions {
  /** Calls running at once. Default 1. */
  readonly concurrency?: number | undefined;
  /** Gives `fn` arrays of this many items, filled across pages. The last may be shorter. */
  readonly batch?: number | undefined;
  /** Saves the cursor before the first unfinished item. It is called as pages finish, and once more at the end. */
  readonly onCheckpoint?: ((cursor: string) => unknown) | undefined;
  /** Asked before each call and each page, and each second that a page takes. Once it is true, nothing new starts and the running calls finish. */
  readonly stopWhen?: (() => boolean | PromiseLike<boolean>) | undefined;
}

/** How a run of `process` ended. */
export interface ProcessResult {
  /** The items whose calls finished in this run. */
  readonly processed: number;
  /** Resumes after them. */
  readonly cursor: string;
  /** Nothing is left. */
  readonly done: boolean;
  /** `stopWhen` ended the run. */
  readonly stopped: boolean;
}

export function checkProcessOptions(options: unknown): void {
  checkOptions("options", options, {
    concurrency: aLimit,
    batch: aPositiveInteger,
    onCheckpoint: aFunction,
    stopWhen: aFunction,
  });
}
