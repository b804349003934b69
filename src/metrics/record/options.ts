import { aBoolean, aFunction, aName, anything, type Rule } from "../../common/expect.js";
import type { MetricId } from "../../common/metric-id.js";

/** What a plugin's `metricId` function is told about a call. */
export interface CallDescription {
  /** Such as `"S3"`. */
  service: string;
  /** Such as `"GetObject"`. */
  operation: string;
  /** The command's input. */
  input: Readonly<Record<string, unknown>>;
}

/** Options of `metricsPlugin`. With none, timers are named `aws.http-client.…`. */
export interface MetricsOptions<Description = CallDescription> {
  /** Names timers `aws.<serverId>.http-client.…`. */
  serverId?: string | undefined;
  /** Names timers `<metricPrefix>.http-client.…`. Wins over `serverId`, with a warning. */
  metricPrefix?: string | undefined;
  /** Names timers `<namespace>.…`. Wins over `metricPrefix` and `serverId`. */
  namespace?: string | undefined;
  /** The id of calls that have none, or a function that gives it. */
  metricId?: MetricId | ((call: Description) => MetricId | undefined) | undefined;
  /**
   * How URLs appear in names. `"template"`, the default, writes an S3 object key as `{Key}`. `"exact"` keeps it.
   * `false` records no URL. A function gets the exact form and returns the one to record.
   */
  urls?: "template" | "exact" | false | ((url: string) => string) | undefined;
  /** Divides each call's time into `prepare`, `queue`, `server` and `download`. */
  phases?: boolean | undefined;
  /** Takes warnings, such as that a callback threw. The default is `console.warn`. */
  onWarning?: ((message: string) => void) | undefined;
}

export const OPTION_RULES: Readonly<Record<keyof MetricsOptions, Rule>> = {
  serverId: aName,
  metricPrefix: aName,
  namespace: aName,
  // metricIdParts checks it, with better messages than a rule can give.
  metricId: anything,
  urls: {
    expected: '"template", "exact", false or a function',
    accepts: (urls) => urls === "template" || urls === "exact" || urls === false || typeof urls === "function",
  },
  phases: aBoolean,
  onWarning: aFunction,
};
