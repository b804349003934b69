// The options of a plugin or a timed `fetch`, and how they file a call in the registry's timers.
import { aBoolean, aFunction, aName, anything, check, describe, hasMethod, type Rule } from "../../common/expect.js";
import { metricIdParts, type MetricId } from "../../common/metric-id.js";
import { addDuration, bucketOf } from "../store/histogram.js";
import type { MetricRegistry } from "../store/registry.js";
import { toSlowCall, type MetricSample } from "../store/sample.js";
import { addSample, type Timer } from "../store/timer.js";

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

type IdParts = readonly string[];

/** Applies one set of options to calls. Only the constructor can throw: a user's callback that fails just warns. */
export class Recorder<Description = never> {
  readonly namespace: string;
  private readonly fixedId: IdParts | undefined;
  private lastWarning: string | undefined;

  constructor(
    readonly registry: MetricRegistry,
    readonly options: MetricsOptions<Description>,
  ) {
    this.options = { ...options, urls: options.urls ?? "template" };
    this.namespace = namespaceOf(options);
    if (typeof options.metricId !== "function") this.fixedId = checkId(options.metricId);
    if (options.metricPrefix && options.serverId && !options.namespace)
      this.warn("metricPrefix is set, so serverId is ignored");
  }

  /** A call's own id, or else the one that the options give it. It is a copy, which a listener may change. */
  metricId(ownId: IdParts | undefined, call: Description): IdParts | undefined {
    const { metricId } = this.options;
    if (ownId?.length) return [...ownId];
    if (typeof metricId === "function") return this.guard("metricId", () => metricId(call), checkId);
    return this.fixedId && [...this.fixedId];
  }

  /** A stripped URL as the options want it recorded. */
  url(url: string): string | undefined {
    const { urls } = this.options;
    if (urls === false) return undefined;
    if (typeof urls !== "function") return url;
    // The function may be there to hide something in the path, so if it fails, the path is left out.
    return this.guard("urls", () => urls(url), checkUrl) ?? originOf(url);
  }

  /** Records the time to the response's headers, if any came. */
  recordInitial(sample: MetricSample): void {
    if (sample.initialResponse === undefined) return;
    const bucket = bucketOf(sample.initialResponse);
    for (const timer of this.timersOf(sample)) addDuration(timer.initial, sample.initialResponse, bucket);
  }

  /** Records a finished call, and tells the listeners. */
  recordFull(sample: MetricSample): void {
    const { registry } = this;
    const bucket = bucketOf(sample.duration);
    for (const timer of this.timersOf(sample)) addSample(timer, sample, bucket);
    if (registry.isAmongSlowest(sample.duration)) registry.addSlowCall(toSlowCall(sample));
    for (const listener of registry.listeners) this.guard("an onSample listener", () => listener(sample));
  }

  /** Every timer in which a sample counts. */
  private timersOf({ url, method, service, operation, metricId }: MetricSample): Timer[] {
    const { registry, namespace } = this;
    const byRequest = this.timersOfRequest(registry.tables, url, method, service, operation);
    if (!metricId) return byRequest;
    const byPrefix = metricId.map((_, last) => registry.timerFor("metricId", namespace, metricId.slice(0, last + 1)));
    return [...byRequest, ...byPrefix];
  }

  // The tables are an argument because a reset replaces them, and the remembered timers must then be found again.
  private readonly timersOfRequest = rememberLast(
    (_tables: object, url?: string, method?: string, service?: string, operation?: string) => {
      const { registry, namespace } = this;
      const timers: Timer[] = [];
      if (url) timers.push(registry.timerFor("url", namespace, [url]));
      if (url) timers.push(registry.timerFor("urlAndMethod", namespace, [url, method!]));
      if (service) timers.push(registry.timerFor("operation", namespace, [service, operation!]));
      return timers;
    },
  );

  /** Runs a user's callback and checks its result. If either throws, it warns and returns nothing. */
  private guard<T>(
    culprit: string,
    run: () => unknown,
    checkResult?: (result: unknown, name: string) => T,
  ): T | undefined {
    const onFailure = (error: unknown): undefined => {
      this.warn(`${culprit} failed: ${(error as Error | undefined)?.message ?? describe(error)}`);
    };
    try {
      const result = run();
      if (hasMethod(result, "then")) (result as PromiseLike<unknown>).then(undefined, onFailure);
      return checkResult?.(result, "its result");
    } catch (error) {
      return onFailure(error);
    }
  }

  private warn(message: string): void {
    // A broken callback fails on every call, and would flood the log.
    if (message === this.lastWarning) return;
    this.lastWarning = message;
    const log: (message: string) => unknown = this.options.onWarning ?? console.warn;
    // If the log throws or rejects too, there is nobody left to tell.
    new Promise((resolve) => resolve(log(`aws-lazy-page: ${message}`))).catch(() => {});
  }
}

function namespaceOf({ namespace, metricPrefix, serverId }: MetricsOptions<never>): string {
  if (namespace) return namespace;
  if (metricPrefix) return `${metricPrefix}.http-client`;
  return serverId ? `aws.${serverId}.http-client` : "aws.http-client";
}

const originOf = (url: string): string => url.split("/", 3).join("/");

function checkId(id: unknown, name?: string): IdParts | undefined {
  return id === undefined ? undefined : metricIdParts(id, name);
}

function checkUrl(url: unknown, name: string): string {
  check(name, url, aName);
  return url as string;
}

/** Skips `compute` while its arguments stay the same, as they do from one page or object to the next. */
export function rememberLast<Args extends unknown[], Value>(
  compute: (...args: Args) => Value,
): (...args: Args) => Value {
  let lastArgs: Args | undefined;
  let value: Value;
  return (...args) => {
    if (!lastArgs?.every((arg, index) => arg === args[index])) {
      value = compute(...args);
      lastArgs = args;
    }
    return value;
  };
}
