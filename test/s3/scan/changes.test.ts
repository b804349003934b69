// Scans that are stopped, failed, aborted and resumed while rows come and go.
import fc from "fast-check";
import { scanObjects, scanObjectVersions } from "aws-lazy-page/s3";
import { Bucket, FakeBucket, keySets, numbered, scanSettings, serverMoods } from "./fake-bucket.js";
import { FakeVersions, histories, labelOf } from "./fake-versions.js";

const numRuns = Number(process.env.SCAN_RUNS ?? 40);

const interruption = fc.record({
  kind: fc.constantFrom("break", "stopWhen", "request fails", "callback fails", "abort"),
  after: fc.integer({ min: 1, max: 25 }),
  settings: scanSettings,
});
const interruptions = fc.array(interruption, { minLength: 2, maxLength: 7 });
const picks = fc.infiniteStream(fc.noBias(fc.nat()));

/** Runs a scan to its end through the interruptions, and gives the label of each row that the consumer finished. */
async function finish(scan: (options: object) => any, steps: any[], server: { failsIn: number }) {
  const listed: string[] = [];
  let cursor: string | undefined;
  for (const { kind, after, settings } of steps) {
    const controller = new AbortController();
    const listing = scan({ ...settings, cursor, signal: controller.signal });
    if (kind === "break") {
      const taken = await listing.withCursors().take(after).toArray();
      listed.push(...taken.map(({ item }) => labelOf(item)));
      cursor = taken.at(-1)?.cursor ?? cursor;
      continue;
    }

    let calls = 0;
    server.failsIn = kind === "request fails" ? after : Infinity;
    const work = (item: any) => {
      if (++calls === after && kind === "callback fails") throw "interrupted";
      if (calls === after && kind === "abort") return controller.abort("interrupted");
      listed.push(labelOf(item));
    };
    const stopWhen = () => kind === "stopWhen" && calls >= after;
    await listing
      .process(work, { stopWhen, onCheckpoint: (saved: string) => (cursor = saved) })
      .catch((error: any) => expect(error.code ?? error).toMatch(/^(interrupted|request-failed)$/));
    server.failsIn = Infinity;
  }
  await scan({ cursor, pageSize: 6 }).forEach((item: any) => listed.push(labelOf(item)));
  return listed;
}

function changingServer(change: () => void) {
  const server = {
    failsIn: Infinity,
    onRequest() {
      change();
      if (--server.failsIn === 0) throw Object.assign(new Error("reset"), { code: "ECONNRESET" });
    },
  };
  return server;
}

it("gives each lasting object exactly once, and no other twice", async () => {
  const isExact = fc.asyncProperty(keySets, serverMoods, interruptions, picks, async (keys, mood, steps, picks) => {
    const fleeting = keys.filter((_, index) => index % 3 === 1);
    const server = changingServer(
      () => fleeting.length && bucket.toggle(fleeting[picks.next().value % fleeting.length]!),
    );
    const bucket: FakeBucket = new FakeBucket(keys, { ...mood, onRequest: server.onRequest });
    const listed = await finish((options) => scanObjects(bucket, { Bucket }, options), steps, server);
    const lasting = keys.filter((key) => !fleeting.includes(key)).map((Key) => labelOf({ Key }));
    expect(lasting.filter((each) => !listed.includes(each))).toEqual([]);
    expect(new Set(listed).size).toBe(listed.length);
  });
  await fc.assert(isExact, { seed: 21, numRuns });
});

it("misses no lasting version or delete marker", async () => {
  const missesNone = fc.asyncProperty(
    histories,
    serverMoods,
    interruptions,
    picks,
    async (keys, mood, steps, picks) => {
      const server = changingServer(
        () => fleeting.length && bucket.toggle(fleeting[picks.next().value % fleeting.length]!),
      );
      const bucket = new FakeVersions(keys, { ...mood, onRequest: server.onRequest });
      const fleeting = bucket.rows.filter((_, index) => index % 3 === 1);
      const lasting = bucket.rows.filter((row) => !fleeting.includes(row)).map(labelOf);
      const listed = new Set(await finish((options) => scanObjectVersions(bucket, { Bucket }, options), steps, server));
      expect(lasting.filter((label) => !listed.has(label))).toEqual([]);
    },
  );
  await fc.assert(missesNone, { seed: 22, numRuns, endOnFailure: true });
});

it("never takes keys that come and go at every request for a server out of order", async () => {
  const isExact = fc.asyncProperty(picks, async (picks) => {
    const keys = numbered(120);
    const lasting = keys.filter((_, index) => index % 4 === 0);
    const onRequest = () => {
      bucket.keys = keys.filter((_, index) => index % 4 === 0 || picks.next().value % 2 === 0);
    };
    const bucket: FakeBucket = new FakeBucket(keys, { onRequest });
    const listed = await scanObjects(bucket, { Bucket }, { pageSize: 5 })
      .map(({ Key }) => Key)
      .toArray();
    expect(lasting.filter((each) => !listed.includes(each))).toEqual([]);
  });
  await fc.assert(isExact, { seed: 23, numRuns: numRuns * 3 });
});
