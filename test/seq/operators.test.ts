import { seq } from "aws-lazy-page";
import { drain, failAfter, never, settled } from "./helpers.js";

const boom = new Error("boom");

describe("operators", () => {
  test.each(["map", "flatMap", "filter", "takeWhile", "distinct", "forEach"])(
    "%s passes item, index and a live signal",
    async (method) => {
      const calls: unknown[] = [];
      const result = seq(["a", "b"])[method]((item, index, { signal }) => [calls.push([item, index, signal.aborted])]);
      await (result.toArray?.() ?? result);
      expect(calls).toEqual([
        ["a", 0, false],
        ["b", 1, false],
      ]);
    },
  );

  test("reduce starts from the first item only where no initial value is given", async () => {
    const pairs = (total, item, index) => [total, item, index];
    expect(await seq<any>(["a", "b"]).reduce(pairs)).toEqual(["a", "b", 1]);
    expect(await seq(["a"]).reduce(pairs, undefined)).toEqual([undefined, "a", 0]);
    expect(await seq([]).reduce(pairs, 5)).toBe(5);
    await expect(seq<any>([]).reduce(pairs)).rejects.toThrow(TypeError);
  });

  test("distinct starts afresh with each iteration", async () => {
    const items = seq([1, NaN, 1, NaN, "1"]).distinct();
    await items.toArray();
    expect(await items.toArray()).toEqual([1, NaN, "1"]);
  });

  test.each(["text", 5, undefined])("flatMap refuses the result %p", async (result: any) => {
    for (const concurrency of [1, 2]) {
      const items = seq([1]).flatMap(() => result, { concurrency });
      await expect(items.toArray()).rejects.toThrow("Expected the result of flatMap's callback to be an array");
    }
  });

  test.each<[string, (items: any) => unknown, unknown]>([
    ["seq(5)", () => seq(5 as any), TypeError],
    ["seq(null)", () => seq(null as any), TypeError],
    ["take(-1)", (s) => s.take(-1), RangeError],
    ["take('1')", (s) => s.take("1"), TypeError],
    ["drop(NaN)", (s) => s.drop(NaN), RangeError],
    ["batch(0)", (s) => s.batch(0), RangeError],
    ["concurrency: 0", (s) => s.map(String, { concurrency: 0 }), RangeError],
    ["ordered: 1", (s) => s.forEach(String, { ordered: 1 }), TypeError],
    ["readAhead: 0", (s) => s.flatMap(Array, { readAhead: 0 }), RangeError],
    ["readAhead on map", (s) => s.map(String, { readAhead: 2 }), TypeError],
    ["an unknown option", (s) => s.flatMap(Array, { parallel: 2 }), TypeError],
    ..."map flatMap forEach filter takeWhile distinct reduce find catch subscribe"
      .split(" ")
      .map((method): any => [`${method}(5)`, (s) => s[method](5), TypeError]),
  ])("%s throws at the call", (_, call, type: any) => {
    expect(() => call(seq([1]))).toThrow(type);
    expect(() => call(seq([1]))).toThrow(/^Expected .* got /);
  });
});

describe("catch", () => {
  test("goes on with the handler's items", async () => {
    const items = seq(failAfter([1], boom)).catch(async (error) => seq([error, 3]));
    expect(await items.toArray()).toEqual([1, boom, 3]);
  });

  test("passes on the handler's own failure", async () => {
    const items = seq(failAfter([1], "first")).catch(() => failAfter([2], boom));
    expect(await drain(items)).toEqual({ items: [1, 2], error: boom });
  });

  test("refuses a handler that returns nothing", async () => {
    const items = seq(failAfter([], boom)).catch((() => undefined) as any);
    await expect(items.toArray()).rejects.toThrow("the result of catch's handler");
  });

  test("is not called for a later failure, nor when the consumer leaves", async () => {
    const handler = jest.fn(() => []);
    await expect(
      seq([1])
        .catch(handler)
        .forEach(() => Promise.reject(boom)),
    ).rejects.toBe(boom);
    const iterator = seq([1]).map(never).catch(handler)[Symbol.asyncIterator]();
    await Promise.all([iterator.next(), settled().then(() => iterator.return!())]);
    await settled();
    expect(handler).not.toHaveBeenCalled();
  });
});
