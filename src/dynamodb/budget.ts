// A budget of capacity units a second. DynamoDB tells what a request cost only in its response, so a request reserves
// an estimate, and the difference is settled afterwards. The balance may go below zero, and then later requests wait.
import { isThrottling } from "../common/error-names.js";
import { isObject, type Rule } from "../common/expect.js";
import type { Fields, Middleware } from "../common/sdk-shapes.js";
import { createLimiter } from "../seq/limiter.js";
import { sleep } from "../seq/timing.js";

/** Unused capacity is saved for this long, which bounds the burst after a pause. */
const SAVED_SECONDS = 0.5;
/** A waiting request looks at the balance this often, because a response may have given units back. */
const MAX_WAIT_MS = 50;
/** Requests that were in flight together are throttled together, and count as one warning. */
const MIN_MS_BETWEEN_CUTS = 500;
/** After a cut, the rate regains this share of the budget each second. */
const RECOVERY_A_SECOND = 0.1;
/** An unlimited budget that is throttled is cut from here: the read units a second that one partition serves. */
const PARTITION_READ_UNITS = 3000;

export const aRateOfUnits: Rule = {
  expected: "a number of capacity units above 0",
  accepts: (value) => typeof value === "number" && value > 0,
  range: true,
};

export class Budget {
  readonly #maxRate: number;
  readonly #queue = createLimiter({ concurrency: 1 });
  #rate: number;
  #balance = 0;
  /** Unset until the first request, so that the budget starts empty however long ago it was made. */
  #updatedAt: number | undefined;
  #cutAt = -Infinity;

  constructor(unitsPerSecond: number) {
    this.#maxRate = unitsPerSecond;
    this.#rate = unitsPerSecond;
  }

  /** The units a second that may be used now: the whole budget, or less after throttling. */
  get rate(): number {
    return this.#rate;
  }

  /**
   * Waits until earlier requests are paid for, and gives the units that it has reserved.
   * `estimate` is called after the wait, so that it can use the responses that came meanwhile.
   */
  reserve(estimate: () => number, signal: AbortSignal | undefined): Promise<number> {
    return this.#queue.run(async () => {
      for (this.#refill(); this.#balance < 0; this.#refill()) {
        const waitMs = Math.ceil((-this.#balance / this.#rate) * 1000);
        await sleep(Math.min(waitMs, MAX_WAIT_MS), signal);
        signal?.throwIfAborted();
      }
      const units = estimate();
      this.charge(units);
      return units;
    }, signal);
  }

  /** Takes units from the balance or, if the number is negative, gives them back. */
  charge(units: number): void {
    if (this.#rate === Infinity) return;
    this.#refill();
    this.#balance -= units;
  }

  /** Halves the rate, because DynamoDB has throttled a request. */
  slowDown(): void {
    this.#refill();
    const now = performance.now();
    if (now - this.#cutAt < MIN_MS_BETWEEN_CUTS) return;
    this.#cutAt = now;
    this.#rate = (this.#rate === Infinity ? PARTITION_READ_UNITS : this.#rate) / 2;
    this.#balance = Math.min(this.#balance, 0);
  }

  #refill(): void {
    const now = performance.now();
    const seconds = Math.max(now - (this.#updatedAt ?? now), 0) / 1000;
    this.#updatedAt = now;
    if (this.#rate === Infinity) return;

    this.#balance = Math.min(this.#balance + seconds * this.#rate, SAVED_SECONDS * this.#rate);
    const fullRate = this.#maxRate === Infinity ? PARTITION_READ_UNITS : this.#maxRate;
    this.#rate = Math.min(this.#rate + seconds * RECOVERY_A_SECOND * fullRate, this.#maxRate);
  }
}

/** Where middleware sees each attempt and its error: inside the SDK's retries, and outside its deserializer. */
export const AROUND_EACH_ATTEMPT = { step: "deserialize", priority: "high", override: true } as const;

/** Middleware that slows a budget down at each throttled attempt, even one that the SDK then retries with success. */
export function slowDownOnThrottling(budget: Budget): Middleware {
  return (next) => async (args) => {
    try {
      return await next(args);
    } catch (error) {
      if (isThrottling(error)) budget.slowDown();
      throw error;
    }
  };
}

/** The value of `ReturnConsumedCapacity` under which the response reports at least the total. */
export function capacityToAskFor({ ReturnConsumedCapacity }: Fields): unknown {
  return !ReturnConsumedCapacity || ReturnConsumedCapacity === "NONE" ? "TOTAL" : ReturnConsumedCapacity;
}

/** One of a response's figures, added up over its tables. `CapacityUnits` includes the indexes. */
export function consumedUnits(
  response: unknown,
  figure: "CapacityUnits" | "ReadCapacityUnits" | "WriteCapacityUnits" = "CapacityUnits",
): number | undefined {
  if (!isObject(response)) return undefined;
  const tables = [response.ConsumedCapacity].flat().filter(isObject);
  const figures = tables.map((table) => table[figure]).filter((units) => Number.isFinite(units)) as number[];
  return figures.length > 0 ? figures.reduce((sum, units) => sum + units) : undefined;
}
