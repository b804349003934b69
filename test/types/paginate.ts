// Checked by the compiler. Nothing here runs.
import { paginate, paginateMany, unwrap, type PaginationError, type PagingState, type Seq } from "aws-lazy-page";
import { expectTypeOf } from "expect-type";

interface Row {
  id: number;
}
interface Key {
  id: number;
  shard: string;
}
declare function byToken(token?: string, signal?: AbortSignal): Promise<{ rows?: Row[]; token?: string | null }>;
declare function byNumber(page: number): Promise<Row[]>;
declare function byKey(key?: Key): Promise<{ rows: Row[]; last?: Key }>;
declare function itemOf<Item>(items: Seq<Item>): Item;
declare const savedKey: Key | undefined;
declare const roles: Seq<{ role: string; region: string }>;

// paginate: a marker is a string unless something says otherwise.
const tokens = paginate(async (marker, { signal }) => {
  expectTypeOf(marker).toEqualTypeOf<string | undefined>();
  const { rows, token } = await byToken(marker, signal);
  return { items: rows, next: token };
});
expectTypeOf(itemOf(tokens)).toEqualTypeOf<Row>();
expectTypeOf(itemOf(tokens.pages()).items).toEqualTypeOf<Row[]>();
expectTypeOf(itemOf(tokens.withCursors()).item).toEqualTypeOf<Row>();
const polled = tokens.buffered().poll();
if (polled.status === "item") expectTypeOf(polled.item).toEqualTypeOf<Row>();

// `start` says otherwise, and then there is always a marker.
const numbered = paginate(
  async (page) => {
    expectTypeOf(page).toEqualTypeOf<number>();
    return { items: await byNumber(page), next: page < 9 ? page + 1 : null };
  },
  { start: 1, stopOnEmpty: true, stopOnSeen: (page) => page.items[0]?.id },
);
expectTypeOf(itemOf(numbered)).toEqualTypeOf<Row>();

paginate(
  async (key) => {
    expectTypeOf(key).toEqualTypeOf<{ id: number; shard: string }>();
    const { rows, last } = await byKey(key);
    return { items: rows, next: last };
  },
  { start: { id: 0, shard: "a" } },
);
paginate(
  async (key) => {
    expectTypeOf(key).toEqualTypeOf<Key | undefined>();
    const { rows, last } = await byKey(key);
    return { items: rows, next: last };
  },
  { start: savedKey },
);

// So do the parameter's own type, type arguments, and the result of a `load` with no parameter.
expectTypeOf(
  itemOf(paginate(async (page: number = 1) => ({ items: await byNumber(page), next: page + 1 }))),
).toEqualTypeOf<Row>();
expectTypeOf(
  itemOf(paginate((key?: Key) => byKey(key).then(({ rows, last }) => ({ items: rows, next: last })))),
).toEqualTypeOf<Row>();
expectTypeOf(
  itemOf(paginate<Row, number>(async (page = 1) => ({ items: await byNumber(page), next: page + 1 }))),
).toEqualTypeOf<Row>();
expectTypeOf(itemOf(paginate(() => ({ items: ["a"], next: Date.now() })))).toEqualTypeOf<string>();

// Results of several shapes.
const branching = paginate(async (marker) => {
  if (marker === "end") return { items: [] };
  if (marker === "last") return { items: await byNumber(2) };
  return { items: await byNumber(1), next: "last" };
});
expectTypeOf(itemOf(branching)).toEqualTypeOf<Row>();

// A result's other fields reach `stopOnSeen` and `pages()`.
const tagged = paginate(async (count) => ({ items: await byNumber(1), next: count + 1, etag: "x" }), {
  start: 0,
  stopOnSeen: (page) => [page.etag, page.next, page.items.length],
});
expectTypeOf(itemOf(tagged.pages()).response.etag).toEqualTypeOf<string>();

// @ts-expect-error `next` is not of the type of `start`.
paginate((page) => ({ items: [page], next: "two" }), { start: 1 });
// @ts-expect-error Without `start`, the first marker is undefined.
paginate((page: number) => ({ items: [page], next: page + 1 }));
// @ts-expect-error A result has items.
paginate(() => ({ rows: [1] }));

// paginateMany
const states = paginateMany(
  roles,
  async ({ input, marker }, { signal }) => {
    expectTypeOf(input).toEqualTypeOf<{ role: string; region: string }>();
    expectTypeOf(marker).toEqualTypeOf<string | undefined>();
    const { rows, token } = await byToken(marker, signal);
    return { items: rows, next: token, extra: { total: 1 } };
  },
  { concurrency: 8, settle: true },
);
expectTypeOf(itemOf(states).items).toEqualTypeOf<Row[]>();
expectTypeOf(itemOf(states).extra.total).toEqualTypeOf<number | undefined>();
expectTypeOf(itemOf(states).error).toEqualTypeOf<PaginationError | undefined>();
expectTypeOf({ ...itemOf(states.flatMap(unwrap)) }).toEqualTypeOf<{
  id: number;
  total?: number;
  role: string;
  region: string;
}>();

const counted = paginateMany(
  ["a", "b"],
  async ({ input, marker }) => {
    expectTypeOf(marker).toEqualTypeOf<number>();
    return { items: [{ page: marker }], next: marker < 3 ? marker + 1 : undefined, spawn: [`${input}/`] };
  },
  { start: 1 },
);
expectTypeOf({ ...itemOf(counted.flatMap(unwrap)) }).toEqualTypeOf<{ id: string; page: number }>();

paginateMany(
  ["a"],
  async ({ marker }) => {
    expectTypeOf(marker).toEqualTypeOf<Key | undefined>();
    const { rows, last } = await byKey(marker);
    return { items: rows, next: last };
  },
  { start: savedKey },
);

const keyed = paginateMany(["a"], async ({ marker }: PagingState<string, unknown, Key>) => {
  const { rows, last } = await byKey(marker);
  return { items: rows, next: last };
});
// The item's own `id` wins over the input.
expectTypeOf(itemOf(keyed.flatMap(unwrap)).id).toEqualTypeOf<number>();

const grouped = paginateMany(
  roles,
  async (batch) => batch.map(({ input, marker }) => ({ items: [input.role], next: marker ? undefined : "more" })),
  { batch: { size: 10, groupBy: (state) => state.input.region, partial: { waitMs: 5 } } },
);
expectTypeOf(itemOf(grouped).items).toEqualTypeOf<string[]>();

const sized = paginateMany(
  [1, 2],
  (batch) => Promise.all(batch.map(async ({ marker }) => ({ items: await byNumber(marker), next: marker + 1 }))),
  { batch: 2, start: 1 },
);
expectTypeOf(itemOf(sized).items).toEqualTypeOf<Row[]>();

// @ts-expect-error A batch's `load` returns an array.
paginateMany([1], () => ({ items: [1] }), { batch: 2 });
// @ts-expect-error `spawn` holds inputs.
paginateMany([1], () => ({ items: [1], spawn: ["two"] }));
// @ts-expect-error Items that are no objects cannot be unwrapped.
grouped.flatMap(unwrap);

void paginate(() => ({ items: [1] })).takePage(2, (item, index, { signal }) => !signal.aborted && item > index);
