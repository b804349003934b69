import { aName, check, describe, hasMethod } from "../../common/expect.js";
import { metricIdParts } from "../../common/metric-id.js";
import { addDuration } from "../store/histogram.js";
import type { MetricsOptions } from "./options.js";
import { keepIfSlow, SLOW_CALLS_KEPT, type MetricRegistry } from "../store/registry.js";
import { rememberLast } from "./remember-last.js";
import { toSlowCall, type MetricSample } from "../store/sample.js";
import type { Timer } from "../store/timer.js";

type Parts = readonly string[];

/** Applies one set of options to calls and files them in a registry. Only making one can throw. */
export interface Recorder<Description = never> {
  readonly namespace: string;
  /** A call's own id, or else the one that the options give it. */
  metricId(own: Parts | undefined, call: Description): Parts | undefined;
  /** Whether an S3 object key is to be written as `{Key}`. */
  readonly hidesKeys: boolean;
  /** A stripped URL as the options want it recorded. */
  url(url: string): string | undefined;
  /** Records the `initial-response` half, if there were headers. */
  recordInitial(sample: MetricSample): void;
  /** Records the `full-response` half and tells the listeners. */
  recordFull(sample: MetricSample): void;
}

/** Runs the user's code. Its failure, at once or as a rejected promise, goes to `onFailure` alone. */
function guard<T>(
  run: () => unknown,
  onFailure: (error: unknown) => void,
  checked?: (result: unknown) => T,
): T | undefined {
  try {
    const result = run();
    if (hasMethod(result, "then")) (result as PromiseLike<unknown>).then(undefined, onFailure);
    return checked?.(result);
  } catch (error) {
    onFailure(error);
    return undefined;
  }
}

const checkedId = (id: unknown): Parts | undefined => (id === undefined ? id : metricIdParts(id, "its result"));

function checkedUrl(url: unknown): string {
  check("its result", url, aName);
  return url as string;
}

export function createRecorder<Description>(
  registry: MetricRegistry,
  options: MetricsOptions<Description>,
): Recorder<Description> {
  const { serverId, metricPrefix, metricId, urls = "template", onWarning } = options;
  const namespace = options.namespace ?? `${metricPrefix ?? (serverId ? `aws.${serverId}` : "aws")}.http-client`;
  const fixedId = metricId === undefined || typeof metricId === "function" ? undefined : metricIdParts(metricId);

  let lastWarning: string | undefined;
  function warn(message: string): void {
    // A broken callback fails on every call, and would flood the log.
    if (message === lastWarning) return;
    lastWarning = message;
    guard(
      () => (onWarning ?? console.warn)(`aws-lazy-page: ${message}`),
      () => {},
    );
  }
  const warnOf = (culprit: string) => (error: unknown) =>
    warn(`${culprit} failed: ${(error as Error | undefined)?.message ?? describe(error)}`);
  const [idFailed, urlFailed, listenerFailed] = [warnOf("metricId"), warnOf("urls"), warnOf("an onSample listener")];

  if (metricPrefix && serverId && !options.namespace) warn("metricPrefix is set, so serverId is ignored");

  const timersOfRoute = rememberLast(
    (tables: MetricRegistry["tables"], url?: string, method?: string, service?: string, operation?: string) => [
      ...(url ? [tables.url.obtain(namespace, [url]), tables.urlAndMethod.obtain(namespace, [url, method!])] : []),
      ...(service ? [tables.operation.obtain(namespace, [service, operation!])] : []),
    ],
  );

  function timersOf({ url, method, metricId: id, service, operation }: MetricSample): Timer[] {
    const { tables } = registry;
    const timers = timersOfRoute(tables, url, method, service, operation);
    return id ? timers.concat(id.map((_, end) => tables.metricId.obtain(namespace, id.slice(0, end + 1)))) : timers;
  }

  return {
    namespace,
    metricId(own, call) {
      if (own?.length) return [...own];
      if (typeof metricId !== "function") return fixedId && [...fixedId];
      return guard(() => metricId(call), idFailed, checkedId);
    },
    hidesKeys: urls === "template",
    url(url) {
      if (typeof urls !== "function") return urls ? url : undefined;
      // The function may be there to hide something in the path, so without its answer the path is left out.
      return guard(() => urls(url), urlFailed, checkedUrl) ?? url.split("/", 3).join("/");
    },
    recordInitial(sample) {
      if (sample.initialResponse === undefined) return;
      for (const timer of timersOf(sample)) addDuration(timer.initial, sample.initialResponse);
    },
    recordFull(sample) {
      for (const timer of timersOf(sample)) {
        addDuration(timer.full, sample.duration);
        if (sample.error) timer.errors++;
        timer.throttles += sample.throttles;
        timer.retries += sample.retries;
        timer.retryDelay += sample.retryDelay;
      }
      if (sample.duration > (registry.slowest[SLOW_CALLS_KEPT - 1]?.duration ?? -1))
        keepIfSlow(registry, toSlowCall(sample));
      for (const listener of registry.listeners) guard(() => listener(sample), listenerFailed);
    },
  };
}
