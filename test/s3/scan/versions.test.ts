import { S3Client } from "@aws-sdk/client-s3";
import fc from "fast-check";
import { listObjectVersions, scanObjects, scanObjectVersions, splitScan } from "aws-lazy-page/s3";
import { byteOrder, startSandbox } from "../../../dev/sandbox/index.js";
import { wired } from "../../sdk/helpers.js";
import { Bucket, numbered, scanSettings, serverMoods } from "./fake-bucket.js";
import { FakeVersions, histories, labelOf, type History } from "./fake-versions.js";

const numRuns = Number(process.env.SCAN_RUNS ?? 40);
const scan = (bucket: FakeVersions, options: object, request = {}) =>
  scanObjectVersions(bucket, { Bucket, ...request }, options);
/** The sort is stable, so this equals the bucket only if each key's entries came newest first. */
const byKey = (entries: any[]) => entries.toSorted((a, b) => byteOrder(a.Key, b.Key)).map(labelOf);
const plain = (keys: string[], versions = 1): History[] => keys.map((key) => ({ key, versions, markers: 0x0f0f }));

it.each([false, true])("lists every entry once, and each key's newest first (as moto: %s)", async (isMoto) => {
  let cutScans = 0;
  const isExact = fc.asyncProperty(histories, serverMoods, scanSettings, async (keys, mood, settings) => {
    const bucket = new FakeVersions(keys, { ...mood, isMoto });
    const entries = await scan(bucket, settings).toArray();
    expect(settings.ordered ? entries.map(labelOf) : byKey(entries)).toEqual(bucket.labels);
    expect(bucket.peakInFlight).toBeLessThanOrEqual(settings.concurrency);
    if (bucket.peakInFlight > 2) cutScans++;
  });
  await fc.assert(isExact, { seed: 11, numRuns });
  expect(cutScans).toBeGreaterThan(numRuns / 5);
});

it("keeps to the request's Prefix and markers", async () => {
  const isExact = fc.asyncProperty(
    histories,
    scanSettings,
    fc.nat(),
    fc.boolean(),
    async (keys, settings, pick, hasId) => {
      const under = keys.map((history) => ({ ...history, key: `a/${history.key}` }));
      const bucket = new FakeVersions([...plain(["a", "a/", "a0", "b"], 3), ...under]);
      const { Key, VersionId } = bucket.rows[pick % Math.min(bucket.rows.length, 30)]!;
      const request = { Prefix: "a/", KeyMarker: Key, VersionIdMarker: hasId ? VersionId : undefined };
      const wanted = await listObjectVersions(bucket, { Bucket, ...request }).toArray();
      expect(byKey(await scan(bucket, settings, request).toArray())).toEqual(wanted.map(labelOf));
    },
  );
  await fc.assert(isExact, { seed: 12, numRuns });
});

it("lists every entry once however often it is stopped, split and resumed", async () => {
  const step = fc.record({
    take: fc.integer({ min: 1, max: 50 }),
    shares: fc.integer({ min: 1, max: 4 }),
    settings: scanSettings,
  });
  const isExact = fc.asyncProperty(
    histories,
    serverMoods,
    fc.array(step, { maxLength: 6 }),
    async (keys, mood, steps) => {
      const bucket = new FakeVersions(keys, { delays: mood.delays });
      const cursors: (string | undefined)[] = [undefined];
      const listed: unknown[] = [];
      for (const { take, shares, settings } of steps) {
        if (cursors.length === 0) break;
        const taken = await scan(bucket, { ...settings, cursor: cursors.shift() })
          .withCursors()
          .take(take)
          .toArray();
        listed.push(...taken.map(({ item }) => item));
        const cursor = taken.at(-1)?.cursor;
        if (cursor) cursors.push(...(await splitScan(bucket, { Bucket }, shares, { cursor, versions: true })));
      }
      for (const cursor of cursors) listed.push(...(await scan(bucket, { cursor, pageSize: 7 }).toArray()));
      expect(byKey(listed)).toEqual(bucket.labels);
    },
  );
  await fc.assert(isExact, { seed: 13, numRuns });
});

it("lists every entry once when resumed from the cursor of each failure", async () => {
  const failures = fc.array(fc.nat(90), { maxLength: 5 });
  const isExact = fc.asyncProperty(
    histories,
    serverMoods,
    scanSettings,
    failures,
    async (keys, mood, settings, failing) => {
      const onRequest = (_: unknown, index: number) => {
        if (failing.includes(index)) throw Object.assign(new Error("reset"), { code: "ECONNRESET" });
      };
      const bucket = new FakeVersions(keys, { ...mood, onRequest });
      const listed: unknown[] = [];
      const listFrom = (cursor?: string): Promise<void> =>
        scan(bucket, { ...settings, cursor })
          .forEach((entry) => listed.push(entry))
          .catch((error) => {
            expect(error).toMatchObject({ code: "request-failed", category: "unavailable" });
            return listFrom(error.cursor);
          });
      await listFrom();
      expect(byKey(listed)).toEqual(bucket.labels);
    },
  );
  await fc.assert(isExact, { seed: 14, numRuns });
});

it("resumes exactly after every entry, in the middle of a key too", async () => {
  const bucket = new FakeVersions(plain(numbered(24), 5));
  const rows = await scan(bucket, { pageSize: 7 }).withCursors().toArray();
  expect(bucket.peakInFlight).toBeGreaterThan(1);
  for (const [index, { cursor }] of rows.entries()) {
    const rest = rows.slice(index + 1).map(({ item }) => item);
    expect(byKey(await scan(bucket, { cursor }).toArray())).toEqual(byKey(rest));
  }
});

it("is cut at keys that have thousands of versions, and reads none of them twice over", async () => {
  const bucket = new FakeVersions(plain(numbered(12), 2500));
  expect(byKey(await scan(bucket, {}).toArray())).toEqual(bucket.labels);
  expect(bucket.peakInFlight).toBeGreaterThan(3);
  expect(bucket.requests.filter(({ MaxKeys }) => MaxKeys !== 1).length).toBeLessThan(30 * 2);

  const cursors = await splitScan(bucket, { Bucket }, 3, { versions: true });
  const shares = await Promise.all(cursors.map((cursor) => scan(bucket, { cursor }).toArray()));
  expect(shares.flatMap(byKey)).toEqual(bucket.labels);
});

it("leaves nothing when the consumer deletes each entry that it gets", async () => {
  const bucket = new FakeVersions(plain(numbered(100), 4));
  const rows = new Map(bucket.rows.map((row) => [labelOf(row), row]));
  await scan(bucket, { pageSize: 10 }).forEach((entry) => bucket.toggle(rows.get(labelOf(entry))!));
  expect(bucket.rows).toEqual([]);
  expect(bucket.peakInFlight).toBeGreaterThan(5);
});

/** The bucket behind a real client, because the listing checks only answers that came over HTTP. */
const overHttp = (bucket: FakeVersions) =>
  wired(S3Client, async (query) => {
    const input = {
      KeyMarker: query["key-marker"],
      VersionIdMarker: query["version-id-marker"],
      MaxKeys: query["max-keys"],
    };
    const { Versions, DeleteMarkers, ...fields } = await bucket.send(
      { input },
      { abortSignal: new AbortController().signal },
    );
    const xml = (members: object) =>
      Object.entries(members)
        .map(([name, value]) => (value === undefined ? "" : `<${name}>${value.toISOString?.() ?? value}</${name}>`))
        .join("");
    const rows = [
      ...Versions.map((row) => xml({ Version: xml(row) })),
      ...DeleteMarkers.map((row) => xml({ DeleteMarker: xml(row) })),
    ];
    return xml({ ListVersionsResult: xml(fields) + rows.join("") });
  });

it("throws, and does not end early, where a server loses its place at a deleted version", async () => {
  const onRequest = ({ KeyMarker, VersionIdMarker }: any, index: number) => {
    if (index === 1) bucket.toggle(bucket.rows.find((row) => labelOf(row) === `${KeyMarker} ${VersionIdMarker}`)!);
  };
  const bucket: FakeVersions = new FakeVersions(plain(numbered(9), 2), { isMoto: true, onRequest });
  await expect(scan(overHttp(bucket), { pageSize: 3 }).toArray()).rejects.toMatchObject({ code: "unordered-keys" });
});

it("throws there too when it resumes from before its first cut", async () => {
  const bucket = new FakeVersions(plain(numbered(6), 2), { isMoto: true });
  const { cursor } = await scan(bucket, { pageSize: 4 }).takePage(4);
  for (const row of bucket.rows.slice(0, 4)) bucket.toggle(row);
  await expect(scan(overHttp(bucket), { pageSize: 4, cursor }).toArray()).rejects.toMatchObject({
    code: "unordered-keys",
  });
});

it("keeps its cursors apart from those of other listings, and refuses a Delimiter", async () => {
  const bucket = new FakeVersions(plain(numbered(300)));
  const [cursor] = await splitScan(bucket, { Bucket }, 2, { versions: true });
  for (const list of [scanObjects, listObjectVersions] as any[]) {
    await expect(list(bucket, { Bucket }, { cursor }).toArray()).rejects.toMatchObject({ code: "bad-cursor" });
  }
  expect(() => scan(bucket, {}, { Delimiter: "/" })).toThrow(/Delimiter.*listObjectVersions/);
});

it("gives what listObjectVersions gives through a real client, and one page for one request", async () => {
  const sandbox = await startSandbox();
  try {
    const bucket = sandbox.createBucket(Bucket, [], { versioned: true });
    const keys = numbered(150, "a b+é/");
    for (let write = 0; write < 600; write++) {
      const key = keys[(write * 7) % keys.length]!;
      if (write % 7 === 3) bucket.delete(key);
      else bucket.put(key);
    }
    const client = sandbox.s3Client();
    const listed = await listObjectVersions(client, { Bucket }).toArray();
    const scanned = await scanObjectVersions(client, { Bucket }, { pageSize: 25, ordered: true }).toArray();
    expect(scanned).toEqual(listed);

    const { requests } = sandbox;
    expect(requests.some(({ params }) => params.KeyMarker && !params.VersionIdMarker)).toBe(true);
    const send = jest.spyOn(client, "send");
    expect(await scanObjectVersions(client, { Bucket }).toArray()).toEqual(listed);
    expect(send).toHaveBeenCalledTimes(1);
  } finally {
    await sandbox.close();
  }
});
