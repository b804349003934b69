import { paginateMany, unwrap } from "aws-lazy-page";

test("an item's fields win over extra, and extra's over the input's", () => {
  const state = {
    input: { a: "input", b: "input", c: "input" },
    extra: { b: "extra", c: "extra" },
    items: [Object.freeze({ c: "item" })],
  };
  expect(unwrap(state)).toEqual([{ a: "input", b: "extra", c: "item" }]);
});

test.each([["role"], [0], [null], [["a", "b"]]])("the input %j becomes the id", (input) => {
  expect(unwrap({ input, extra: {}, items: [{ n: 1 }] })).toEqual([{ id: input, n: 1 }]);
});

test.each([["name"], [null], [[1]]])("the item %j is refused", (item: any) => {
  expect(() => unwrap({ input: 1, extra: {}, items: [{}, item] })).toThrow(
    "Expected item 1 of the state to be an object",
  );
});

test("what is no state is refused", () => expect(() => unwrap([] as any)).toThrow("a state from paginateMany"));

test("flattens a run", async () => {
  const states = paginateMany([0, 2], ({ input }) => ({ items: Array(input).fill({ n: 1 }), extra: { size: input } }));
  expect(await states.flatMap(unwrap).toArray()).toEqual(Array(2).fill({ id: 2, size: 2, n: 1 }));
});

test("a failed state throws its error", async () => {
  const states = paginateMany([1], () => Promise.reject(new Error("Down")), { settle: true });
  await expect(states.flatMap(unwrap).toArray()).rejects.toMatchObject({ code: "request-failed" });
});
