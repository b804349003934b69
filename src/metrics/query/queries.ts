import type { MetricId } from "../../common/metric-id.js";
import type { MetricCategory } from "../store/category.js";
import type { MetricRegistry } from "../store/registry.js";
import type { Timer } from "../store/timer.js";
import { liveTimer, type LiveTimer } from "./live-timer.js";
import { byMetricId, byOperation, byUrl, byUrlAndMethod } from "./select.js";
import { timerData, type TimerData } from "./timer-data.js";

/** Every live timer of a registry, by category. */
export type ClientMetrics = { [Category in MetricCategory]: LiveTimer<Category>[] };

/** Every timer of a registry as plain data, by category. */
export type ClientMetricsData = { [Category in MetricCategory]: TimerData<Category>[] };

const asLive = <Category extends MetricCategory>(registry: MetricRegistry, timers: Timer[]): LiveTimer<Category>[] =>
  timers.map((timer) => liveTimer<Category>(registry, timer));

const asData = <Category extends MetricCategory>(timers: Timer[]): TimerData<Category>[] =>
  timers.map((timer) => timerData<Category>(timer));

/** Every timer, by category. The timers are live: their figures follow the registry. */
export function getClientMetrics(registry: MetricRegistry): ClientMetrics {
  return {
    url: getClientMetricsByUrl(registry),
    urlAndMethod: getClientMetricsByUrlAndMethod(registry),
    metricId: getClientMetricsByMetricId(registry),
    operation: getClientMetricsByOperation(registry),
  };
}

/** Every timer, by category, as plain data that later calls do not change. */
export function getClientMetricsData(registry: MetricRegistry): ClientMetricsData {
  return {
    url: getClientMetricsDataByUrl(registry),
    urlAndMethod: getClientMetricsDataByUrlAndMethod(registry),
    metricId: getClientMetricsDataByMetricId(registry),
    operation: getClientMetricsDataByOperation(registry),
  };
}

/** The live timers of a URL, or of all. The URL's user, password, query and fragment are ignored. */
export function getClientMetricsByUrl(registry: MetricRegistry, url?: string | URL): LiveTimer<"url">[] {
  return asLive(registry, byUrl(registry, url));
}

/** What {@link getClientMetricsByUrl} finds, as plain data. */
export function getClientMetricsDataByUrl(registry: MetricRegistry, url?: string | URL): TimerData<"url">[] {
  return asData(byUrl(registry, url));
}

/** The live timers of a URL and a method in any letter case. Either may be left out. */
export function getClientMetricsByUrlAndMethod(
  registry: MetricRegistry,
  url?: string | URL,
  method?: string,
): LiveTimer<"urlAndMethod">[] {
  return asLive(registry, byUrlAndMethod(registry, url, method));
}

/** What {@link getClientMetricsByUrlAndMethod} finds, as plain data. */
export function getClientMetricsDataByUrlAndMethod(
  registry: MetricRegistry,
  url?: string | URL,
  method?: string,
): TimerData<"urlAndMethod">[] {
  return asData(byUrlAndMethod(registry, url, method));
}

/** The live timers of exactly this id, which count the calls of longer ids too. No id, or `[]`, gives all. */
export function getClientMetricsByMetricId(registry: MetricRegistry, id?: MetricId): LiveTimer<"metricId">[] {
  return asLive(registry, byMetricId(registry, id));
}

/** What {@link getClientMetricsByMetricId} finds, as plain data. */
export function getClientMetricsDataByMetricId(registry: MetricRegistry, id?: MetricId): TimerData<"metricId">[] {
  return asData(byMetricId(registry, id));
}

/** The live timers of a service and an operation, such as `"IAM"` and `"ListPolicies"`. Either may be left out. */
export function getClientMetricsByOperation(
  registry: MetricRegistry,
  service?: string,
  operation?: string,
): LiveTimer<"operation">[] {
  return asLive(registry, byOperation(registry, service, operation));
}

/** What {@link getClientMetricsByOperation} finds, as plain data. */
export function getClientMetricsDataByOperation(
  registry: MetricRegistry,
  service?: string,
  operation?: string,
): TimerData<"operation">[] {
  return asData(byOperation(registry, service, operation));
}
