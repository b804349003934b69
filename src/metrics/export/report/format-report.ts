import { aPositiveInteger, checkOptions } from "../../../common/expect.js";
import { groupCallsInFlight, isStreaming } from "../../query/in-flight.js";
import { select, selectAll } from "../../query/queries.js";
import { joinId, OVERFLOW } from "../../query/rows.js";
import { percentile } from "../../store/histogram.js";
import { checkRegistry, type MetricRegistry, type OpenCall } from "../../store/registry.js";
import { callName, phaseEntries, PHASES, USAGE_KINDS, type SlowCall } from "../../store/sample.js";
import { CATEGORIES, countErrorsByName, isOverflow, someCategories } from "../../store/timer.js";
import type { MetricCategory, Timer } from "../../store/timer.js";
import { printable } from "../labels.js";
import { compareResources, diagnose } from "./diagnosis.js";
import { formatBytes, formatCount, formatDuration, sharedScale, sparkline } from "./text.js";
import { alignRows, remark, REPORT_WIDTH, shorten } from "./text.js";

/** Options of `formatReport`. */
export interface ReportOptions {
  /** The timers to show. The default is `["operation", "resource", "metricId", "urlAndMethod"]`. */
  categories?: readonly MetricCategory[] | undefined;
  /** The most rows to show, 50 by default. The report says how many it left out. */
  maxRows?: number | undefined;
}

/**
 * A report for people, at most 100 columns wide: the timers with most total time first, their bytes, phases, usage
 * and errors, a diagnosis, the calls in flight, and the slowest calls with their request ids.
 *
 * @example
 * console.log(formatReport(registry));
 */
export function formatReport(registry: MetricRegistry, options: ReportOptions = {}): string {
  checkRegistry(registry);
  checkOptions("options", options, { categories: someCategories, maxRows: aPositiveInteger });
  const { categories = ["operation", "resource", "metricId", "urlAndMethod"], maxRows = 50 } = options;

  const timers = selectAll(registry, categories).sort((a, b) => b.full.sum - a.full.sum);
  const shown = timers.slice(0, maxRows);
  const inFlight = inFlightLines(registry, maxRows);
  const slowest = registry.slowest.flatMap(slowCallLines);
  if (shown.length + inFlight.length + slowest.length === 0) return "No calls recorded.";

  const allRows = toRows(timers);
  const rows = allRows.slice(0, maxRows);
  const detailed = rowsOfFirstCategory(rows, categories);
  // A throttled table may take little time in all, so every resource is compared, whether or not its row is shown.
  const resources = allRows.filter(({ timer }) => timer.category === "resource");
  const outliers = remarks(resources, compareResources(resources.map(({ timer }) => timer))).slice(0, maxRows);
  const sections = [
    [...timerTable(rows), ...notes(registry, shown, timers.length - shown.length)],
    totalsTable(detailed),
    titled("Connections", remarks(detailed, describeConnections)),
    titled("First events", remarks(detailed, describeFirstEvents)),
    usageTable(allRows.filter(({ timer }) => timer.usage && !timer.category.startsWith("url")).slice(0, maxRows)),
    titled("Errors", remarks(detailed, describeErrors)),
    titled("Diagnosis", [...remarks(detailed, diagnose), ...outliers]),
    titled("Calls in flight", inFlight),
    titled("Slowest calls", slowest),
  ];
  const filled = sections.filter((lines) => lines.length > 0);
  return filled.map((lines) => lines.join("\n")).join("\n\n");
}

/** A call counts in several categories. The details show only one of them, so that no call appears twice. */
function rowsOfFirstCategory(rows: readonly Row[], categories: readonly MetricCategory[]): Row[] {
  const rowsOf = (category: MetricCategory): Row[] => rows.filter(({ timer }) => timer.category === category);
  return categories.map(rowsOf).find((found) => found.length > 0) ?? [];
}

function titled(title: string, lines: readonly string[]): string[] {
  return lines.length > 0 ? [title, ...lines] : [];
}

function notes(registry: MetricRegistry, shown: readonly Timer[], hidden: number): string[] {
  const lines: string[] = [];
  if (hidden > 0) lines.push(`Timers not shown: ${hidden}. Raise maxRows to see them.`);
  for (const category of CATEGORIES) {
    const isFull = select(registry, category).some(isOverflow);
    if (isFull) lines.push(`${category} reached maxTimers: further samples are in its overflow timer.`);
  }
  if (shown.some((timer) => timer.initial.count > timer.full.count)) {
    lines.push("Some response bodies have not been read. A call counts once its body has.");
  }
  return lines;
}

/** A timer, and what the report calls it. */
interface Row {
  readonly name: string;
  readonly timer: Timer;
}

/** A row's name includes its client only if the timers belong to several clients. */
function toRows(timers: readonly Timer[]): Row[] {
  const hasSeveralClients = new Set(timers.map(({ namespace }) => namespace)).size > 1;
  return timers.map((timer) => {
    const showsClient = hasSeveralClients && !isOverflow(timer);
    const client = showsClient ? `${timer.namespace.replace(/\.http-client$/, "")}: ` : "";
    return { name: printable(client + subjectOf(timer)), timer };
  });
}

function subjectOf(timer: Timer): string {
  const { category, labels } = timer;
  if (isOverflow(timer)) return `${OVERFLOW} ${category}`;
  if (category === "metricId") return `id ${joinId(labels)}`;
  if (category === "operation") return labels.join(".");
  if (category === "resource") return labels.join(" ");
  return labels.toReversed().join(" ");
}

const HEADINGS = ["timer", "calls", "err", "thr", "retries", "back-off", "total", "p50", "p99", "latency"];
const MAX_ERROR_NAME_WIDTH = 45;

function timerTable(rows: readonly Row[]): string[] {
  if (rows.length === 0) return ["No timers to show."];
  const scale = sharedScale(rows.map(({ timer }) => timer.full));
  const cells = rows.map(({ name, timer }) => {
    const { full, errors, throttles, retries, retryDelay } = timer;
    const total = full.count > 0 ? full.sum : undefined;
    const counts = [full.count, errors, throttles, retries].map(formatCount);
    const durations = [retryDelay, total, percentile(full, 50), percentile(full, 99)].map(formatDuration);
    return [name, ...counts, ...durations, sparkline(full, scale)];
  });
  const axis = scale ? `; latency: ${formatDuration(scale.from)} to ${formatDuration(scale.to)}, log scale` : "";
  return [...alignRows([HEADINGS, ...cells]), "", `err: failed calls; thr: throttled attempts${axis}`];
}

const hasTotals = ({ phases, bytesSent, bytesReceived }: Timer): boolean =>
  phases !== undefined || bytesSent > 0 || bytesReceived > 0;

/** Total bytes, and total time in each phase if any timer has phases. */
function totalsTable(rows: readonly Row[]): string[] {
  const filled = rows.filter(({ timer }) => hasTotals(timer));
  if (filled.length === 0) return [];
  const phases = filled.some(({ timer }) => timer.phases) ? PHASES : [];
  const cells = filled.map(({ name, timer }) => {
    const times = phases.map((phase) => formatDuration(timer.phases?.[phase]));
    return [`  ${name}`, formatBytes(timer.bytesSent), formatBytes(timer.bytesReceived), ...times];
  });
  return alignRows([["Totals", "sent", "received", ...phases], ...cells]);
}

const USAGE_HEADINGS = ["read units", "write units", "tokens in", "tokens out", "cache read", "cache write"];

/** The capacity units and tokens of each row, with a column for each kind that any row has. */
function usageTable(rows: readonly Row[]): string[] {
  if (rows.length === 0) return [];
  const kinds = USAGE_KINDS.filter((kind) => rows.some(({ timer }) => timer.usage![kind] !== undefined));
  const headings = kinds.map((kind) => USAGE_HEADINGS[USAGE_KINDS.indexOf(kind)]!);
  // Capacity comes in halves of a unit.
  const formatAmount = (amount?: number): string =>
    amount === undefined ? "-" : formatCount(Number(amount.toFixed(1)));
  const cells = rows.map(({ name, timer }) => [`  ${name}`, ...kinds.map((kind) => formatAmount(timer.usage![kind]))]);
  return alignRows([["Usage", ...headings], ...cells]);
}

function describeConnections({ connections, connectTime, full }: Timer): string[] {
  if (!connections && !connectTime) return [];
  const calls = `${formatCount(full.count)} ${full.count === 1 ? "call" : "calls"}`;
  return [`${formatCount(connections ?? 0)} opened for ${calls}, in ${formatDuration(connectTime)}`];
}

function describeFirstEvents({ firstEvent }: Timer): string[] {
  if (!firstEvent) return [];
  return [`p50 ${formatDuration(percentile(firstEvent, 50))}, p99 ${formatDuration(percentile(firstEvent, 99))}`];
}

/** A line for each thing that `describe` has to say about each row. */
function remarks(rows: readonly Row[], describe: (timer: Timer) => string[]): string[] {
  return rows.flatMap(({ name, timer }) => describe(timer).map((text) => remark(name, text)));
}

function describeErrors(timer: Timer): string[] {
  const commonestFirst = [...countErrorsByName(timer)].sort(([, a], [, b]) => b - a);
  return commonestFirst.map(
    ([name, count]) => `${formatCount(count)} ${shorten(printable(name), MAX_ERROR_NAME_WIDTH)}`,
  );
}

function stageOf(call: OpenCall): { state: string; cure?: string } {
  const attempt = call.attempts.at(-1);
  if (!attempt) return { state: "not sent yet", cure: "if they hang, check the credentials" };
  if (attempt.failedAt !== undefined) return { state: "waiting to retry", cure: "check for throttling or failures" };
  if (isStreaming(call)) return { state: "with an open body", cure: "read it, destroy it or time it out" };
  if (call.sample.longPoll) return { state: "in a long poll" };
  return { state: "with no response", cure: "if they hang, set a timeout" };
}

/** A line for the calls of each name that are at the same stage, oldest first. */
function inFlightLines(registry: MetricRegistry, maxLines: number): string[] {
  const groups = groupCallsInFlight(registry, (call) => `${stageOf(call).state} ${callName(call.sample)}`);
  const lines = [...groups.values()].slice(0, maxLines).map(({ oldest, oldestAge, count }) => {
    const { state, cure } = stageOf(oldest);
    const name = printable(callName(oldest.sample).trim());
    return remark(
      name,
      `${formatCount(count)} ${state}, oldest ${formatDuration(oldestAge)}${cure ? `; ${cure}` : ""}`,
    );
  });
  if (groups.size > maxLines) lines.push(`  Lines not shown: ${groups.size - maxLines}. Raise maxRows to see them.`);
  return lines;
}

const DURATION_WIDTH = 7;
const MAX_NAME_WIDTH = 55;

function slowCallLines(call: SlowCall): string[] {
  const { status, error, requestId } = call;
  const duration = formatDuration(call.duration).padStart(DURATION_WIDTH);
  const name = shorten(printable(call.name.trim()), MAX_NAME_WIDTH);
  const statusText = status ? `status ${status}` : undefined;
  const outcome = [statusText, error].filter(Boolean).join(" ");
  const indent = " ".repeat(DURATION_WIDTH + 2);

  const lines = [`${duration}  ${name}  ${printable(outcome)}`, indent + whereTimeWent(call)];
  if (requestId) lines.push(`${indent}request id ${printable(requestId)}`);
  return lines.map((line) => shorten(line.trimEnd(), REPORT_WIDTH));
}

function whereTimeWent(call: SlowCall): string {
  const { retries, retryDelay } = call;
  const rest = timeOutsideBackOff(call);
  if (retries === 0 && retryDelay === 0) return rest;
  const backOff = `${formatDuration(retryDelay)} back-off`;
  if (retries === 0) return `${backOff}, ${rest}`;
  return `${backOff} for ${retries} ${retries === 1 ? "retry" : "retries"}, ${rest}`;
}

function timeOutsideBackOff({ duration, initialResponse, retryDelay, status = 0, phases }: SlowCall): string {
  const span = (ms: number): string => formatDuration(Math.max(ms, 0));
  if (phases) {
    const parts = phaseEntries(phases).map(([phase, ms]) => `${span(ms)} ${phase}`);
    return parts.join(", ");
  }
  if (initialResponse === undefined) return `${span(duration - retryDelay)} with no response`;
  // If a call was aborted during a back-off, an unknown part of `retryDelay` came after its last headers.
  const mayEndInBackOff = retryDelay > initialResponse || (retryDelay > 0 && status >= 300);
  if (mayEndInBackOff) return `${span(duration - retryDelay)} for the rest of the call`;
  // This is more than the server's time: it includes waits inside the client, such as for credentials.
  const untilHeaders = span(initialResponse - retryDelay);
  return `${untilHeaders} to prepare, send and get headers, ${span(duration - initialResponse)} after them`;
}
