import { scanObjects } from "aws-lazy-page/s3";
import { layouts } from "../../../dev/layouts/layouts.js";
import { isValidStart } from "../../../src/s3/scan/guess/choose-guesses.js";
import { isRanges } from "../../../src/s3/scan/position.js";
import { Bucket, FakeBucket, numbered, sorted } from "./fake-bucket.js";

/** Answers requests in rounds, as a server with a fixed latency does, so that round trips can be counted with no clock. */
async function scanInRounds(bucket: FakeBucket, options: object) {
  const waiting: (() => void)[] = [];
  const send = (command: any, sendOptions: any) =>
    new Promise<void>((go) => waiting.push(go)).then(() => bucket.send(command, sendOptions));
  let keys = 0;
  let running = true;
  const scan = scanObjects({ send }, { Bucket }, { ...options, onProgress: ({ items }) => (keys = items) })
    .pages()
    .forEach(() => undefined)
    .finally(() => (running = false));
  let rounds = 0;
  for (await new Promise(setImmediate); running; await new Promise(setImmediate), rounds++)
    waiting.splice(0).forEach((go) => go());
  await scan;
  return { keys, rounds };
}

const PAGES = 200;
const pageSize = 40;

it.each(Object.entries(layouts))(
  "lists %s in a fraction of the round trips, for few extra requests",
  async (_, layout) => {
    const bucket = new FakeBucket(layout(PAGES * pageSize));
    const { keys, rounds } = await scanInRounds(bucket, { pageSize });
    expect(keys).toBe(PAGES * pageSize);
    expect(rounds).toBeLessThan(PAGES / 4);
    expect(bucket.requests.length).toBeLessThan(PAGES * 3);
  },
);

it("does not creep, a letter at a time, past many small folders", async () => {
  const names = layouts.uuids(pageSize);
  const bucket = new FakeBucket(
    [..."abcdefghijklmnopqrstuvwxyz"].flatMap((letter) => names.map((name) => letter + name)),
  );
  expect((await scanInRounds(bucket, { pageSize })).rounds).toBeLessThan(15);
});

it("lists in order in a fraction of the round trips", async () => {
  const { rounds } = await scanInRounds(new FakeBucket(layouts.uuids(PAGES * pageSize)), { pageSize, ordered: true });
  expect(rounds).toBeLessThan(PAGES / 4);
});

it("lists keys of the greatest length without a longer StartAfter", async () => {
  const bucket = new FakeBucket(numbered(400, "é".repeat(509)));
  expect(
    sorted(
      await scanObjects(bucket, { Bucket }, { pageSize: 10 })
        .map(({ Key }) => Key)
        .toArray(),
    ),
  ).toEqual(bucket.keys);
  expect(Math.max(...bucket.requests.map(({ StartAfter = "" }) => Buffer.byteLength(StartAfter)))).toBeLessThanOrEqual(
    1024,
  );
});

it.each([
  ["a/b\u{10ffff}", true],
  ["a/..b", true],
  ["é".repeat(512), true],
  ["é".repeat(512) + "a", false],
  ["a/../b", false],
  ["./a", false],
  ["a/.", false],
  ["a\n", false],
  ["a\ud83d", false],
])("knows whether %#: is a StartAfter that every server takes", (text, valid) => {
  expect(isValidStart(text)).toBe(valid);
});

it.each([
  [
    "in order",
    [
      [null, "p/b"],
      ["p/b", "p/c"],
      ["p/x", null],
    ],
    true,
  ],
  [
    "overlapping",
    [
      ["p/a", "p/c"],
      ["p/b", null],
    ],
    false,
  ],
  ["backwards", [["p/c", "p/a"]], false],
  [
    "open in the middle",
    [
      ["p/a", null],
      ["p/c", null],
    ],
    false,
  ],
  ["outside the prefix", [["p/a", "q"]], false],
  ["not text", [[1, null]], false],
  ["of three ends", [["p/a", "p/b", "p/c"]], false],
  ["none", [], false],
])("judges a cursor whose ranges are %s", (_, ranges, valid) => {
  expect(isRanges({ ranges }, "p/", () => false)).toBe(valid);
});
