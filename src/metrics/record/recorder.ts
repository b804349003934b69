// The options of a plugin or a timed `fetch`, and how they file a call in the registry's timers.
import { aBoolean, aFunction, aName, anything, check, describe, hasMethod, type Rule } from "../../common/expect.js";
import { metricIdParts, type MetricId } from "../../common/metric-id.js";
import { addDuration, bucketOf } from "../store/histogram.js";
import { originOf } from "../store/metric-url.js";
import type { MetricRegistry } from "../store/registry.js";
import { toSlowCall, type MetricSample, type Usage } from "../store/sample.js";
import { addSample, notePeakCalls, type Timer } from "../store/timer.js";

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
   * How URLs appear in names. `"template"`, the default, keeps a path's parameters out: an S3 key becomes `{Key}`,
   * other services get their operation's own template, and a path with no known template is left out. `"exact"` keeps
   * the path. `false` records no URL. A function gets the exact form and returns the one to record.
   */
  urls?: "template" | "exact" | false | ((url: string) => string) | undefined;
  /** Divides each call's time into `prepare`, `queue`, `server` and `download`, and counts new connections. */
  phases?: boolean | undefined;
  /** Asks DynamoDB for the consumed capacity of each call that does not set `ReturnConsumedCapacity` itself. */
  capacity?: boolean | undefined;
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
  capacity: aBoolean,
  onWarning: aFunction,
};

type IdParts = readonly string[];

/** The timers of the last call of some operation. The next call mostly has the same, and finding them is slow. */
interface RecentTimers extends Pick<MetricSample, "service" | "url" | "method"> {
  /** A reset replaces the registry's tables, and the timers must then be found again. */
  readonly tables: object;
  readonly timers: readonly Timer[];
  resource?: { readonly name: string; readonly timer: Timer };
}

/** Applies one set of options to calls. Only the constructor can throw: a user's callback that fails just warns. */
export class Recorder<Description = never> {
  readonly namespace: string;
  readonly #fixedId: IdParts | undefined;
  readonly #recentByOperation = new Map<string | undefined, RecentTimers>();
  #lastWarning: string | undefined;

  constructor(
    readonly registry: MetricRegistry,
    readonly options: MetricsOptions<Description>,
  ) {
    this.options = { ...options, urls: options.urls ?? "template" };
    this.namespace = namespaceOf(options);
    if (typeof options.metricId !== "function") this.#fixedId = checkId(options.metricId);
    if (options.metricPrefix && options.serverId && !options.namespace)
      this.warn("metricPrefix is set, so serverId is ignored");
  }

  /** A call's own id, or else the one that the options give it. It is a copy, which a listener may change. */
  metricId(ownId: IdParts | undefined, call: Description): IdParts | undefined {
    const { metricId } = this.options;
    if (ownId?.length) return [...ownId];
    if (typeof metricId === "function") return this.#guard("metricId", () => metricId(call), checkId);
    return this.#fixedId && [...this.#fixedId];
  }

  /** A stripped URL as the options want it recorded. */
  url(url: string): string | undefined {
    const { urls } = this.options;
    if (urls === false) return undefined;
    if (typeof urls !== "function") return url;
    // The function may be there to hide something in the path, so if it fails, the path is left out.
    return this.#guard("urls", () => urls(url), checkUrl) ?? originOf(url);
  }

  /** Records the time to the response's headers, if any came. */
  recordInitial(sample: MetricSample): void {
    if (sample.initialResponse === undefined) return;
    const bucket = bucketOf(sample.initialResponse);
    const recent = this.#recentTimers(sample);
    for (const timer of this.#timersOf(sample, recent)) addDuration(timer.initial, sample.initialResponse, bucket);
    for (const { name } of sample.resources ?? []) {
      addDuration(this.#resourceTimer(name, recent).initial, sample.initialResponse, bucket);
    }
  }

  /** Records a finished call, and tells the listeners. */
  recordFull(sample: MetricSample): void {
    const { registry } = this;
    const bucket = bucketOf(sample.duration);
    const recent = this.#recentTimers(sample);
    for (const timer of this.#timersOf(sample, recent)) this.#addToTimer(timer, sample, bucket, sample.usage);
    for (const { name, usage } of sample.resources ?? [])
      this.#addToTimer(this.#resourceTimer(name, recent), sample, bucket, usage);
    if (registry.isAmongSlowest(sample.duration)) registry.addSlowCall(toSlowCall(sample));
    for (const listener of registry.listeners) this.#guard("an onSample listener", () => listener(sample));
  }

  #addToTimer(timer: Timer, sample: MetricSample, bucket: number, usage: Usage | undefined): void {
    addSample(timer, sample, bucket, usage);
    // The call has just left the registry's count, so it is added back.
    if (sample.connections) notePeakCalls(timer, this.registry.openCallCount + 1);
  }

  #recentTimers({ service, operation, url, method }: MetricSample): RecentTimers {
    const { registry, namespace } = this;
    const last = this.#recentByOperation.get(operation);
    if (last?.tables === registry.tables && last.url === url && last.method === method && last.service === service)
      return last;

    const timers: Timer[] = [];
    if (url) timers.push(registry.timerFor("url", namespace, [url]));
    if (url) timers.push(registry.timerFor("urlAndMethod", namespace, [url, method!]));
    if (service) timers.push(registry.timerFor("operation", namespace, [service, operation!]));
    const recent = { tables: registry.tables, service, url, method, timers };
    this.#recentByOperation.set(operation, recent);
    return recent;
  }

  /** The timers of a call's URL, operation and id. */
  #timersOf({ metricId }: MetricSample, recent: RecentTimers): readonly Timer[] {
    if (!metricId) return recent.timers;
    const prefixes = metricId.map((_, last) => metricId.slice(0, last + 1));
    return [...recent.timers, ...prefixes.map((parts) => this.registry.timerFor("metricId", this.namespace, parts))];
  }

  #resourceTimer(name: string, recent: RecentTimers): Timer {
    if (recent.resource?.name !== name) {
      recent.resource = { name, timer: this.registry.timerFor("resource", this.namespace, [recent.service!, name]) };
    }
    return recent.resource.timer;
  }

  /** Runs a user's callback and checks its result. If either throws, it warns and returns nothing. */
  #guard<T>(culprit: string, run: () => unknown, checkResult?: (result: unknown, name: string) => T): T | undefined {
    const onFailure = (error: unknown): undefined => {
      this.warn(`${culprit} failed: ${messageOf(error)}`);
    };
    try {
      const result = run();
      if (hasMethod(result, "then")) (result as PromiseLike<unknown>).then(undefined, onFailure);
      return checkResult?.(result, "its result");
    } catch (error) {
      return onFailure(error);
    }
  }

  warn(message: string): void {
    // A broken callback fails on every call, and would flood the log.
    if (message === this.#lastWarning) return;
    this.#lastWarning = message;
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

function messageOf(thrown: unknown): string {
  const message = (thrown as Error | undefined)?.message;
  return typeof message === "string" ? message : describe(thrown);
}

function checkId(id: unknown, name?: string): IdParts | undefined {
  return id === undefined ? undefined : metricIdParts(id, name);
}

function checkUrl(url: unknown, name: string): string {
  check(name, url, aName);
  return url as string;
}
