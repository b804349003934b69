// Stops, fails and resumes each of S3's listings at random places, while entries come and go between the runs.
import { PaginationError } from "aws-lazy-page";
import * as paginators from "aws-lazy-page/s3";
import fc from "fast-check";
import { startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { answering } from "../sdk/helpers.js";

const Bucket = "bucket";
const RUNS = Number(process.env.RESUME_RUNS ?? 20);
const KEYS = ["a b", "a+b", "c/1", "d%", "é"];

let sandbox: Sandbox, s3;
beforeAll(async () => (s3 = (sandbox = await startSandbox({ logRequests: false })).s3Client({ maxAttempts: 1 })));
afterAll(() => sandbox.close());

/** A listing over data that starts empty. `add` places a new entry by a number that it has not been given before. */
interface Subject {
  client: any;
  list(client, options): any;
  idOf(item): string;
  add(place: number): { id: string; remove(): unknown };
}

function objects(list, quirks = {}): Subject {
  const bucket = sandbox.createBucket(Bucket, [], { quirks });
  return {
    client: s3,
    list: (client, options) => list(client, { Bucket }, options),
    idOf: ({ Key }) => Key,
    add(place) {
      const id = `${KEYS[place % KEYS.length]}${place}`;
      bucket.put(id);
      return { id, remove: () => bucket.delete(id) };
    },
  };
}

function versions(more = {}): Subject {
  const bucket = sandbox.createBucket(Bucket, [], { versioned: true });
  return {
    client: s3,
    list: (client, options) => paginators.listObjectVersions(client, { Bucket }, { ...options, ...more }),
    idOf: ({ VersionId }) => VersionId,
    add(place) {
      const key = KEYS[place % KEYS.length];
      const id = place % 3 === 0 ? bucket.delete(key)! : bucket.put(key);
      // With one date for all, only the wire has their order.
      bucket.versions(key)[0].lastModified = "2024-01-01T00:00:00.000Z";
      return { id, remove: () => bucket.delete(key, id) };
    },
  };
}

function uploads(): Subject {
  const bucket = sandbox.createBucket(Bucket);
  return {
    client: s3,
    list: (client, options) => paginators.listMultipartUploads(client, { Bucket }, options),
    idOf: ({ UploadId }) => UploadId,
    add(place) {
      const upload = bucket.addUpload(KEYS[place % KEYS.length]);
      return { id: upload.uploadId, remove: () => bucket.uploads.splice(bucket.uploads.indexOf(upload), 1) };
    },
  };
}

/** For entries that the sandbox cannot add and remove anywhere. Their marker is the number of a page's last entry. */
function numbered(list, idOf, markerField, sizeField, toPage): Subject {
  const numbers = new Set<number>();
  const client = answering((request) => {
    const rest = [...numbers].filter((each) => each > Number(request[markerField] ?? 0)).sort((a, b) => a - b);
    const page = rest.slice(0, request[sizeField]);
    return toPage(page, rest.length > page.length ? String(page.at(-1)) : undefined);
  });
  const add = (place) => (numbers.add(place), { id: String(place), remove: () => numbers.delete(place) });
  return { client, list, idOf, add };
}

const SUBJECTS: Record<string, () => Subject> = {
  listObjects: () => objects(paginators.listObjects),
  listObjectsV1: () => objects(paginators.listObjectsV1),
  "listObjects on a server that ignores StartAfter": () => objects(paginators.listObjects, { ignoreStartAfter: true }),
  listObjectVersions: () => versions(),
  "listObjectVersions with fastDecode off": () => versions({ fastDecode: false }),
  listMultipartUploads: uploads,
  listParts: () =>
    numbered(
      (client, options) => paginators.listParts(client, { Bucket, Key: "k", UploadId: "u" }, options),
      ({ PartNumber }) => String(PartNumber),
      "PartNumberMarker",
      "MaxParts",
      // A part may be uploaded again at any time.
      (page, next) => ({
        Parts: page.map((PartNumber) => ({ PartNumber, ETag: volatile() })),
        NextPartNumberMarker: next,
      }),
    ),
  listBuckets: () =>
    numbered(
      (client, options) => paginators.listBuckets(client, {}, options),
      ({ Name }) => Name,
      "ContinuationToken",
      "MaxBuckets",
      (page, next) => ({ Buckets: page.map((each) => ({ Name: String(each) })), ContinuationToken: next }),
    ),
};

let volatileCount = 0;
const volatile = () => String(volatileCount++);

const run = fc.record({
  take: fc.integer({ min: 1, max: 6 }),
  pageSize: fc.integer({ min: 2, max: 7 }),
  failingRequest: fc.option(fc.nat(2), { freq: 2 }),
  addedCount: fc.nat(3),
  removed: fc.array(fc.nat(30), { maxLength: 4 }),
});
const plan = fc.record({
  places: fc.uniqueArray(fc.integer({ min: 1, max: 99 }), { minLength: 30, maxLength: 30 }),
  runs: fc.array(run, { minLength: 1, maxLength: 4 }),
});

function failingAt(client, failingRequest) {
  let index = 0;
  const reset = Object.assign(new Error("reset"), { code: "ECONNRESET" });
  return { send: (...args) => (index++ === failingRequest ? Promise.reject(reset) : client.send(...args)) };
}

/** Gives what was delivered over all runs, and what was there from the first to the last. */
async function listInRuns({ client, list, idOf, add }: Subject, { places, runs }, changes: boolean) {
  const first = places.slice(0, 16).map(add);
  const spare = places.slice(16);
  const present = [...first];
  const delivered: string[] = [];
  let cursor;

  for (const { take, pageSize, failingRequest, addedCount, removed } of runs) {
    try {
      for await (const each of list(failingAt(client, failingRequest), { cursor, pageSize }).withCursors().take(take)) {
        delivered.push(idOf(each.item));
        cursor = each.cursor;
      }
    } catch (error) {
      if (!(error instanceof PaginationError) || !error.retryable) throw error;
      cursor = error.cursor;
    }
    if (!changes) continue;
    for (const index of removed) present.splice(index % present.length, 1)[0]?.remove();
    present.push(...spare.splice(0, addedCount).map(add));
  }
  delivered.push(...(await list(client, { cursor, pageSize: 5 }).map(idOf).toArray()));
  return { delivered, throughout: first.filter((entry) => present.includes(entry)).map(({ id }) => id) };
}

describe.each(Object.entries(SUBJECTS))("%s", (_, createSubject) => {
  test("misses no entry that was there throughout", async () => {
    const property = fc.asyncProperty(fc.noBias(plan), async (plan) => {
      const { delivered, throughout } = await listInRuns(createSubject(), plan, true);
      expect(throughout.filter((id) => !delivered.includes(id))).toEqual([]);
    });
    await fc.assert(property, { seed: 5, numRuns: RUNS, endOnFailure: true });
  });

  test("gives each entry once where none comes or goes", async () => {
    const property = fc.asyncProperty(fc.noBias(plan), async (plan) => {
      const { delivered, throughout } = await listInRuns(createSubject(), plan, false);
      expect(delivered.sort()).toEqual(throughout.sort());
    });
    await fc.assert(property, { seed: 6, numRuns: RUNS / 2, endOnFailure: true });
  });
});
