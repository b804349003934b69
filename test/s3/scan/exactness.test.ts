import { createHash } from "node:crypto";
import fc from "fast-check";
import { scanObjects, splitScan } from "aws-lazy-page/s3";
import { byteOrder } from "../../../dev/sandbox/index.js";
import {
  Bucket,
  FakeBucket,
  keySets,
  numbered,
  scanSettings,
  serverMoods,
  sorted,
  type FakeOptions,
} from "./fake-bucket.js";

const numRuns = Number(process.env.SCAN_RUNS ?? 50);
const scanKeys = (bucket: FakeBucket, options: object, request = {}) =>
  scanObjects(bucket, { Bucket, ...request }, options)
    .map(({ Key }) => Key as string)
    .toArray();

it("lists every key once, for any keys, page sizes and order of responses", async () => {
  let cutScans = 0;
  const isExact = fc.asyncProperty(keySets, serverMoods, scanSettings, async (keys, mood, settings) => {
    const bucket = new FakeBucket(keys, mood);
    const listed = await scanKeys(bucket, settings);
    expect(settings.ordered ? listed : sorted(listed)).toEqual(bucket.keys);
    expect(bucket.peakInFlight).toBeLessThanOrEqual(settings.concurrency);
    if (bucket.peakInFlight > 2) cutScans++;
    for (const { StartAfter = "" } of bucket.requests)
      expect(StartAfter).not.toMatch(/[\p{Cc}\p{Cs}]|(^|\/)\.\.?(\/|$)/u);
  });
  await fc.assert(isExact, { seed: 1, numRuns });
  expect(cutScans).toBeGreaterThan(numRuns / 5);
});

it("keeps to the request's Prefix and StartAfter", async () => {
  const isExact = fc.asyncProperty(keySets, scanSettings, fc.nat(), async (names, settings, pick) => {
    const bucket = new FakeBucket(["a", "a/", "a0", "b", ...names.map((name) => `a/${name}`)]);
    const StartAfter = bucket.keys[pick % Math.min(bucket.keys.length, 20)]!;
    const wanted = bucket.keys.filter((key) => key.startsWith("a/") && byteOrder(key, StartAfter) > 0);
    expect(sorted(await scanKeys(bucket, settings, { Prefix: "a/", StartAfter }))).toEqual(wanted);
  });
  await fc.assert(isExact, { seed: 2, numRuns });
});

it("lists every key once however often it is stopped, split and resumed", async () => {
  const steps = fc.array(
    fc.record({
      take: fc.integer({ min: 1, max: 30 }),
      shares: fc.integer({ min: 1, max: 4 }),
      settings: scanSettings,
    }),
    {
      maxLength: 6,
    },
  );
  const isExact = fc.asyncProperty(
    keySets,
    serverMoods,
    steps,
    fc.boolean(),
    async (keys, mood, steps, splitsFirst) => {
      const bucket = new FakeBucket(keys, mood);
      const cursors: (string | undefined)[] = splitsFirst ? await splitScan(bucket, { Bucket }, 3) : [undefined];
      const listed: string[] = [];
      for (const { take, shares, settings } of steps) {
        if (cursors.length === 0) break;
        const taken = await scanObjects(bucket, { Bucket }, { ...settings, cursor: cursors.shift() })
          .withCursors()
          .take(take)
          .toArray();
        listed.push(...taken.map(({ item }) => item.Key!));
        if (taken.length === 0) continue;
        const rest = await splitScan(bucket, { Bucket }, shares, { cursor: taken.at(-1)!.cursor });
        expect(rest.length).toBeLessThanOrEqual(shares);
        cursors.push(...rest);
      }
      for (const cursor of cursors) listed.push(...(await scanKeys(bucket, { cursor, pageSize: 7 })));
      expect(sorted(listed)).toEqual(bucket.keys);
    },
  );
  await fc.assert(isExact, { seed: 3, numRuns });
});

it("lists every key once when resumed from the cursor of each failure", async () => {
  const isExact = fc.asyncProperty(
    keySets,
    serverMoods,
    scanSettings,
    fc.array(fc.nat(90), { maxLength: 5 }),
    async (keys, mood, settings, failing) => {
      const onRequest = (_: unknown, index: number) => {
        if (failing.includes(index)) throw Object.assign(new Error("reset"), { code: "ECONNRESET" });
      };
      const bucket = new FakeBucket(keys, { ...mood, onRequest });
      const listed: string[] = [];
      const listFrom = (cursor?: string): Promise<void> =>
        scanObjects(bucket, { Bucket }, { ...settings, cursor })
          .forEach(({ Key }) => listed.push(Key!))
          .catch((error) => {
            expect(error).toMatchObject({ code: "request-failed", category: "unavailable" });
            return listFrom(error.cursor);
          });
      await listFrom();
      expect(settings.ordered ? listed : sorted(listed)).toEqual(bucket.keys);
    },
  );
  await fc.assert(isExact, { seed: 4, numRuns });
});

it("lists the lasting keys once while others come and go", async () => {
  const isExact = fc.asyncProperty(
    keySets,
    serverMoods,
    scanSettings,
    fc.infiniteStream(fc.noBias(fc.nat())),
    async (keys, mood, settings, picks) => {
      const fleeting = keys.filter((_, index) => index % 2 === 1);
      const onRequest = () => {
        for (let change = 0; change < 3 && fleeting.length > 0; change++)
          bucket.toggle(fleeting[picks.next().value % fleeting.length]!);
      };
      const bucket: FakeBucket = new FakeBucket(keys, { ...mood, onRequest });
      const listed = await scanKeys(bucket, settings);
      expect(new Set(listed).size).toBe(listed.length);
      expect(sorted(listed.filter((key) => !fleeting.includes(key)))).toEqual(
        sorted(keys.filter((key) => !fleeting.includes(key))),
      );
    },
  );
  await fc.assert(isExact, { seed: 5, numRuns });
});

it("lists every key when the consumer deletes each one that it gets", async () => {
  const bucket = new FakeBucket(numbered(600));
  await scanObjects(bucket, { Bucket }, { pageSize: 10 }).forEach(({ Key }) => bucket.toggle(Key!));
  expect(bucket.keys).toEqual([]);
  expect(bucket.peakInFlight).toBeGreaterThan(5);
});

it("does not lose the keys beside a cut whose key has been deleted", async () => {
  const bucket = new FakeBucket(numbered(400));
  const cursors = await splitScan(bucket, { Bucket }, 4);
  const shares = await Promise.all(cursors.map((cursor) => scanKeys(bucket, { cursor, ordered: true })));
  expect(shares).toHaveLength(4);
  for (const share of shares) bucket.toggle(share.at(-1)!);
  expect(await Promise.all(cursors.map((cursor) => scanKeys(bucket, { cursor, ordered: true })))).toEqual(
    shares.map((share) => share.slice(0, -1)),
  );
});

describe("on a server that differs from S3", () => {
  const digest = (key: string) => createHash("md5").update(key).digest("hex");
  const shuffled = (a: string, b: string) => byteOrder(digest(a), digest(b));
  const byDirectory = (a: string, b: string) => byteOrder(a.replaceAll("/", "\0"), b.replaceAll("/", "\0"));
  const paths = fc.uniqueArray(fc.stringMatching(/^[abc]{1,2}[-./0][abc0-9]{1,2}$/), { maxLength: 120, size: "max" });
  // Mostly in order, so that scans are cut before the disorder shows.
  const keys = fc.tuple(paths, fc.nat(40)).map(([rest, count]) => [...numbered(count, "A"), ...rest]);

  it.each<[string, FakeOptions]>([
    ["lists by directory", { order: byDirectory }],
    ["lists in no order", { order: shuffled }],
    ["lists in no order, and filters by StartAfter", { order: shuffled, startAfter: "filter" }],
    ["ignores StartAfter", { startAfter: "ignore" }],
  ])("is exact or throws unordered-keys if it %s", async (_, quirks) => {
    const isExact = fc.asyncProperty(keys, serverMoods, scanSettings, async (keys, mood, settings) => {
      const bucket = new FakeBucket(keys, { ...mood, ...quirks });
      const listed: string[] = [];
      const error = await scanObjects(bucket, { Bucket }, settings)
        .forEach(({ Key }) => listed.push(Key!))
        .catch((error) => error);
      expect(new Set(listed).size).toBe(listed.length);
      if (error)
        expect(error).toMatchObject({ code: "unordered-keys", message: expect.stringContaining("listObjects") });
      else expect(settings.ordered ? listed : sorted(listed)).toEqual(sorted(keys));
    });
    await fc.assert(isExact, { seed: 6, numRuns: numRuns / 2 });
  });

  it("throws where a range would pass over the key at which the next one starts", async () => {
    const keys = [...numbered(30, "A"), "a.txt", "a/1", "a/2", "b"];
    const [cursor] = await splitScan(new FakeBucket([...numbered(3000, "A"), "a.txt"]), { Bucket }, 1000);
    const last = (await scanKeys(new FakeBucket(numbered(3000, "A")), { cursor })).at(-1)!;
    // The range ends at `last`, which this server lists after everything else.
    const order = (a: string, b: string) => Number(a === last) - Number(b === last) || byteOrder(a, b);
    const bucket = new FakeBucket([...keys, last], { order });
    await expect(scanKeys(bucket, { cursor, pageSize: 1 })).rejects.toMatchObject({ code: "unordered-keys" });
  });

  it.each<[string, FakeOptions]>([
    ["lists in no order", { order: shuffled }],
    ["ignores StartAfter", { startAfter: "ignore" }],
  ])("goes on serially, and resumes, if it %s", async (_, quirks) => {
    const bucket = new FakeBucket(numbered(200), quirks);
    const first = await scanObjects(bucket, { Bucket }, { pageSize: 20 }).withCursors().take(75).toArray();
    const cursors = await splitScan(bucket, { Bucket }, 4, { cursor: first.at(-1)!.cursor });
    expect(cursors).toHaveLength(1);
    const rest = await scanKeys(bucket, { pageSize: 20, cursor: cursors[0] });
    expect([...first.map(({ item }) => item.Key), ...rest]).toEqual(bucket.keys);
  });

  it("throws, and repeats nothing, when ranges are resumed where StartAfter is ignored", async () => {
    const cursors = await splitScan(new FakeBucket(numbered(400)), { Bucket }, 2);
    const ignoring = new FakeBucket(numbered(400), { startAfter: "ignore" });
    await expect(scanObjects(ignoring, { Bucket }, { cursor: cursors[1] }).take(1).toArray()).rejects.toMatchObject({
      code: "unordered-keys",
    });
  });
});
