import { paginate } from "aws-lazy-page";
import { listSource } from "../../src/paging/listing/listing.js";
import { LoopGuard } from "../../src/paging/markers/loop-guard.js";
import { markerSource } from "../../src/paging/markers/marker-source.js";
import { drain, range } from "../seq/helpers.js";

type Reply = [items: string, truncated?: boolean, next?: unknown];

/** A source that gives these replies in turn, whatever it is asked. */
function script(replies: Reply[], traits: any = {}) {
  const asked: unknown[] = [];
  async function fetchPage({ marker }: any) {
    const [items, isTruncated, nextMarker] = replies[asked.push(marker) - 1];
    return { lists: [[...items]], isTruncated, nextMarker, request: { marker }, response: {} };
  }
  return {
    ...markerSource({ op: "List", identity: "script", firstMarker: traits.start, fetchPage, ...traits }),
    asked,
  };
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
  expect(second.asked).toEqual(["A", "B"]);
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
  const fetchPage = () => Promise.reject("a callback's own");
  await expect(listSource(script([], { fetchPage }), {}).toArray()).rejects.toBe("a callback's own");
});

test("the cursor of marker-loop asks again for the page that was withheld", async () => {
  const { cursor } = await outcome([
    ["a", true, "A"],
    ["a", true, "A"],
  ]);
  expect((await outcome([["b", false]], {}, { cursor })).asked).toEqual(["A"]);
  expect((await outcome([["a", true, "A"]], {}, { cursor })).summary).toEqual(["", "marker-loop", 1]);
});

test("a place beyond a page that has become shorter is looked for on the next ones", async () => {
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
  expect((await outcome([["bcd", false]], {}, { cursor: short.cursor })).summary).toEqual(["cd", undefined, 1]);
});

test("a source may have positions of any kind", async () => {
  const letters: any = {
    op: "Letters",
    identity: "letters",
    start: "a",
    isPosition: (value: unknown) => typeof value === "string",
    open: (from: string) => async () => {
      const items = [..."abc"].filter((letter) => letter >= from);
      return { items, response: {}, end: { kind: "done" }, after: (count: number) => items[count] ?? "z" };
    },
  };
  const [{ cursor }] = await listSource(letters, {}).withCursors().toArray();
  expect(await listSource(letters, { cursor }).toArray()).toEqual(["b", "c"]);
});

test("a failure that follows an abort is the abort's reason", async () => {
  const controller = new AbortController();
  const fetchPage = () => (controller.abort("stop"), Promise.reject(new Error("socket closed")));
  await expect(listSource(script([], { fetchPage }), { signal: controller.signal }).toArray()).rejects.toBe("stop");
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
