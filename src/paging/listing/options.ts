import { aBoolean, aCount, aFunction, aLimit, aPositiveInteger, type Rule } from "../../common/expect.js";
import { metricIdParts, type MetricId } from "../../common/metric-id.js";
import { aSignal } from "../../seq/abort.js";
import { aLimiter, type Limiter } from "../../seq/limiter.js";

/** How far an iteration has come. */
export interface Progress {
  readonly pages: number;
  readonly items: number;
}

/** The options of every listing. */
export interface ListingOptions {
  /** Items that a request asks for. It does not limit the listing: `take` does. */
  readonly pageSize?: number | undefined;
  /** Aborts the request in flight and any wait. The iteration rejects with the signal's reason. */
  readonly signal?: AbortSignal | undefined;
  /** Start after this position. `null` and `""` are no cursor. */
  readonly cursor?: string | null | undefined;
  /** What the request does not show, such as the job or the tenant. A cursor opens only under the same one. */
  readonly scope?: string | undefined;
  /** Opens a cursor that was made in another region or account, as a service on global tables needs. */
  readonly portable?: boolean | undefined;
  /** How often a retryable failure is tried again after the SDK has given up. A good page resets the count. Default 0. */
  readonly retries?: number | undefined;
  /** Pages fetched ahead while the consumer works. Default 0. */
  readonly prefetch?: number | undefined;
  /** Paces and caps requests. Any number of listings may share one. */
  readonly limiter?: Limiter | undefined;
  /** Throws `page-limit` if more remain after this many pages. */
  readonly maxPages?: number | undefined;
  /** Files these requests under a metric id. */
  readonly metricId?: MetricId | undefined;
  /** Called as each page reaches the consumer, with the totals of this iteration. */
  readonly onProgress?: ((progress: Progress) => unknown) | undefined;
}

export const listingRules: Readonly<Record<keyof ListingOptions, Rule>> = {
  pageSize: aPositiveInteger,
  signal: aSignal,
  cursor: { expected: "a string", accepts: (value) => value === null || typeof value === "string" },
  scope: { expected: "a string", accepts: (value) => typeof value === "string" },
  portable: aBoolean,
  retries: aCount,
  prefetch: aCount,
  limiter: aLimiter,
  maxPages: aLimit,
  // `metricIdParts` throws errors of its own, which say more than this rule could.
  metricId: { expected: "a metric id", accepts: (value) => Boolean(metricIdParts(value, "options.metricId")) },
  onProgress: aFunction,
};
