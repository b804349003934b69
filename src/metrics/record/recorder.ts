import { aName, check } from "../../common/expect.js";
import { metricIdParts } from "../../common/metric-id.js";
import type { MetricRegistry } from "../store/registry.js";
import type { MetricSample } from "../store/sample.js";
import { isAmongSlowest, toSlowCall, withSlowCall } from "../store/slow-calls.js";
import { addInitialResponse, addSample, type Timer } from "../store/timer.js";
import { findOrCreateTimer, type TimerTables } from "../store/timer-table.js";
import { createWarn, guard, type Warn } from "./guard.js";
import type { MetricsOptions } from "./options.js";
import { rememberLast } from "./remember-last.js";

type IdParts = readonly string[];

/** One set of options, ready to apply to calls. Only making one can throw. */
export interface Recorder<Description = never> {
  readonly registry: MetricRegistry;
  readonly namespace: string;
  /** The options of the same names, with their defaults. */
  readonly urls: MetricsOptions["urls"];
  readonly phases: boolean;
  /** A call's own id, or else the one that the options give it. */
  metricId(ownId: IdParts | undefined, call: Description): IdParts | undefined;
  /** A stripped URL as the options want it recorded. */
  url(url: string): string | undefined;
  /** Every timer in which a sample counts. */
  readonly timersOf: (sample: MetricSample) => Timer[];
  readonly warn: Warn;
}

export function createRecorder<Description>(
  registry: MetricRegistry,
  options: MetricsOptions<Description>,
): Recorder<Description> {
  const { metricId, urls = "template", phases = false } = options;
  const namespace = namespaceOf(options);
  const fixedId = typeof metricId === "function" ? undefined : checkId(metricId);
  const warn = createWarn(options.onWarning);
  if (options.metricPrefix && options.serverId && !options.namespace) {
    warn("metricPrefix is set, so serverId is ignored");
  }

  return {
    registry,
    namespace,
    urls,
    phases,
    warn,
    timersOf: createTimerFinder(registry, namespace),

    metricId(ownId, call) {
      // Each sample gets a copy, because a listener may change it.
      if (ownId?.length) return [...ownId];
      if (typeof metricId === "function") return guard(warn, "metricId", () => metricId(call), checkId);
      return fixedId && [...fixedId];
    },

    url(url) {
      if (urls === false) return undefined;
      if (typeof urls !== "function") return url;
      // The function may be there to hide something in the path, so without its answer the path is left out.
      return guard(warn, "urls", () => urls(url), checkUrl) ?? originOf(url);
    },
  };
}

/** Records the `initial-response` half, if there were headers. */
export function recordInitial({ timersOf }: Recorder, sample: MetricSample): void {
  if (sample.initialResponse !== undefined) addInitialResponse(timersOf(sample), sample.initialResponse);
}

/** Records the `full-response` half and tells the listeners. */
export function recordFull({ registry, timersOf, warn }: Recorder, sample: MetricSample): void {
  addSample(timersOf(sample), sample);
  if (isAmongSlowest(registry.slowest, sample.duration)) {
    registry.slowest = withSlowCall(registry.slowest, toSlowCall(sample));
  }
  for (const listener of registry.listeners) guard(warn, "an onSample listener", () => listener(sample));
}

function namespaceOf({ namespace, metricPrefix, serverId }: MetricsOptions<never>): string {
  if (namespace) return namespace;
  if (metricPrefix) return `${metricPrefix}.http-client`;
  return serverId ? `aws.${serverId}.http-client` : "aws.http-client";
}

/** Makes a function that gives every timer in which a sample counts. */
function createTimerFinder(registry: MetricRegistry, namespace: string): (sample: MetricSample) => Timer[] {
  // The tables are an argument because a reset replaces them, and the remembered timers with them.
  const findByRequest = rememberLast(
    (_tables: TimerTables, url?: string, method?: string, service?: string, operation?: string) => {
      const timers: Timer[] = [];
      if (url) {
        timers.push(findOrCreateTimer(registry, "url", namespace, [url]));
        timers.push(findOrCreateTimer(registry, "urlAndMethod", namespace, [url, method!]));
      }
      if (service) timers.push(findOrCreateTimer(registry, "operation", namespace, [service, operation!]));
      return timers;
    },
  );

  return ({ url, method, service, operation, metricId }) => {
    const byRequest = findByRequest(registry.tables, url, method, service, operation);
    if (!metricId) return byRequest;
    const byPrefix = metricId.map((_, last) =>
      findOrCreateTimer(registry, "metricId", namespace, metricId.slice(0, last + 1)),
    );
    return [...byRequest, ...byPrefix];
  };
}

const originOf = (url: string): string => url.split("/", 3).join("/");

function checkId(id: unknown, name?: string): IdParts | undefined {
  return id === undefined ? undefined : metricIdParts(id, name);
}

function checkUrl(url: unknown, name: string): string {
  check(name, url, aName);
  return url as string;
}
