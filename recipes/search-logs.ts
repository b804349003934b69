// Searches a log group in several slices of time at once, and gives the events in time order. With `follow`, it then
// gives new events as they arrive, late ones too.
// IAM permissions: logs:FilterLogEvents.
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import {
  FilterLogEventsCommand,
  type CloudWatchLogsClient,
  type FilteredLogEvent,
} from "@aws-sdk/client-cloudwatch-logs";
import { createLimiter, listAcross, listItems } from "aws-lazy-page";

interface Options {
  logGroupName: string;
  filterPattern?: string;
  /** Where a new search starts. A search with a `checkpoint` goes on from there instead. */
  startTime: Date;
  /** Without it, the search ends at the present. */
  endTime?: Date;
  /** Keeps asking for new events, until `endTime` is `lookBackMs` ago or `signal` aborts. */
  follow?: boolean;
  /** That of the last batch that you stored. */
  checkpoint?: string;
  /** How late an event may arrive and still be found, 5 minutes by default. Each poll reads this span again. */
  lookBackMs?: number;
  /** The pause between two polls, 2 s by default. */
  pollMs?: number;
  /** Requests a second. The default of 5 is the lowest quota of any region. */
  perSecond?: number;
  signal?: AbortSignal;
  /** Told after each page, even an empty one, how many events have been found. */
  onProgress?: (progress: { items: number }) => void;
}

/** Store both in one write or transaction. A restart from that checkpoint then loses no event, and doubles none. */
interface Batch {
  events: FilteredLogEvent[];
  checkpoint: string;
}

interface Checkpoint {
  search: string;
  /** Every event before this time has been given. */
  from: number;
  /** The id and time of each event from then on that has been given. */
  given: [string, number][];
}

const MAX_SLICES = 16;
const MIN_SLICE_MS = 10 * 60_000;

/** Each pass over the log is in time order, and ends with an empty batch. A late event comes in a later pass. */
export async function* searchLogs(logs: CloudWatchLogsClient, options: Options): AsyncGenerator<Batch, void> {
  const { logGroupName, filterPattern = "", follow, signal, onProgress } = options;
  const { lookBackMs = 5 * 60_000, pollMs = 2000, perSecond = 5 } = options;
  for (const [name, value] of Object.entries({ lookBackMs, pollMs })) {
    if (!Number.isFinite(value) || value < 0)
      throw new RangeError(`Expected ${name} to be 0 or more, got ${inspect(value)}`);
  }
  const startTime = timeOf("startTime", options.startTime);
  const endTime = options.endTime === undefined ? Infinity : timeOf("endTime", options.endTime);
  if (endTime < startTime) throw new RangeError("Expected endTime to be after startTime");

  const search = JSON.stringify([await logs.config.region(), logGroupName, filterPattern]);
  const start = options.checkpoint
    ? (JSON.parse(options.checkpoint) as Checkpoint)
    : { search, from: startTime, given: [] };
  if (start.search !== search)
    throw new TypeError(`Expected a checkpoint of the search ${search}, got one of ${start.search}`);
  let { from } = start;
  const given = new Map(start.given);
  function checkpointAt(time: number): string {
    from = Math.max(from, Math.floor(time));
    for (const [id, timestamp] of given) if (timestamp < from) given.delete(id);
    return JSON.stringify({ search, from, given: [...given] } satisfies Checkpoint);
  }

  // AWS always interleaves a group's streams by time, and moto does so only when asked.
  const request = { logGroupName, filterPattern, interleaved: true };
  const reading = { limiter: createLimiter({ perSecond }), retries: 5 };
  let items = 0;
  for (;;) {
    // The SDK learns from AWS's answers how far this machine's clock is off.
    const now = Date.now() + logs.config.systemClockOffset;
    const [to, allArrivedBy] = [Math.min(endTime, now), now - lookBackMs];
    const pass = listAcross(
      slices(from, to),
      (slice) => listItems(logs, new FilterLogEventsCommand({ ...request, ...slice }), reading),
      {
        sourceKey: (slice) => slice.startTime,
        ordered: true,
        concurrency: MAX_SLICES,
        signal,
        onProgress: () => onProgress?.({ items }),
      },
    );
    for await (const page of pass.pages()) {
      const events = page.items.map(({ item }) => item).filter(({ eventId = "" }) => !given.has(eventId));
      if (events.length === 0) continue;
      if (events.some(({ timestamp = 0 }) => timestamp < from)) {
        throw new Error("The server gives events out of time order, so a restart from a checkpoint would lose some");
      }
      for (const { eventId = "", timestamp = 0 } of events) given.set(eventId, timestamp);
      items += events.length;
      onProgress?.({ items });
      // The next page may hold more events of the last one's millisecond, so the checkpoint does not pass that.
      yield { events, checkpoint: checkpointAt(Math.min(events.at(-1)?.timestamp ?? 0, allArrivedBy)) };
    }
    yield { events: [], checkpoint: checkpointAt(Math.min(to + 1, allArrivedBy)) };
    if (!follow || from > endTime) return;
    await sleep(pollMs, undefined, { signal });
  }
}

/** CloudWatch Logs includes both ends of a span, so each slice ends a millisecond before the next one starts. */
function slices(from: number, to: number): { startTime: number; endTime: number }[] {
  const length = Math.max(MIN_SLICE_MS, Math.ceil((to + 1 - from) / MAX_SLICES));
  const all = [];
  for (let startTime = from; startTime <= to; startTime += length) {
    all.push({ startTime, endTime: Math.min(startTime + length - 1, to) });
  }
  return all;
}

function timeOf(name: string, date: Date): number {
  const time = date?.getTime?.();
  if (!(time >= 0)) throw new TypeError(`Expected ${name} to be a Date in or after 1970, got ${inspect(date)}`);
  return time;
}
