// The report's tables of timers.
import { countErrorsByName } from "../../query/errors-by-name.js";
import { percentile } from "../../store/histogram.js";
import { PHASES } from "../../store/phases.js";
import type { Timer } from "../../store/timer.js";
import { printable } from "../printable.js";
import type { Row } from "./rows.js";
import { sharedScale, sparkline } from "./sparkline.js";
import { alignRows, remark, shorten } from "./text-table.js";
import { formatBytes, formatCount, formatDuration } from "./units.js";

const HEADINGS = ["timer", "calls", "err", "thr", "retries", "back-off", "total", "p50", "p99", "latency"];
const MAX_ERROR_NAME_WIDTH = 45;

export function timerTable(rows: readonly Row[]): string[] {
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
export function totalsTable(rows: readonly Row[]): string[] {
  const filled = rows.filter(({ timer }) => hasTotals(timer));
  if (filled.length === 0) return [];
  const phases = filled.some(({ timer }) => timer.phases) ? PHASES : [];
  const cells = filled.map(({ name, timer }) => {
    const times = phases.map((phase) => formatDuration(timer.phases?.[phase]));
    return [`  ${name}`, formatBytes(timer.bytesSent), formatBytes(timer.bytesReceived), ...times];
  });
  return alignRows([["Totals", "sent", "received", ...phases], ...cells]);
}

/** Each timer's errors, the commonest first. */
export function errorLines(rows: readonly Row[]): string[] {
  return rows.flatMap(({ name, timer }) => {
    const commonestFirst = [...countErrorsByName(timer)].sort(([, a], [, b]) => b - a);
    return commonestFirst.map(([error, count]) => {
      const shown = shorten(printable(error), MAX_ERROR_NAME_WIDTH);
      return remark(name, `${formatCount(count)} ${shown}`);
    });
  });
}
