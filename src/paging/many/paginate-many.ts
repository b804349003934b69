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
import { ChunkIterator, itemsOf } from "../../seq/chunk-iterator.js";
import { anIterable, fromIterable } from "../../seq/from-iterable.js";
import { aLimiter } from "../../seq/limiter.js";
import { afterCallback } from "../../seq/resumable-error.js";
import { Seq } from "../../seq/seq.js";
import type { AnyIterable, Awaitable, CallbackContext } from "../../seq/types.js";
import { ManyRun } from "./run.js";
import type {
  AnyState,
  BatchOptions,
  LoadState,
  ManyLoadResult,
  PaginateManyOptions,
  PagingState,
  Plan,
  StartOption,
} from "./types.js";

/**
 * Pages many inputs at once, and yields each one's finished state in input order. `inputs` may be lazy or endless.
 *
 * @example
 * const states = paginateMany(roleNames, async ({ input, marker }, { signal }) => {
 *   const command = new ListRolePoliciesCommand({ RoleName: input, Marker: marker });
 *   const { PolicyNames, Marker } = await iam.send(command, { abortSignal: signal });
 *   return { items: PolicyNames, next: Marker };
 * }, { concurrency: 8 });
 */
export function paginateMany<Input, Item, Marker = string, Extra extends object = object, Start = undefined>(
  inputs: AnyIterable<Input>,
  load: (
    state: LoadState<Input, Marker, Start>,
    context: CallbackContext,
  ) => Awaitable<ManyLoadResult<NoInfer<Input>, Item, Marker, Extra>>,
  options?: PaginateManyOptions<Marker> & StartOption<Start> & { readonly batch?: undefined },
): Seq<PagingState<Input, Item, Marker, Extra>>;
/** Pages many inputs in batches: `load` gets an array of states, and returns their results in that order. */
export function paginateMany<Input, Item, Marker = string, Extra extends object = object, Start = undefined>(
  inputs: AnyIterable<Input>,
  load: (
    states: LoadState<Input, Marker, Start>[],
    context: CallbackContext,
  ) => Awaitable<readonly ManyLoadResult<NoInfer<Input>, Item, Marker, Extra>[]>,
  options: PaginateManyOptions<Marker> &
    StartOption<Start> & {
      readonly batch: number | BatchOptions<NoInfer<LoadState<Input, Marker, Start>>>;
    },
): Seq<PagingState<Input, Item, Marker, Extra>>;
export function paginateMany(
  inputs: AnyIterable<unknown>,
  load: (states: never, context: CallbackContext) => unknown,
  options: PaginateManyOptions & { readonly batch?: number | BatchOptions<never> | undefined } = {},
): Seq<AnyState> {
  check("inputs", inputs, anIterable);
  check("load", load, aFunction);
  checkOptions("options", options, OPTION_RULES);

  const loadOne: Plan["load"] = async ([state], context) => [await load(state as never, context)];
  const plan: Plan = {
    ...options,
    concurrency: options.concurrency ?? 1,
    batch: readBatchOption(options.batch ?? 1),
    load: options.batch ? (load as Plan["load"]) : loadOne,
  };
  const produceInputs = fromIterable(inputs);

  return new Seq((signal) => {
    const iterator = new ChunkIterator(produceInputs, itemsOf, signal).mappingError(afterCallback);
    return new ManyRun(iterator, plan, signal).states();
  }, options.signal);
}

const OPTION_RULES: Readonly<Record<string, Rule>> = {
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
function readBatchOption(batch: number | BatchOptions<never>): BatchOptions<AnyState> {
  if (typeof batch === "number") return { size: batch };
  checkOptions("options.batch", batch, BATCH_RULES);
  check("options.batch.size", batch.size, aPositiveInteger);
  if (isRecord(batch.partial)) check("options.batch.partial.waitMs", batch.partial.waitMs, aDelay);
  return { ...batch } as BatchOptions<AnyState>;
}
