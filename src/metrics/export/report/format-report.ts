import { aPositiveInteger, checkOptions } from "../../../common/expect.js";
import { select, selectAll } from "../../query/select.js";
import { CATEGORIES, someCategories, type MetricCategory } from "../../store/category.js";
import { checkRegistry, type MetricRegistry } from "../../store/registry.js";
import { isOverflow, type Timer } from "../../store/timer.js";
import { diagnosisLines } from "./diagnosis.js";
import { inFlightLines } from "./in-flight.js";
import { toRows, type Row } from "./rows.js";
import { slowCallLines } from "./slow-calls.js";
import { errorLines, timerTable, totalsTable } from "./timers.js";

/** Options of `formatReport`. */
export interface ReportOptions {
  /** The timers to show. The default is `["operation", "metricId", "urlAndMethod"]`. */
  categories?: readonly MetricCategory[] | undefined;
  /** The most rows to show, 50 by default. The report says how many it left out. */
  maxRows?: number | undefined;
}

/**
 * A report for people, at most 100 columns wide: the timers with most total time first, their bytes, phases and
 * errors, what dominates their time, the calls in flight, and the slowest calls with their request ids.
 *
 * @example
 * console.log(formatReport(registry));
 */
export function formatReport(registry: MetricRegistry, options: ReportOptions = {}): string {
  checkRegistry(registry);
  checkOptions("options", options, { categories: someCategories, maxRows: aPositiveInteger });
  const { categories = ["operation", "metricId", "urlAndMethod"], maxRows = 50 } = options;

  const timers = selectAll(registry, categories).sort((a, b) => b.full.sum - a.full.sum);
  const shown = timers.slice(0, maxRows);
  const inFlight = inFlightLines(registry, maxRows);
  const slowest = registry.slowest.flatMap(slowCallLines);
  if (shown.length + inFlight.length + slowest.length === 0) return "No calls recorded.";

  const rows = toRows(shown);
  const detailed = rowsOfFirstCategory(rows, categories);
  const sections = [
    [...timerTable(rows), ...notes(registry, shown, timers.length - shown.length)],
    totalsTable(detailed),
    titled("Errors", errorLines(detailed)),
    titled("Diagnosis", diagnosisLines(detailed)),
    titled("Calls in flight", inFlight),
    titled("Slowest calls", slowest),
  ];
  const filled = sections.filter((lines) => lines.length > 0);
  return filled.map((lines) => lines.join("\n")).join("\n\n");
}

/** A call counts in several categories, so the details of all would repeat it. */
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
