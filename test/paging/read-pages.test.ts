import { paginate } from "aws-lazy-page";
import { listSource } from "../../src/paging/listing/list-source.js";
import { LoopGuard } from "../../src/paging/markers/loop-guard.js";
import { readPages } from "../../src/paging/markers/read-pages.js";
import { drain, range } from "../seq/helpers.js";

type Reply = [items: string, truncated?: boolean, next?: unknown];

/** A source that gives these replies in turn, whatever it is asked. */
function script(replies: Reply[], traits: any = {}) {
  const asked: any[] = [];
  async function read(at: object, { resumed }: any) {
    const [items, truncated, next] = replies[asked.push({ ...at, resumed }) - 1];
    return { items: [...items], truncated, next, request: at, response: {}, ...traits.fetched };
  }
  return { op: () => "List", identity: "script", start: undefined, read, asked, ...traits };
}

async function outcome(replies: Reply[], traits = {}, options = {}) {
  const source = script(replies, traits);
  const { items, error } = await drain(listSource(source, options));
  return { summary: [items.join(""), error?.code, source.asked.length], cursor: error?.cursor, asked: source.asked };
}

const echo = { endsOnSameMarker: true };

test.each<[string, Reply[], object, unknown[]]>([
  ["a false flag ends, whatever the marker", [["a", false, "A"]], {}, ["a", undefined, 1]],
  [
    "a false flag delivers a page whose marker was met",
    [
      ["a", true, "A"],
      ["b", false, "A"],
    ],
    {},
    ["ab", undefined, 2],
  ],
  ["truncated with no marker delivers and then throws", [["a", true]], {}, ["a", "missing-marker", 1]],
  [
    "a repeated marker withholds its page",
    [
      ["a", true, "A"],
      ["a", true, "A"],
    ],
    {},
    ["a", "marker-loop", 2],
  ],
  ["the first marker counts as met", [["a", true, "A"]], { start: "A" }, ["", "marker-loop", 1]],
  [
    "an expected echo delivers and ends",
    [
      ["a", undefined, "A"],
      ["b", undefined, "A"],
    ],
    echo,
    ["ab", undefined, 2],
  ],
  ["an echo is compared by content", [["a", true, { id: 1 }]], { ...echo, start: { id: 1 } }, ["a", undefined, 1]],
  [
    "a longer cycle is no echo",
    [
      ["a", true, "A"],
      ["b", true, "B"],
      ["c", true, "A"],
    ],
    echo,
    ["ab", "marker-loop", 3],
  ],
  [
    "markers are compared whole",
    [
      ["a", true, ["k", 1]],
      ["b", true, ["k", "1"]],
      ["c", false],
    ],
    {},
    ["abc", undefined, 3],
  ],
  [
    "the order of fields is no difference",
    [
      ["a", true, { x: 1, y: 2 }],
      ["a", true, { y: 2, x: 1, z: undefined }],
    ],
    {},
    ["a", "marker-loop", 2],
  ],
  [
    "bytes are equal in any class",
    [
      ["a", true, Buffer.of(1)],
      ["a", true, Uint8Array.of(1)],
    ],
    {},
    ["a", "marker-loop", 2],
  ],
])("%s", async (_, replies, traits, summary) => {
  expect((await outcome(replies, traits)).summary).toEqual(summary);
});

test("missing-marker wins over page-limit, and its cursor skips what was delivered", async () => {
  const first = await outcome(
    [
      ["a", true, "A"],
      ["bc", true],
    ],
    {},
    { maxPages: 2 },
  );
  expect(first.summary).toEqual(["abc", "missing-marker", 2]);
  const second = await outcome(
    [
      ["bc", true, "B"],
      ["d", false],
    ],
    {},
    { cursor: first.cursor },
  );
  expect(second.summary).toEqual(["d", undefined, 2]);
  expect(second.asked).toEqual([
    { marker: "A", skip: 2, resumed: true },
    { marker: "B", resumed: false },
  ]);
});

test("a page that is truncated with no marker is not done", async () => {
  const { items } = await drain(listSource(script([["a", true]]), {}).pages());
  expect(items).toMatchObject([{ done: false }]);
});

test.each([
  ["missing-marker", undefined],
  ["marker-loop", "A"],
  ["page-limit", "B"],
])("%s carries its request and response", async (code, next) => {
  const { error } = await drain(listSource(script([["a", true, next]], { start: "A" }), { maxPages: 1 }));
  expect(error).toMatchObject({ code, op: "List", request: { marker: "A" }, response: {} });
});

test("an error that is no page's failure is passed on as it is", async () => {
  const read = () => Promise.reject("a callback's own");
  await expect(listSource(script([], { read }), {}).toArray()).rejects.toBe("a callback's own");
});

test("the cursor of marker-loop asks again for the page that was withheld", async () => {
  const { cursor } = await outcome([
    ["a", true, "A"],
    ["a", true, "A"],
  ]);
  expect((await outcome([["b", false]], {}, { cursor })).asked).toEqual([{ marker: "A", resumed: true }]);
  expect((await outcome([["a", true, "A"]], {}, { cursor })).summary).toEqual(["", "marker-loop", 1]);
});

test("a skip longer than its page goes on through the next ones, and through their cursors", async () => {
  const { cursor } = await outcome([["abc", true]]);
  const short = await outcome(
    [
      ["a", true, "A"],
      ["b", true],
    ],
    {},
    { cursor },
  );
  expect(short.summary).toEqual(["", "missing-marker", 2]);
  expect((await outcome([["bcd", false]], {}, { cursor: short.cursor })).summary).toEqual(["d", undefined, 1]);
});

test("a source may say where its page began, and add to each position", async () => {
  const fetched = { at: { marker: "M", skip: 1 }, bookmark: (count: number) => ({ key: `k${count}` }) };
  const reading = { signal: new AbortController().signal, toError: String };
  const page = await readPages(script([["abc", true, "N"]], { fetched }), reading)();
  expect(page).toMatchObject({ items: ["b", "c"], done: false });
  expect([1, 2].map(page!.after)).toEqual([
    { marker: "M", skip: 2, key: "k2" },
    { marker: "N", key: "k3" },
  ]);
  expect((await outcome([["a", true, "M"]], { fetched })).summary).toEqual(["", "marker-loop", 1]);
});

test("a failure that follows an abort is the abort's reason", async () => {
  const controller = new AbortController();
  const read = () => (controller.abort("stop"), Promise.reject(new Error("socket closed")));
  const nextPage = readPages(script([], { read }), { signal: controller.signal, toError: String });
  await expect(nextPage()).rejects.toBe("stop");
});

test("a cursor's marker must have the source's shape", async () => {
  const traits = { acceptsMarker: Array.isArray };
  const withMarker = await outcome([
    ["a", true, "A"],
    ["b", true],
  ]);
  const without = await outcome([["a", true]]);
  expect((await outcome([], traits, { cursor: withMarker.cursor })).summary).toEqual(["", "bad-cursor", 0]);
  expect((await outcome([["ab"]], traits, { cursor: without.cursor })).summary).toEqual(["b", undefined, 1]);
});

describe("the loop guard", () => {
  /** How many markers pass, where `lead` fresh ones lead into a cycle. */
  function passes(lead: number, cycle: number) {
    const guard = new LoopGuard();
    const marker = (count: number) => (count < lead ? count : lead + ((count - lead) % cycle));
    let count = 0;
    while (count < 5 * (lead + cycle) && !guard.repeats(marker(count))) count++;
    return count;
  }

  test.each([1, 2, 1000, 1024])("catches a cycle of %p at its first repeat, wherever it starts", (cycle) => {
    for (const lead of [...range(8).map((step) => step * 128), 1023, 1024, 2500])
      expect(passes(lead, cycle)).toBe(lead + cycle);
  });

  test.each([
    [0, 2049],
    [3, 5000],
    [9000, 3000],
  ])("after %p markers, catches a cycle of %p that it cannot hold", (lead, cycle) => {
    expect(passes(lead, cycle)).toBeGreaterThan(lead + cycle);
    expect(passes(lead, cycle)).toBeLessThanOrEqual(3 * (lead + cycle));
  });

  test("takes no fresh marker for a repeat", () => {
    const guard = new LoopGuard();
    expect(range(20_000).filter((count) => guard.repeats(`token-${count}`))).toEqual([]);
  });

  test("stops a listing that cycles through 1,000 pages before any item repeats", async () => {
    const { items, error } = await drain(paginate((page = 0) => ({ items: [page], next: (page % 1000) + 1 })));
    expect([items, error.code]).toEqual([range(1000), "marker-loop"]);
  });
});
