// A timer adds up the calls that have something in common, such as their URL or their operation.
import type { Rule } from "../../common/expect.js";
import { addDuration, bucketOf, emptyHistogram, type Histogram } from "./histogram.js";
import { addUsage, shortErrorName, type MetricSample, type Phases, type Usage } from "./sample.js";

/** The ways in which calls are filed. A call counts in each category that applies to it. */
export type MetricCategory = "url" | "urlAndMethod" | "metricId" | "operation" | "resource";

/** What the labels of each category are called. A metric id is one label, however many parts it has. */
export const LABEL_NAMES: Record<MetricCategory, readonly string[]> = {
  url: ["url"],
  urlAndMethod: ["url", "method"],
  metricId: ["metricId"],
  operation: ["service", "operation"],
  resource: ["service", "resource"],
};

export const CATEGORIES = /* @__PURE__ */ Object.keys(LABEL_NAMES) as readonly MetricCategory[];

const CATEGORY_NAMES = '"url", "urlAndMethod", "metricId", "operation" or "resource"';
const isCategory = (value: unknown): boolean => CATEGORIES.includes(value as MetricCategory);

export function aListOf(names: string, isName: (name: string) => boolean): Rule {
  const isKnown = (name: unknown): boolean => typeof name === "string" && isName(name);
  return { expected: `a list of ${names}`, accepts: (list) => Array.isArray(list) && Array.from(list).every(isKnown) };
}

export const aCategory: Rule = { expected: CATEGORY_NAMES, accepts: isCategory };
export const someCategories = /* @__PURE__ */ aListOf(CATEGORY_NAMES, isCategory);

/** What is added up over a timer's calls. Timers, snapshots and rows all have these. */
export interface Totals {
  /** Attempts that the service throttled, whether or not a later one succeeded. */
  throttles: number;
  /** Attempts after each call's first. */
  retries: number;
  /** Milliseconds of back-off between attempts. They are part of the calls' durations. */
  retryDelay: number;
  /** Bytes of request bodies. */
  bytesSent?: number | undefined;
  /** Bytes of response bodies. */
  bytesReceived?: number | undefined;
  /** The sums of the calls' phases, under the option `phases`. */
  phases?: Phases | undefined;
  /** Connections that the calls opened, under the option `phases`. */
  connections?: number | undefined;
  /** The part of `phases.server` that went on DNS, TCP, TLS and a proxy's tunnel. */
  connectTime?: number | undefined;
  /** The capacity units and tokens that responses reported. */
  usage?: Usage | undefined;
}

/** What a timer keeps only so that the report's advice rests on evidence. */
export interface Evidence {
  /** Calls that asked the server to hold its answer. */
  longPolls?: number;
  /** The most calls in flight when a call that opened a connection finished, added up over merged processes. */
  peakCalls?: number;
}

export interface TimerKey {
  readonly category: MetricCategory;
  readonly namespace: string;
  /** The values of the category's `LABEL_NAMES`, or the parts of an id. An overflow timer has none. */
  readonly labels: readonly string[];
}

/** The totals of some calls. `full` holds their whole durations, and `initial` their times to the headers. */
export interface Timer extends TimerKey, Totals, Evidence {
  errors: number;
  bytesSent: number;
  bytesReceived: number;
  readonly full: Histogram;
  readonly initial: Histogram;
  /** The times to an event stream's first event, if any call had one. */
  firstEvent?: Histogram;
  /** A snapshot may hold errors without names, which are missing here. `countErrorsByName` includes them. */
  readonly errorsByName: Map<string, number>;
  /** This process's part of `peakCalls`. */
  ownPeakCalls?: number | undefined;
  /** The part of this timer that `toEmf` has given out, here or in a process whose snapshot was merged. */
  sentAsEmf?: Timer | undefined;
}

export function emptyTimer(category: MetricCategory, namespace: string, labels: readonly string[]): Timer {
  return {
    category,
    namespace,
    labels,
    errors: 0,
    throttles: 0,
    retries: 0,
    retryDelay: 0,
    bytesSent: 0,
    bytesReceived: 0,
    full: emptyHistogram(),
    initial: emptyHistogram(),
    errorsByName: new Map(),
  };
}

export const isOverflow = ({ labels }: TimerKey): boolean => labels.length === 0;

/** The key of a timer in its category's table. All namespaces share one overflow timer, which has no labels. */
export function timerId(namespace: string, labels: readonly string[]): string {
  return labels.length === 0 ? "" : JSON.stringify([namespace, labels]);
}

/** Adds a finished call. `timer.initial` is left alone, because it counted the call when the headers came. */
export function addSample(timer: Timer, sample: MetricSample, bucket: number, usage: Usage | undefined): void {
  const { duration, firstEvent } = sample;
  addDuration(timer.full, duration, bucket);
  addTotals(timer, sample, usage);
  if (firstEvent !== undefined) addDuration((timer.firstEvent ??= emptyHistogram()), firstEvent, bucketOf(firstEvent));
  if (sample.longPoll) timer.longPolls = (timer.longPolls ?? 0) + 1;
  if (!sample.error) return;
  timer.errors++;
  countErrors(timer.errorsByName, sample.error.name, 1);
}

/** A resumed job opens a pool of its own, so its peak counts on top of those that it merged. */
export function notePeakCalls(timer: Timer, calls: number): void {
  const rise = calls - (timer.ownPeakCalls ?? 0);
  if (rise <= 0) return;
  timer.ownPeakCalls = calls;
  timer.peakCalls = (timer.peakCalls ?? 0) + rise;
}

/** `usage` is given apart, because a table's timer gets only that table's share of a batch. */
export function addTotals(timer: Timer, totals: Totals, usage: Usage | undefined): void {
  timer.throttles += totals.throttles;
  timer.retries += totals.retries;
  timer.retryDelay += totals.retryDelay;
  timer.bytesSent += totals.bytesSent ?? 0;
  timer.bytesReceived += totals.bytesReceived ?? 0;
  if (usage) addUsage(timer, usage);
  if (totals.connections !== undefined) timer.connections = (timer.connections ?? 0) + totals.connections;
  if (totals.connectTime !== undefined) timer.connectTime = (timer.connectTime ?? 0) + totals.connectTime;

  const { phases } = totals;
  if (!phases) return;
  const sums = (timer.phases ??= { prepare: 0, server: 0, download: 0 });
  sums.prepare += phases.prepare;
  sums.server += phases.server;
  sums.download += phases.download;
  if (phases.queue !== undefined) sums.queue = (sums.queue ?? 0) + phases.queue;
}

/** A server chooses the names of its errors, so their number is capped. */
const MAX_ERROR_NAMES = 20;

/** Stands for every name past the cap, and for errors that a snapshot holds no name for. */
export const OTHER_ERRORS = "{other}";

/** Counts errors under their name, if there is room for it. Returns the name that they were counted under. */
export function countErrors(counts: Map<string, number>, fullName: string, count: number): string {
  const shortName = shortErrorName(fullName);
  const namesInUse = counts.size - Number(counts.has(OTHER_ERRORS));
  const hasRoom = counts.has(shortName) || namesInUse < MAX_ERROR_NAMES;
  const name = hasRoom ? shortName : OTHER_ERRORS;
  counts.set(name, (counts.get(name) ?? 0) + count);
  return name;
}

/** All of a timer's errors by name. Those that came from a snapshot without names count as other errors. */
export function countErrorsByName(timer: Timer): Map<string, number> {
  const counts = new Map(timer.errorsByName);
  let unnamed = timer.errors;
  for (const count of counts.values()) unnamed -= count;
  if (unnamed > 0) counts.set(OTHER_ERRORS, (counts.get(OTHER_ERRORS) ?? 0) + unnamed);
  return counts;
}
