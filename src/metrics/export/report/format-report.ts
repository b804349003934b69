import { aPositiveInteger, checkOptions } from "../../../common/expect.js";
import { someCategories } from "../../store/category.js";
import { percentile } from "../../store/histogram.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import type { SlowCall } from "../../store/sample.js";
import { select } from "../../query/select.js";
import { joinId, OVERFLOW } from "../../query/timer-name.js";
import { CATEGORIES, isOverflow, type MetricCategory, type Timer } from "../../store/timer.js";
import { printable } from "../printable.js";
import { sharedScale, sparkline } from "./sparkline.js";
import { alignRows, formatCount, formatDuration, REPORT_WIDTH, shorten } from "./text-table.js";

/** Options of `formatReport`. */
export interface ReportOptions {
  /** The timers to show. The default is `["operation", "metricId", "urlAndMethod"]`. */
  categories?: readonly MetricCategory[] | undefined;
  /** The most rows to show, 50 by default. The report says how many it left out. */
  maxRows?: number | undefined;
}

const HEADINGS = ["timer", "calls", "err", "thr", "retries", "back-off", "total", "p50", "p99", "latency"];

function subjectOf(timer: Timer): string {
  const { category, labels } = timer;
  if (isOverflow(timer)) return `${OVERFLOW} ${category}`;
  if (category === "metricId") return `id ${joinId(labels)}`;
  return category === "operation" ? labels.join(".") : labels.toReversed().join(" ");
}

function table(timers: readonly Timer[]): string[] {
  const scale = sharedScale(timers.map(({ full }) => full));
  const mixed = new Set(timers.map(({ namespace }) => namespace)).size > 1;
  const rows = timers.map((timer) => {
    const { namespace, full, errors, throttles, retries, retryDelay } = timer;
    const client = mixed && !isOverflow(timer) ? `${namespace.replace(/\.http-client$/, "")}: ` : "";
    return [
      printable(client + subjectOf(timer)),
      ...[full.count, errors, throttles, retries].map(formatCount),
      ...[retryDelay, full.count ? full.sum : undefined, percentile(full, 50), percentile(full, 99)].map(
        formatDuration,
      ),
      sparkline(full, scale),
    ];
  });
  const axis = scale ? `; latency: ${formatDuration(scale.from)} to ${formatDuration(scale.to)}, log scale` : "";
  return [...alignRows([HEADINGS, ...rows]), "", `err: failed calls; thr: throttled attempts${axis}`];
}

function notes(registry: MetricRegistry, shown: readonly Timer[], hidden: number): string[] {
  const full = CATEGORIES.filter((category) => select(registry, category).some(isOverflow));
  return [
    ...(hidden > 0 ? [`Timers not shown: ${hidden}. Raise maxRows to see them.`] : []),
    ...full.map((category) => `${category} reached maxTimers: further samples are in its overflow timer.`),
    ...(shown.some((timer) => timer.initial.count > timer.full.count)
      ? ["Some response bodies have not been read. A call counts once its body has."]
      : []),
  ];
}

function timeOutsideBackOff({ duration, initialResponse, retryDelay, status = 0 }: SlowCall): string {
  const span = (ms: number): string => formatDuration(Math.max(ms, 0));
  if (initialResponse === undefined) return `${span(duration - retryDelay)} with no response`;
  // A call that is aborted while it backs off does so after its last headers, and a slow call does not say how long.
  const mayEndInBackOff = retryDelay > initialResponse || (retryDelay > 0 && status >= 300);
  if (mayEndInBackOff) return `${span(duration - retryDelay)} for the rest of the call`;
  // Not only the server's time: it includes waits inside the client, as for credentials or a rate limiter.
  const untilHeaders = span(initialResponse - retryDelay);
  return `${untilHeaders} to prepare, send and get headers, ${span(duration - initialResponse)} after them`;
}

function whereTimeWent(call: SlowCall): string {
  const { retries, retryDelay } = call;
  if (retries === 0 && retryDelay === 0) return timeOutsideBackOff(call);
  const forRetries = retries > 0 ? ` for ${retries} ${retries === 1 ? "retry" : "retries"}` : "";
  return `${formatDuration(retryDelay)} back-off${forRetries}, ${timeOutsideBackOff(call)}`;
}

function slowCallLines(call: SlowCall): string[] {
  const { name, status, error, requestId } = call;
  const outcome = [status && `status ${status}`, error].filter(Boolean).join(" ");
  const indent = " ".repeat(9);
  const lines = [
    `${formatDuration(call.duration).padStart(7)}  ${shorten(printable(name.trim()), 55)}  ${printable(outcome)}`,
    indent + whereTimeWent(call),
    ...(requestId ? [`${indent}request id ${printable(requestId)}`] : []),
  ];
  return lines.map((line) => shorten(line.trimEnd(), REPORT_WIDTH));
}

/**
 * A table for people, at most 100 columns wide: the timers with most total time first, then the slowest calls with
 * their request ids and where their time went.
 *
 * @example
 * console.log(formatReport(registry));
 */
export function formatReport(registry: MetricRegistry, options: ReportOptions = {}): string {
  checkRegistry(registry);
  checkOptions("options", options, { categories: someCategories, maxRows: aPositiveInteger });
  const { categories = ["operation", "metricId", "urlAndMethod"], maxRows = 50 } = options;
  const timers = [...new Set(categories)].flatMap((category) => select(registry, category));
  const shown = timers.sort((a, b) => b.full.sum - a.full.sum).slice(0, maxRows);
  const slowest = registry.slowest.flatMap(slowCallLines);
  if (shown.length === 0 && slowest.length === 0) return "No calls recorded.";
  return [
    ...(shown.length > 0 ? table(shown) : ["No timers to show."]),
    ...notes(registry, shown, timers.length - shown.length),
    ...(slowest.length > 0 ? ["", "Slowest calls", ...slowest] : []),
  ].join("\n");
}
