// The metric families, by the end of their names.
import { countErrorsByName } from "../../query/errors-by-name.js";
import type { OperationInFlight } from "../../query/operations-in-flight.js";
import type { MetricCategory } from "../../store/category.js";
import type { Histogram } from "../../store/histogram.js";
import { phaseEntries } from "../../store/phases.js";
import { isOverflow, type Timer, type TimerKey } from "../../store/timer.js";
import { clientOf, escapeBackslashes, labelPairs, type LabelNames } from "../labels.js";
import { formatHistogram, formatLabel, formatSeries, type Family } from "./text-format.js";

const PREFIXES: Record<MetricCategory, string> = {
  url: "aws_client_url",
  urlAndMethod: "aws_client_url_method",
  metricId: "aws_client_metric_id",
  operation: "aws_client_operation",
};

const LABELS: LabelNames = {
  url: ["url"],
  urlAndMethod: ["url", "method"],
  metricId: ["metric_id"],
  operation: ["service", "operation"],
};

/**
 * A call counts under each prefix of its id, so each length of id has families of its own. So has the overflow timer,
 * which takes prefixes of every length.
 */
export function prefixOf(timer: Timer): string {
  const { category, labels } = timer;
  const prefix = PREFIXES[category];
  if (category !== "metricId" || labels.length === 1) return prefix;
  return isOverflow(timer) ? `${prefix}_overflow` : `${prefix}_depth${labels.length}`;
}

function labelsOf(key: TimerKey): string {
  // Not `namespace`, which Kubernetes set-ups put on every series.
  const pairs = [["client", clientOf(key)] as const, ...labelPairs(key, LABELS)];
  if (isOverflow(key)) pairs.push(["overflow", "true"]);
  return pairs.map(([name, value]) => formatLabel(name, value)).join(",");
}

/** The families of timers that share a prefix. */
export function timerFamilies(prefix: string, timers: readonly Timer[], bucketsPerDoubling: number): Family[] {
  const labelled = timers.map((timer) => ({ timer, labels: labelsOf(timer) }));

  function histogram(suffix: string, help: string, read: (timer: Timer) => Histogram): Family {
    const name = `${prefix}_${suffix}`;
    const lines = labelled.flatMap(({ timer, labels }) =>
      formatHistogram(name, labels, read(timer), bucketsPerDoubling),
    );
    return { name, type: "histogram", help, lines };
  }

  function counter(suffix: string, help: string, read: (timer: Timer) => number): Family {
    const name = `${prefix}_${suffix}`;
    const lines = labelled.map(({ timer, labels }) => formatSeries(name, labels, read(timer)));
    return { name, type: "counter", help, lines };
  }

  /** A counter with one more label, and a series for each of that label's values. */
  function counterBy(label: string, suffix: string, help: string, read: (timer: Timer) => [string, number][]): Family {
    const name = `${prefix}_${suffix}`;
    const lines = labelled.flatMap(({ timer, labels }) =>
      read(timer).map(([text, value]) => formatSeries(name, `${labels},${formatLabel(label, text)}`, value)),
    );
    return { name, type: "counter", help, lines };
  }

  const ofEveryCategory = [
    histogram("duration_seconds", "Time to a call's last byte, retries included.", (timer) => timer.full),
    histogram("initial_response_seconds", "Time to a call's response headers.", (timer) => timer.initial),
    counter("errors_total", "Calls that failed.", (timer) => timer.errors),
    counter("throttles_total", "Attempts that were throttled.", (timer) => timer.throttles),
    counter("retries_total", "Attempts after a call's first.", (timer) => timer.retries),
    counter("retry_delay_seconds_total", "Back-off between attempts.", (timer) => timer.retryDelay / 1000),
  ];
  if (prefix !== PREFIXES.operation) return ofEveryCategory;
  return [
    ...ofEveryCategory,
    counter("sent_bytes_total", "Bytes of request bodies.", (timer) => timer.bytesSent),
    counter("received_bytes_total", "Bytes of response bodies.", (timer) => timer.bytesReceived),
    counterBy("error", "errors_by_name_total", "Calls that failed, by the error's name.", errorsByName),
    counterBy("phase", "phase_seconds_total", "Time that calls spent in each phase.", secondsByPhase),
  ];
}

function errorsByName(timer: Timer): [string, number][] {
  return Array.from(countErrorsByName(timer), ([name, count]) => [escapeBackslashes(name), count]);
}

function secondsByPhase(timer: Timer): [string, number][] {
  return phaseEntries(timer.phases).map(([phase, ms]) => [phase, ms / 1000]);
}

export function inFlightFamilies(operations: readonly OperationInFlight[]): Family[] {
  function gauge(suffix: string, help: string, read: (operation: OperationInFlight) => number): Family {
    const name = `${PREFIXES.operation}_${suffix}`;
    const lines = operations.map((operation) => formatSeries(name, labelsOf(operation.key), read(operation)));
    return { name, type: "gauge", help, lines };
  }

  return [
    gauge("in_flight", "Calls that have begun and not finished.", ({ count }) => count),
    gauge("oldest_in_flight_seconds", "Age of the oldest call in flight.", ({ oldestAge }) => oldestAge / 1000),
  ];
}
