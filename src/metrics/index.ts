export type { MetricId } from "../common/metric-id.js";
export { toEmf, type EmfOptions } from "./export/emf.js";
export { bridgeToOpenTelemetry } from "./export/open-telemetry/bridge.js";
export type { OpenTelemetryMeter } from "./export/open-telemetry/meter.js";
export { toPrometheus, type PrometheusOptions } from "./export/prometheus.js";
export { formatReport, type ReportOptions } from "./export/report/format-report.js";
export { getCallsInFlight, type CallInFlight } from "./query/in-flight.js";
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
export type { LiveTimer, TimerData, TimerFigures } from "./query/rows.js";
export { getMetricNamespace, getMetricRegistry, metricsPlugin, removeMetrics, withMetricId } from "./record/plugin.js";
export type { MetricsPlugin } from "./record/plugin.js";
export type { CallDescription, MetricsOptions } from "./record/recorder.js";
export { timedFetch, type TimedFetch, type TimedFetchOptions } from "./record/timed-fetch.js";
export { metricUrl } from "./store/metric-url.js";
export { MetricRegistry, type MetricRegistryOptions } from "./store/registry.js";
export type { MetricSample } from "./store/sample.js";
export type { MetricSnapshot } from "./store/snapshot.js";
export type { MetricCategory } from "./store/timer.js";
