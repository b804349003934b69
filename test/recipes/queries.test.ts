import { AthenaClient } from "@aws-sdk/client-athena";
import { CloudWatchLogsClient } from "@aws-sdk/client-cloudwatch-logs";
import fc from "fast-check";
import { sampleLogs, sampleQuery, type LogEvent, type Query } from "../../demo/recipes/sample-queries.js";
import { sandboxConfig } from "../../dev/sandbox/index.js";
import { queryRows } from "../../recipes/query-rows.js";
import { searchLogs } from "../../recipes/search-logs.js";
import { collect, numbered } from "./helpers.js";

const settings = sandboxConfig("http://127.0.0.1");
const MINUTE = 60_000;
afterEach(() => jest.restoreAllMocks());

describe("search-logs", () => {
  const START = Date.UTC(2026, 0, 1);
  let log: LogEvent[];
  let requests: { startTime: number; endTime: number }[];
  let skippedMs: number;
  beforeEach(() => {
    [log, requests, skippedMs] = [[], [], 0];
    jest.spyOn(Date, "now").mockImplementation(() => START + 160 * MINUTE + skippedMs);
  });
  const put = (timestamp: number, message = "ERROR") => log.push({ eventId: String(log.length), timestamp, message });
  function search(options = {}) {
    const logs = new CloudWatchLogsClient({
      ...settings,
      requestHandler: sampleLogs(log, (input) => requests.push(input)),
    });
    return searchLogs(logs, { logGroupName: "app", startTime: new Date(START), perSecond: 1e6, pollMs: 0, ...options });
  }
  const idsOf = (batches: { events: { eventId?: string }[] }[]) =>
    batches.flatMap(({ events }) => events.map(({ eventId }) => eventId));

  test("gives each match once and in time order, at the edges of slices and past empty pages", async () => {
    for (let minute = 0; minute < 160; minute += 10) {
      for (const offset of [0, 0, 0, 0, 1, 10 * MINUTE - 1])
        put(START + minute * MINUTE + offset, log.length % 6 < 3 ? "INFO" : "ERROR");
    }
    const expected = log.filter(({ message }) => message === "ERROR").map(({ eventId }) => eventId);
    put(START - 1);
    put(START + 160 * MINUTE);
    const onProgress = jest.fn();
    const batches = await collect(
      search({ filterPattern: "ERROR", endTime: new Date(START + 160 * MINUTE - 1), onProgress }),
    );
    expect(idsOf(batches)).toEqual(expected);
    expect([requests.length, new Set(requests.map(({ startTime }) => startTime)).size]).toEqual([32, 16]);
    expect(onProgress).toHaveBeenLastCalledWith({ items: 48 });
  });

  test("holds its requests back to the rate", async () => {
    const stop = new AbortController();
    const searching = collect(search({ perSecond: 0.01, signal: stop.signal }));
    while (requests.length === 0) await new Promise((resolve) => setTimeout(resolve, 5));
    await new Promise((resolve) => setTimeout(resolve, 50));
    stop.abort();
    await expect(searching).rejects.toMatchObject({ name: "AbortError" });
    expect(requests).toHaveLength(1);
  });

  test("loses and doubles nothing while time passes, events come late and the follower restarts", async () => {
    const step = fc.record({
      waitMs: fc.constantFrom(0, 1, MINUTE, 12 * MINUTE),
      delays: fc.array(fc.constantFrom(0, 0, 1, MINUTE, 5 * MINUTE, -MINUTE), { maxLength: 8 }),
      restarts: fc.boolean(),
    });
    const property = fc.asyncProperty(fc.array(step, { minLength: 6, maxLength: 12 }), async (steps) => {
      [log, skippedMs] = [[], -150 * MINUTE];
      for (const minute of [1, 1, 1, 1, 2, 9]) put(START + minute * MINUTE);
      const stored: any[] = [];
      let follower = search({ follow: true });
      for (const { waitMs, delays, restarts } of steps) {
        stored.push((await follower.next()).value);
        skippedMs += waitMs;
        for (const delay of delays) put(Date.now() - delay);
        if (!restarts) continue;
        // The batch that a killed program was handling is not stored.
        await follower.next();
        await follower.return();
        follower = search({ follow: true, checkpoint: stored.at(-1).checkpoint, startTime: new Date(Date.now()) });
      }
      await follower.return();
      skippedMs += 7 * MINUTE;
      stored.push(...(await collect(search({ checkpoint: stored.at(-1).checkpoint }))));
      expect(idsOf(stored).sort()).toEqual(log.map(({ eventId }) => eventId).sort());
      expect(JSON.parse(stored.at(-1).checkpoint).given).toEqual([]);
    });
    await fc.assert(property, { seed: 24, numRuns: 20 });
  });

  test("follows until no event before endTime can arrive any more", async () => {
    const endTime = new Date(Date.now());
    const batches = [];
    for await (const batch of search({ follow: true, startTime: new Date(Date.now() - MINUTE), endTime })) {
      if (batches.push(batch) === 1) put(endTime.getTime());
      skippedMs += 2 * MINUTE;
    }
    expect([idsOf(batches), requests.length]).toEqual([["0"], 3]);
  });

  test("throws where the server goes back in time, since a restart would lose events", async () => {
    const pages = [
      { events: [{ eventId: "b", timestamp: START + 2 }], nextToken: "more" },
      { events: [{ eventId: "a", timestamp: START + 1 }] },
    ];
    jest.spyOn(CloudWatchLogsClient.prototype, "send").mockImplementation(async () => pages.shift());
    await expect(collect(search({ endTime: new Date(START + MINUTE) }))).rejects.toThrow("out of time order");
  });

  test("refuses the checkpoint of another search", async () => {
    const [{ checkpoint }] = await collect(search());
    await expect(collect(search({ checkpoint, filterPattern: "WARN" }))).rejects.toThrow(
      "Expected a checkpoint of the search",
    );
  });

  test.each<[object, string]>([
    [{ startTime: 1767225600 }, "Expected startTime to be a Date"],
    [{ endTime: new Date("soon") }, "Expected endTime to be a Date"],
    [{ endTime: new Date(0) }, "Expected endTime to be after startTime"],
    [{ lookBackMs: "5" }, "Expected lookBackMs to be 0 or more, got '5'"],
  ])("refuses %j before any request", async (options, message) => {
    await expect(collect(search(options))).rejects.toThrow(message);
    expect(requests).toEqual([]);
  });
});

describe("query-rows", () => {
  const columns = ["id", "__proto__"];
  const rows = [columns, ["9007199254740993", null], columns, ["", "x"]];
  const clientOf = (Client: any, query: Partial<Query>) =>
    new Client({ ...settings, requestHandler: sampleQuery({ status: "", columns, rows, ...query }) });
  const athena = (query = {}, options = {}) =>
    queryRows(clientOf(AthenaClient, { status: "SUCCEEDED", ...query }), "q1", options);
  const insights = (query = {}, options = {}) =>
    queryRows(clientOf(CloudWatchLogsClient, { status: "Complete", ...query }), "q1", options);

  test.each(["DML", "UTILITY"])("waits for Athena, and keeps the rows of %s that look like a header", async (type) => {
    const onProgress = jest.fn();
    const found = await athena({ type }, { onProgress }).toArray();
    expect(found.map(Object.entries)).toEqual(rows.map((row) => row.map((value, i) => [columns[i], value])));
    expect([onProgress.mock.calls[0], onProgress.mock.lastCall]).toEqual([
      [{ status: "RUNNING", items: 0 }],
      [{ status: "SUCCEEDED", items: 4 }],
    ]);
  });

  test("waits for Logs Insights, and gives none of the rows of the unfinished query", async () => {
    const found = await insights().toArray();
    expect(found.map(Object.values)).toEqual(rows.map((row) => row.filter((value) => value !== null)));
    expect(Object.keys(found[0])).toEqual(columns);
  });

  test("gives no row for a query that found none", async () => {
    expect(await Promise.all([athena({ rows: [] }).toArray(), insights({ rows: [] }).toArray()])).toEqual([[], []]);
  });

  test.each([
    [athena, { status: "FAILED" }, "The query q1 ended as FAILED: TABLE_NOT_FOUND"],
    [athena, { status: "CANCELLED" }, "ended as CANCELLED"],
    [athena, { columns: ["id", "id"] }, "two columns named id"],
    [insights, { status: "Timeout" }, "The query q1 ended as Timeout"],
    [
      insights,
      { rows: numbered(10_000).map((id) => [id]), pageSize: 10_000, matches: 12_345 },
      "stopped at 10000 rows",
    ],
  ])("fails where rows would be missing (%#)", async (run, query, message) => {
    await expect(run(query).toArray()).rejects.toThrow(message);
  });

  test("stops waiting when its signal aborts", async () => {
    const stop = new AbortController();
    const waiting = athena({ status: "QUEUED" }, { signal: stop.signal, onProgress: () => stop.abort() }).toArray();
    await expect(waiting).rejects.toMatchObject({ name: "AbortError" });
  });
});
