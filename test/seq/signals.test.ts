// A result may hang on its callback's signal, as a streamed body does.
import { paginate, seq } from "aws-lazy-page";
import { drain, never, range, settled } from "./helpers.js";

const boom = new Error("boom");
let signals: AbortSignal[];
beforeEach(() => (signals = []));
const aborted = () => signals.map((signal) => signal.aborted);

/** Notes each call's signal, and gives what `result` makes of the item, in an array for flatMap. */
const noting =
  (method: string, result: (item: number) => unknown = String) =>
  async (item: number, _index: number, { signal }: any) => {
    signals.push(signal);
    return method === "flatMap" ? [await result(item)] : result(item);
  };

describe.each(["map", "flatMap"])("%s", (method) => {
  test.each([true, false])("leaving aborts what is finished but not delivered (ordered: %p)", async (ordered) => {
    const iterator = seq(range(9))[method](noting(method), { concurrency: 3, ordered })[Symbol.asyncIterator]();
    await iterator.next();
    await settled();
    await iterator.return();
    expect(aborted()).toEqual([false, true, true, true]);
  });

  test.each([1, 2])("a result that is taken just before leaving is the consumer's (concurrency %d)", async (n) => {
    await seq(range(9))[method](noting(method), { concurrency: n }).take(1).toArray();
    expect(signals[0].aborted).toBe(false);
  });

  test("leaving during a later call aborts only that one", async () => {
    const callback = noting(method, (n) => n && never());
    const iterator = seq([0, 1])[method](callback)[Symbol.asyncIterator]();
    await iterator.next();
    void iterator.next();
    await settled();
    await iterator.return();
    expect(aborted()).toEqual([false, true]);
  });

  test("a later call's failure does not abort a delivered result", async () => {
    await drain(seq([0, 1])[method](noting(method, (n) => n && Promise.reject(boom))));
    expect(aborted()).toEqual([false, false]);
  });

  test("results that are delivered after a failure are whole, and those behind it are aborted", async () => {
    const result = (n: number) => (n === 2 ? settled().then(() => Promise.reject(boom)) : n);
    const iterator = seq(range(4))[method](noting(method, result), { concurrency: 4 })[Symbol.asyncIterator]();
    await iterator.next();
    await settled().then(settled);
    expect(await drain(iterator)).toEqual({ items: [1], error: boom });
    expect(aborted()).toEqual([false, false, false, true]);
  });

  test("the listing's signal aborts held results, and no delivered one", async () => {
    const controller = new AbortController();
    const listing = paginate(() => ({ items: range(3) }), { signal: controller.signal });
    await listing[method](noting(method), { concurrency: 3 })[Symbol.asyncIterator]().next();
    await settled();
    controller.abort("stop");
    expect(signals.map((signal) => signal.reason)).toEqual([undefined, "stop", "stop"]);
  });
});

test.each([1, 4])("forEach with concurrency %d lets a timer abort an endless run of quick calls", async (n) => {
  const controller = new AbortController();
  const deadline = Date.now() + 20_000;
  const load = (page = 0) => ({ items: range(100), next: Date.now() < deadline ? page + 1 : undefined });
  setTimeout(() => controller.abort("stop"), 30);
  await expect(paginate(load, { signal: controller.signal }).forEach(String, { concurrency: n })).rejects.toBe("stop");
});
