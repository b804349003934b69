import {
  aBoolean,
  aFunction,
  aLimit,
  anything,
  aPositiveInteger,
  check,
  checkOptions,
  isRecord,
  type Rule,
} from "../../common/expect.js";
import { aSignal } from "../../seq/abort.js";
import { aLimiter } from "../../seq/limiter.js";
import type { AnyState, BatchOptions } from "./types.js";

export const OPTION_RULES: Readonly<Record<string, Rule>> = {
  start: anything,
  concurrency: aLimit,
  limiter: aLimiter,
  signal: aSignal,
  ordered: aBoolean,
  emit: { expected: '"states" or "pages"', accepts: (value) => value === "states" || value === "pages" },
  settle: aBoolean,
  batch: {
    expected: "a size of 1 or more, or { size, groupBy?, partial? }",
    accepts: (value) => isRecord(value) || aPositiveInteger.accepts(value),
    range: true,
  },
};

const BATCH_RULES: Readonly<Record<string, Rule>> = {
  size: aPositiveInteger,
  groupBy: aFunction,
  partial: {
    expected: '"eager", "fewest" or { waitMs }',
    accepts: (value) => value === "eager" || value === "fewest" || isRecord(value),
  },
};

const aDelay: Rule = {
  expected: "0 or more",
  accepts: (value) => typeof value === "number" && value >= 0,
  range: true,
};

/** Checks the `batch` option, and gives it in its long form. */
export function readBatchOption(batch: number | BatchOptions<never>): BatchOptions<AnyState> {
  if (typeof batch === "number") return { size: batch };
  checkOptions("options.batch", batch, BATCH_RULES);
  check("options.batch.size", batch.size, aPositiveInteger);
  if (isRecord(batch.partial)) check("options.batch.partial.waitMs", batch.partial.waitMs, aDelay);
  return { ...batch } as BatchOptions<AnyState>;
}
