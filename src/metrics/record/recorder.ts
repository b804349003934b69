import { aName, check } from "../../common/expect.js";
import { metricIdParts } from "../../common/metric-id.js";
import type { MetricRegistry } from "../store/registry.js";
import type { MetricSample } from "../store/sample.js";
import { isAmongSlowest, toSlowCall, withSlowCall } from "../store/slow-calls.js";
import { addInitialResponse, addSample, type Timer } from "../store/timer.js";
import { createGuard, createWarn } from "./guard.js";
import type { MetricsOptions } from "./options.js";
import { rememberLast } from "./remember-last.js";

type IdParts = readonly string[];

/** Applies one set of options to calls and files them in a registry. Only making one can throw. */
export interface Recorder<Description = never> {
  readonly registry: MetricRegistry;
  readonly namespace: string;
  /** Whether an S3 object key is to be written as `{Key}`. */
  readonly hidesKeys: boolean;
  readonly measuresPhases: boolean;
  /** A call's own id, or else the one that the options give it. */
  metricId(ownId: IdParts | undefined, call: Description): IdParts | undefined;
  /** A stripped URL as the options want it recorded. */
  url(url: string): string | undefined;
  /** Records the `initial-response` half, if there were headers. */
  recordInitial(sample: MetricSample): void;
  /** Records the `full-response` half and tells the listeners. */
  recordFull(sample: MetricSample): void;
}

export function createRecorder<Description>(
  registry: MetricRegistry,
  options: MetricsOptions<Description>,
): Recorder<Description> {
  const { metricId, urls = "template", phases = false } = options;
  const namespace = namespaceOf(options);
  const timersOf = createTimerFinder(registry, namespace);
  const hasFixedId = metricId !== undefined && typeof metricId !== "function";
  const fixedId = hasFixedId ? metricIdParts(metricId) : undefined;
  const warn = createWarn(options.onWarning);
  const guard = createGuard(warn);
  if (options.metricPrefix && options.serverId && !options.namespace) {
    warn("metricPrefix is set, so serverId is ignored");
  }

  return {
    registry,
    namespace,
    hidesKeys: urls === "template",
    measuresPhases: phases,

    metricId(ownId, call) {
      // Each sample gets a copy, because a listener may change it.
      if (ownId?.length) return [...ownId];
      if (typeof metricId === "function") return guard("metricId", () => metricId(call), checkId);
      return fixedId && [...fixedId];
    },

    url(url) {
      if (urls === false) return undefined;
      if (typeof urls !== "function") return url;
      // The function may be there to hide something in the path, so without its answer the path is left out.
      return guard("urls", () => urls(url), checkUrl) ?? originOf(url);
    },

    recordInitial(sample) {
      if (sample.initialResponse === undefined) return;
      addInitialResponse(timersOf(sample), sample.initialResponse);
    },

    recordFull(sample) {
      addSample(timersOf(sample), sample);
      if (isAmongSlowest(registry.slowest, sample.duration)) {
        registry.slowest = withSlowCall(registry.slowest, toSlowCall(sample));
      }
      for (const listener of registry.listeners) guard("an onSample listener", () => listener(sample));
    },
  };
}

function namespaceOf({ namespace, metricPrefix, serverId }: MetricsOptions<never>): string {
  if (namespace) return namespace;
  if (metricPrefix) return `${metricPrefix}.http-client`;
  return serverId ? `aws.${serverId}.http-client` : "aws.http-client";
}

/** Makes a function that gives every timer in which a sample counts. */
function createTimerFinder(registry: MetricRegistry, namespace: string): (sample: MetricSample) => Timer[] {
  // `tables` is an argument because a reset replaces it, and the remembered timers with it.
  const findByRequest = rememberLast(
    (tables: MetricRegistry["tables"], url?: string, method?: string, service?: string, operation?: string) => {
      const timers: Timer[] = [];
      if (url) {
        timers.push(tables.url.findOrCreate(namespace, [url]));
        timers.push(tables.urlAndMethod.findOrCreate(namespace, [url, method!]));
      }
      if (service) timers.push(tables.operation.findOrCreate(namespace, [service, operation!]));
      return timers;
    },
  );

  return ({ url, method, service, operation, metricId }) => {
    const { tables } = registry;
    const byRequest = findByRequest(tables, url, method, service, operation);
    if (!metricId) return byRequest;
    const byPrefix = metricId.map((_, last) => tables.metricId.findOrCreate(namespace, metricId.slice(0, last + 1)));
    return [...byRequest, ...byPrefix];
  };
}

const originOf = (url: string): string => url.split("/", 3).join("/");

function checkId(id: unknown): IdParts | undefined {
  return id === undefined ? undefined : metricIdParts(id, "its result");
}

function checkUrl(url: unknown): string {
  check("its result", url, aName);
  return url as string;
}
