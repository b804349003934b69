// The operators that run one callback at a time, and read no further than their own reader asks.
import { iterate } from "../from-iterable.js";
import { LazySignal } from "../lazy-signal.js";
import { afterRecovery } from "../resumable-error.js";
import type { AnyIterable, Awaitable, Callback, CallbackContext, Operator } from "../types.js";
import { TimeSlice } from "../timing.js";
import { countOf, iterateResults } from "./flat-map-results.js";

/** A result may hang on its signal, as a streamed body does, so each call has its own, released on delivery. */
export function map<T, U>(callback: Callback<T, U>): Operator<T, U> {
  return async function* (items, signal) {
    let index = 0;
    for await (const item of items) {
      const callSignal = new LazySignal(signal);
      let result: U;
      try {
        result = await callback(item, index++, callSignal.context);
      } finally {
        callSignal.release();
      }
      yield [result];
    }
  };
}

export function flatMap<T, U>(callback: Callback<T, AnyIterable<U>>): Operator<T, U> {
  return async function* (items, signal) {
    let index = 0;
    for await (const item of items) {
      const callSignal = new LazySignal(signal);
      try {
        const results = await callback(item, index++, callSignal.context);
        let remaining = countOf(results);
        for await (const result of iterateResults(results, signal)) {
          remaining--;
          if (remaining === 0) callSignal.release();
          yield [result];
        }
      } finally {
        callSignal.release();
      }
    }
  };
}

export function forEach<T>(callback: Callback<T, unknown>): Operator<T, never> {
  // eslint-disable-next-line require-yield -- It has no results, and is an operator so that an abort ends it at once.
  return async function* (items, signal) {
    const slice = new TimeSlice();
    let index = 0;
    for await (const item of items) {
      const callSignal = new LazySignal(signal);
      try {
        await callback(item, index++, callSignal.context);
      } finally {
        callSignal.release();
      }
      if (slice.isOver()) await slice.yieldToEventLoop();
    }
  };
}

export function filter<T>(predicate: Callback<T, unknown>): Operator<T, T> {
  return async function* (items, signal) {
    let index = 0;
    for await (const item of items) {
      const passes = await predicate(item, index++, { signal });
      if (passes) yield [item];
    }
  };
}

export function takeWhile<T>(predicate: Callback<T, unknown>): Operator<T, T> {
  return async function* (items, signal) {
    let index = 0;
    for await (const item of items) {
      const passes = await predicate(item, index++, { signal });
      if (!passes) return;
      yield [item];
    }
  };
}

export function take<T>(count: number): Operator<T, T> {
  return async function* (items) {
    if (count === 0) return;
    let taken = 0;
    for await (const item of items) {
      yield [item];
      taken++;
      if (taken === count) return;
    }
  };
}

export function drop<T>(count: number): Operator<T, T> {
  return filter((_item, index) => index >= count);
}

export function distinct<T>(keyOf: Callback<T, unknown>): Operator<T, T> {
  return async function* (items, signal) {
    const keys = new Set<unknown>();
    let index = 0;
    for await (const item of items) {
      const key = await keyOf(item, index++, { signal });
      if (keys.has(key)) continue;
      keys.add(key);
      yield [item];
    }
  };
}

export function batch<T>(size: number): Operator<T, T[]> {
  return async function* (items) {
    let held: T[] = [];
    try {
      for await (const item of items) {
        held.push(item);
        if (held.length < size) continue;
        const full = held;
        held = [];
        yield [full];
      }
    } finally {
      // On a failure too: its cursor lies past these items.
      if (held.length > 0) yield [held];
    }
  };
}

export type ErrorHandler<U> = (error: unknown, context: CallbackContext) => Awaitable<AnyIterable<U>>;

export function recover<T, U>(handler: ErrorHandler<U>): Operator<T, T | U> {
  return async function* (items, signal) {
    try {
      for await (const item of items) yield [item];
    } catch (error) {
      const consumerHasLeft = signal.aborted;
      if (consumerHasLeft) throw error;

      const results = await handler(error, { signal });
      const iterator = iterate("the result of catch's handler", results, signal);
      iterator.mappingError((laterError) => afterRecovery(laterError, error));
      for await (const result of iterator) yield [result];
    }
  };
}
