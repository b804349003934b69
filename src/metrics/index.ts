export type { MetricId } from "../common/metric-id.js";
export type { EmfOptions } from "./export/emf/options.js";
export { toEmf } from "./export/emf/to-emf.js";
export { bridgeToOpenTelemetry } from "./export/open-telemetry/bridge.js";
export type { OpenTelemetryMeter } from "./export/open-telemetry/meter.js";
export { toPrometheus, type PrometheusOptions } from "./export/prometheus/to-prometheus.js";
export { formatReport, type ReportOptions } from "./export/report/format-report.js";
export { getCallsInFlight, type CallInFlight } from "./query/in-flight.js";
export type { LiveTimer } from "./query/live-timer.js";
export {
  getClientMetrics,
  getClientMetricsByMetricId,
  getClientMetricsByOperation,
  getClientMetricsByUrl,
  getClientMetricsByUrlAndMethod,
  getClientMetricsData,
  getClientMetricsDataByMetricId,
  getClientMetricsDataByOperation,
  getClientMetricsDataByUrl,
  getClientMetricsDataByUrlAndMethod,
  type ClientMetrics,
  type ClientMetricsData,
} from "./query/queries.js";
export type { TimerData, TimerFigures } from "./query/timer-data.js";
export { getMetricNamespace, getMetricRegistry, removeMetrics } from "./record/installed.js";
export type { CallDescription, MetricsOptions } from "./record/options.js";
export { metricsPlugin, type MetricsPlugin } from "./record/plugin.js";
export { timedFetch, type TimedFetch, type TimedFetchOptions } from "./record/timed-fetch.js";
export { withMetricId } from "./record/with-metric-id.js";
export type { MetricCategory } from "./store/category.js";
export { metricUrl } from "./store/metric-url.js";
export { MetricRegistry, type MetricRegistryOptions } from "./store/registry.js";
export type { MetricSample } from "./store/sample.js";
export type { MetricSnapshot } from "./store/snapshot.js";
