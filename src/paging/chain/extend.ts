// Adds an operator to a chain. The operators are those of every stream, in seq/operators.ts. Where nobody needs marks,
// they run just as they do there. Otherwise they get the hook that keeps their position.
import { chunkOf } from "../../seq/chunk-iterator.js";
import * as operators from "../../seq/operators.js";
import { afterCallback } from "../../seq/resumable-error.js";
import type { AnyIterable, Callback, Chunk, ConcurrencyOptions, FlatMapOptions } from "../../seq/types.js";
import type { CursorContent, OperatorState } from "../cursor/cursors.js";
import { digestOfNote, noteOf } from "../cursor/digest.js";
import { classify } from "../errors/classify.js";
import { PaginationError } from "../errors/pagination-error.js";
import { ChainBatchMarks } from "./batch-marks.js";
import { BegunItems, type ItemMove } from "./begun-items.js";
import { ChainFollower, markAt, readChunks, readSteps, type Chain, type ChainEnd, type Mark } from "./chain.js";
import { innerResultsReader } from "./inner-results.js";

const CAUGHT_AGAIN =
  "each run meets the same failure, and gets no further than the items of its catch handler. Put the failure right";

export function withFilter<T>(upstream: Chain<T>, predicate: Callback<T, unknown>): Chain<T> {
  const filter = operators.filter<T, Mark>(predicate);
  return {
    ...upstream,
    open: (request, signal) => filter(readSteps(upstream, request, signal).mappingError(afterCallback), signal),
  };
}

export function withMap<T, U>(upstream: Chain<T>, callback: Callback<T, U>, options: ConcurrencyOptions): Chain<U> {
  return withCalls(upstream, "map", operators.map(callback, options), options);
}

export function withFlatMap<T, U>(
  upstream: Chain<T>,
  callback: Callback<T, AnyIterable<U>>,
  options: FlatMapOptions,
): Chain<U> {
  const chain = withCalls(upstream, "flatMap", operators.flatMap(callback, options), options);
  return { ...chain, hasInnerListings: true };
}

type CallOperator<T, U, AnyMark> = operators.Operator<T, U, AnyMark, operators.ReadResults<U, AnyMark>>;

function withCalls<T, U>(
  upstream: Chain<T>,
  name: "map" | "flatMap",
  operator: operators.Operator<T, U, unknown, never>,
  { concurrency = 1, ordered = true }: ConcurrencyOptions,
): Chain<U> {
  const slot = upstream.slotCount;
  const keepsOrder = ordered || concurrency === 1;
  const resultsComeInOrder = name === "map" && keepsOrder;

  const open: Chain<U>["open"] = (request, signal) => {
    const state = statesIn(request.from()).find((each) => each.slot === slot);
    const storesItems = state !== undefined || !resultsComeInOrder;
    const needsLedger = state !== undefined || (request.tracking && (storesItems || concurrency > 1));
    if (!needsLedger) {
      const steps = readSteps(upstream, request, signal).mappingError(afterCallback);
      return (operator as CallOperator<T, U, Mark>)(steps, signal);
    }

    const { cursors } = upstream;
    const start = startOf(upstream, request.from());
    const limitsItemsAhead = request.tracking?.givesCursors ?? false;
    const begunItems = new BegunItems({
      op: cursors.op,
      slot,
      concurrency,
      ordered: keepsOrder,
      limitsItemsAhead,
      storesItems,
      start,
      state,
    });
    const tracking = { ...request.tracking, insidePages: true, ids: storesItems || request.tracking?.ids };
    const steps = readSteps(upstream, { ...request, tracking }, signal).mappingError(afterCallback);
    const readResults = innerResultsReader<U>(request.tracking ?? {});
    return begunItems.record((operator as CallOperator<T, U, ItemMove>)(begunItems.admit(steps), signal, readResults));
  };
  const hasLargePositions = upstream.hasLargePositions || !resultsComeInOrder;
  return { ...upstream, slotCount: slot + 1, hasLargePositions, open };
}

export function withBatch<T>(upstream: Chain<T>, size: number): Chain<T[]> {
  const batch = operators.batch<T, Mark>(size);
  const slot = upstream.slotCount;
  return {
    ...upstream,
    slotCount: slot + 1,
    async *open(request, signal) {
      if (!request.tracking) return yield* batch(readSteps(upstream, request, signal), signal);

      const tracking = { ...request.tracking, insidePages: true };
      const marks = new ChainBatchMarks(size, slot, statesIn(request.from()), tracking);
      const start = startOf(upstream, request.from());
      // The start gets a mark of its own, so that a cursor before the first batch holds the lengths of short batches too.
      yield chunkOf([], marks.pass(markAt(() => start)));
      yield* batch(readSteps(upstream, { ...request, tracking }, signal), signal, marks);
    },
  };
}

export function withCatch<T, U>(upstream: Chain<T>, handler: operators.ErrorHandler<U>): Chain<T | U> {
  const recover = operators.recover<T, U, Mark>(handler);

  const open: Chain<T | U>["open"] = (request, signal) => {
    // The handler's error must have this chain's cursor. Without inner listings, it has that already.
    if (!request.tracking && !upstream.hasInnerListings) return recover(readChunks(upstream, request, signal), signal);

    const abortReasons = request.tracking?.abortReasons ?? new Set();
    const follower = new ChainFollower(upstream, request.from);
    const tracking = { ...request.tracking, abortReasons };
    const chunks = follower.follow(readChunks(upstream, { ...request, tracking }, signal));
    if (!request.tracking) return recover(chunks, signal);

    return recover(chunks, signal, (results, error) => {
      const isAbort = upstream.signal?.aborted || abortReasons.has(error);
      const end = isAbort || finishesNothing(error) ? "interrupted" : "recovered";
      const length = Array.isArray(results) ? results.length : Infinity;
      return markAtFailure(operators.readRecovery(results, error, signal), length, follower.position, end);
    });
  };
  // The result does not inherit the signal, which would end it before the handler could run.
  return { ...upstream, signal: undefined, open };
}

/** These errors say that the listing was cut off, and nothing of whether the rest of it can be had. */
function finishesNothing(error: unknown): boolean {
  if (error instanceof PaginationError && ["bad-cursor", "no-progress"].includes(error.code)) return true;
  return classify(error).category === "interrupted";
}

/** The position stays at the failure while a handler's items are delivered. `length` is their number, if that is known. */
async function* markAtFailure<U>(
  chunks: AsyncIterable<Chunk<U>>,
  length: number,
  position: () => CursorContent,
  end: ChainEnd,
): AsyncGenerator<Chunk<U, Mark>, void> {
  const mark = markAt(position, { hasKey: false, repeatCause: CAUGHT_AGAIN });
  let count = 0;
  for await (const { items } of chunks) {
    for (const item of items) {
      const note = noteOf(item);
      count++;
      yield chunkOf([item], { ...mark, itemId: () => digestOfNote(note), end: count === length ? end : undefined });
    }
  }
  if (count === 0 || count !== length) yield chunkOf([], { ...mark, end });
}

function statesIn(content: CursorContent | undefined): OperatorState[] {
  const [, , ...states] = content ?? [];
  return states;
}

/** Where a chain begins, without the states of the operators that come after it. */
function startOf({ cursors, slotCount }: Chain<unknown>, content: CursorContent | undefined): CursorContent {
  const [fingerprint, position, ...states] = content ?? cursors.beginning;
  return [fingerprint, position, ...states.filter(({ slot }) => slot < slotCount)];
}
