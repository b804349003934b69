// Prints the requests, capacity units and tokens that a job consumed, by resource, and their price.
//   const prices = { DynamoDB: { readUnits: 0.125 }, "S3.ListObjectsV2": { requests: 5 } };    your own, for a million
//   await jobCost([dynamodb, s3], prices, () => runJob());
// It counts every call that these clients make while the job runs, so give each concurrent job its own clients.
// IAM permissions: none of its own.
import { inspect } from "node:util";
import { getCallsInFlight, MetricRegistry, metricsPlugin, removeMetrics } from "aws-lazy-page/metrics";
import type { MetricSample, MetricsPlugin } from "aws-lazy-page/metrics";

interface Client {
  middlewareStack: { use(plugin: MetricsPlugin): void };
  config?: { cacheMiddleware?: boolean | undefined };
}

const KINDS = [
  "requests",
  "readUnits",
  "writeUnits",
  "inputTokens",
  "outputTokens",
  "cacheReadTokens",
  "cacheWriteTokens",
] as const;
type Kind = (typeof KINDS)[number];
type Amounts = Partial<Record<Kind, number>>;

/**
 * The price of a million of each kind. A key is a resource (`"DynamoDB orders"`), an operation (`"S3.PutObject"`) or a
 * service (`"S3"`). Of those that price a kind, the first in that order counts.
 */
type Prices = Readonly<Record<string, Amounts>>;

interface Line {
  readonly amounts: Amounts;
  readonly unpriced: Set<Kind>;
  cost: number;
}

/** Returns what the job returns. A job that fails has a cost too, so the bill is printed either way. */
export async function jobCost<Result>(
  clients: readonly Client[],
  prices: Prices,
  job: () => Promise<Result>,
  log: (line: string) => void = console.log,
): Promise<Result> {
  checkPrices(prices);
  // Such a client would go on using the stacks of its earlier calls, which have no plugin.
  if (clients.some(({ config }) => config?.cacheMiddleware))
    throw new TypeError("Expected clients without cacheMiddleware");

  const registry = new MetricRegistry();
  const lines = new Map<string, Line>();
  registry.onSample((sample) => addCall(lines, sample, prices));
  for (const client of clients) client.middlewareStack.use(metricsPlugin(registry, { capacity: true, urls: false }));
  try {
    return await job();
  } finally {
    for (const client of clients) removeMetrics(client, registry);
    printBill(lines, log);
    const unfinished = getCallsInFlight(registry).length;
    if (unfinished > 0)
      log(`Calls left out, because they had not finished or their bodies were not read: ${unfinished}`);
  }
}

function checkPrices(prices: Prices): void {
  for (const [key, rates] of Object.entries(prices)) {
    for (const [kind, price] of Object.entries(rates)) {
      if (KINDS.includes(kind as Kind) && Number.isFinite(price) && price >= 0) continue;
      throw new TypeError(`Expected the prices of ${key} to be numbers for ${KINDS.join(", ")}; got ${inspect(rates)}`);
    }
  }
}

function addCall(lines: Map<string, Line>, sample: MetricSample, prices: Prices): void {
  const { service, operation, attemptDurations } = sample;
  const resources = sample.resources ?? [{ name: "", usage: sample.usage }];
  resources.forEach(({ name, usage }, index) => {
    const subject = `${service} ${name}`.trim();
    const line = lines.get(subject) ?? { amounts: {}, unpriced: new Set<Kind>(), cost: 0 };
    lines.set(subject, line);
    // A batch over several tables is one request, which counts under its first table.
    const amounts: Amounts = { requests: index === 0 ? attemptDurations.length : 0, ...usage };
    const keys = [`${service} ${name}`, `${service}.${operation}`, `${service}`];
    for (const [kind, amount] of Object.entries(amounts) as [Kind, number][]) {
      line.amounts[kind] = (line.amounts[kind] ?? 0) + amount;
      const price = keys.map((key) => prices[key]?.[kind]).find((each) => each !== undefined);
      line.cost += (amount * (price ?? 0)) / 1e6;
      // A call that is billed by its capacity or its tokens needs no price for the request itself.
      const needsPrice = amount > 0 && !(kind === "requests" && sample.usage);
      if (price === undefined && needsPrice) line.unpriced.add(kind);
    }
  });
}

function printBill(lines: Map<string, Line>, log: (line: string) => void): void {
  const dearestFirst = [...lines].sort(([, a], [, b]) => b.cost - a.cost);
  for (const [subject, { amounts, unpriced, cost }] of dearestFirst) {
    const consumed = Object.entries(amounts).map(([kind, amount]) => `${kind} ${amount.toLocaleString("en-US")}`);
    const missing = unpriced.size > 0 ? ` (no price for ${[...unpriced].join(", ")})` : "";
    // A resource's name is the caller's text, and must not be able to steer a terminal.
    log(`${cost.toFixed(6)}  ${subject.replace(/\p{C}/gu, "?")}: ${consumed.join("; ")}${missing}`);
  }
  const total = dearestFirst.reduce((sum, [, { cost }]) => sum + cost, 0);
  const isWhole = dearestFirst.every(([, { unpriced }]) => unpriced.size === 0);
  log(`${total.toFixed(6)}  in all${isWhole ? "" : ", not counting what has no price"}`);
}
