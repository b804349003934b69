import { aBoolean, aPositiveInteger, type Rule } from "../../common/expect.js";
import { objectListingRules, type ObjectListingOptions } from "../options.js";

/** The options of `scanObjects` and `scanObjectVersions`. */
export interface ScanOptions extends ObjectListingOptions {
  /** Requests in flight at most. Default 48, under the SDK's 50 sockets. The scan lowers it while it is throttled. */
  readonly concurrency?: number | undefined;
  /** Yields items in key order, which is slower. Default `false`. */
  readonly ordered?: boolean | undefined;
  /** `false` never sends a second request for one that takes far longer than the others. Default `true`. */
  readonly hedge?: boolean | undefined;
}

export const DEFAULT_CONCURRENCY = 48;

export function scanRules(): Record<string, Rule> {
  return { ...objectListingRules(), concurrency: aPositiveInteger, ordered: aBoolean, hedge: aBoolean };
}
