// A versioned bucket with a long run of deleted keys, through which S3 sends empty pages.
import { listObjects, scanObjects, splitScan } from "aws-lazy-page/s3";
import { Bucket, FakeBucket, numbered, sorted, type FakeOptions } from "./fake-bucket.js";

const pageSize = 50;
const keys = numbered(17_000);
const isDeleted = (key: string) => key >= "k001000" && key < "k016000";
const living = keys.filter((key) => !isDeleted(key));
const makeBucket = (options?: FakeOptions) =>
  new FakeBucket(keys, { deleted: { has: isDeleted, count: pageSize }, ...options });

async function serialRequests() {
  const bucket = makeBucket();
  expect(await listObjects(bucket, { Bucket }, { pageSize }).toArray()).toHaveLength(living.length);
  return bucket.requests.length;
}

const scanKeys = (bucket: FakeBucket, options: object) =>
  scanObjects(bucket, { Bucket }, { pageSize, ...options }).map(({ Key }) => Key);

it.each([false, true])("takes at most twice the serial requests (ordered: %s)", async (ordered) => {
  const bucket = makeBucket();
  expect(sorted(await scanKeys(bucket, { ordered }).toArray())).toEqual(living);
  expect(bucket.requests.length).toBeLessThanOrEqual((await serialRequests()) * 2);
});

it("is split, and its shares listed, in at most twice the serial requests", async () => {
  const bucket = makeBucket();
  const cursors = await splitScan(bucket, { Bucket }, 4);
  const shares = await Promise.all(cursors.map((cursor) => scanKeys(bucket, { cursor }).toArray()));
  expect(sorted(shares.flat())).toEqual(living);
  expect(bucket.requests.length).toBeLessThanOrEqual((await serialRequests()) * 2);
});

it.each([{}, { ordered: true }, { concurrency: 1 }])("gets further in each run of 50 pages: %j", async (options) => {
  const bucket = makeBucket();
  const listed: (string | undefined)[] = [];
  const cursors: string[] = [];
  for (;;) {
    const run = scanKeys(bucket, { ...options, maxPages: 50, cursor: cursors.at(-1) });
    const error = await run.forEach((key) => listed.push(key)).catch((error) => error);
    if (!error) break;
    expect(error.code).toBe("page-limit");
    expect(cursors.push(error.cursor)).toBeLessThan(12);
  }
  expect(sorted(listed)).toEqual(living);
  expect(bucket.requests.length).toBeLessThanOrEqual((await serialRequests()) * 3);
});

const expired = () =>
  Object.assign(new Error("The token is incorrect"), { name: "InvalidArgument", $metadata: { httpStatusCode: 400 } });

it.each([1, 48])(
  "goes on from the last key when a token expires among empty pages (%i at once)",
  async (concurrency) => {
    let hasExpired = false;
    const onRequest = ({ ContinuationToken }: any) => {
      const [lastKey = ""] = JSON.parse(ContinuationToken ?? "[]");
      if (hasExpired || !isDeleted(lastKey) || lastKey < "k008000") return;
      hasExpired = true;
      throw expired();
    };
    expect(sorted(await scanKeys(makeBucket({ onRequest }), { concurrency }).toArray())).toEqual(living);
    expect(hasExpired).toBe(true);
  },
);

it.each([1, 48])("resumes from a cursor whose token has expired (%i at once)", async (concurrency) => {
  let firstValid = 0;
  const onRequest = ({ ContinuationToken }: any) => {
    const [, issuedAt = Infinity] = JSON.parse(ContinuationToken ?? "[]");
    if (issuedAt < firstValid) throw expired();
  };
  const bucket = makeBucket({ onRequest });
  const pages = await scanObjects(bucket, { Bucket }, { pageSize, concurrency }).pages().take(200).toArray();
  firstValid = bucket.requests.length + 1;
  const rest = await scanKeys(bucket, { concurrency, cursor: pages.at(-1)!.cursor }).toArray();
  expect(sorted([...pages.flatMap(({ items }) => items.map(({ Key }) => Key)), ...rest])).toEqual(living);
});

it("gives up where every token is refused among empty pages", async () => {
  const onRequest = ({ ContinuationToken }: any) => {
    if (ContinuationToken) throw expired();
  };
  const scan = scanKeys(makeBucket({ onRequest }), { concurrency: 1 });
  await expect(scan.toArray()).rejects.toMatchObject({ code: "request-failed", status: 400 });
});
