// Checked by the compiler. Nothing here runs.
import { createLimiter, listAcross, seq, type CallbackContext, type Listing, type Seq } from "aws-lazy-page";
import { expectTypeOf } from "expect-type";
import { from, type Observable } from "rxjs";

declare const numbers: Seq<number>;
declare const mixed: Seq<number | string | undefined>;
declare const words: AsyncGenerator<string>;

expectTypeOf(seq([1, 2])).toEqualTypeOf<Seq<number>>();
expectTypeOf(seq(words)).toEqualTypeOf<Seq<string>>();
expectTypeOf(seq([Promise.resolve(1)])).toEqualTypeOf<Seq<number>>();
expectTypeOf(seq(new Map<string, number>())).toEqualTypeOf<Seq<[string, number]>>();
expectTypeOf(seq(numbers)).toEqualTypeOf<Seq<number>>();

numbers.map((item, index, context) => {
  expectTypeOf([item, index]).toEqualTypeOf<number[]>();
  expectTypeOf(context).toEqualTypeOf<CallbackContext>();
});
expectTypeOf(numbers.map(String)).toEqualTypeOf<Seq<string>>();
expectTypeOf(numbers.map(async (n) => ({ n }), { concurrency: 4 })).toEqualTypeOf<Seq<{ n: number }>>();
expectTypeOf(numbers.flatMap((n) => [`${n}`])).toEqualTypeOf<Seq<string>>();
expectTypeOf(numbers.flatMap(async (n) => (n > 0 ? [`${n}`] : []))).toEqualTypeOf<Seq<string>>();
expectTypeOf(numbers.flatMap(() => words, { concurrency: 2, readAhead: 100 })).toEqualTypeOf<Seq<string>>();
expectTypeOf(numbers.flatMap(async () => seq(words))).toEqualTypeOf<Seq<string>>();
expectTypeOf(mixed.filter((item) => typeof item === "string")).toEqualTypeOf<Seq<string>>();
expectTypeOf(numbers.filter(async (n) => n > 0)).toEqualTypeOf<Seq<number>>();
expectTypeOf(numbers.drop(1).takeWhile(Boolean).distinct().take(1).cache()).toEqualTypeOf<Seq<number>>();
expectTypeOf(numbers.batch(2)).toEqualTypeOf<Seq<number[]>>();
expectTypeOf(numbers.catch(() => [])).toEqualTypeOf<Seq<number>>();
expectTypeOf(numbers.catch(() => ["none"])).toEqualTypeOf<Seq<number | string>>();
expectTypeOf(
  numbers.catch((error) => {
    throw error;
  }),
).toEqualTypeOf<Seq<number>>();

expectTypeOf(numbers.toArray()).toEqualTypeOf<Promise<number[]>>();
expectTypeOf(numbers.forEach(async (n) => n)).toEqualTypeOf<Promise<void>>();
expectTypeOf(mixed.find((item) => typeof item === "number")).toEqualTypeOf<Promise<number | undefined>>();
expectTypeOf(numbers.reduce((sum, n) => sum + n)).toEqualTypeOf<Promise<number>>();
expectTypeOf(numbers.reduce((sum, n) => sum + n, 0)).toEqualTypeOf<Promise<number>>();
expectTypeOf(numbers.reduce(async (text, n) => text + n, "")).toEqualTypeOf<Promise<string>>();

expectTypeOf(from(numbers)).toEqualTypeOf<Observable<number>>();
expectTypeOf(createLimiter().run(async () => 1)).toEqualTypeOf<Promise<number>>();

// @ts-expect-error A number is no iterable.
seq(1);
// @ts-expect-error flatMap's callback gives an iterable.
numbers.flatMap((n) => n);
// @ts-expect-error A misspelt option.
numbers.map(String, { concurency: 2 });
// @ts-expect-error An observer of another type.
numbers.subscribe((word: string) => word);

declare const listing: Listing<number | undefined, { page: 1 }>;
declare const inner: Listing<string>;
const defined = listing.filter((n) => n !== undefined);

expectTypeOf(defined).toEqualTypeOf<Listing<number, { page: 1 }>>();
expectTypeOf(defined.map(async (n) => ({ n })).batch(2)).toEqualTypeOf<Listing<{ n: number }[], { page: 1 }>>();
expectTypeOf(defined.flatMap(() => inner.batch(10).flatMap(async (some) => some))).toEqualTypeOf<Listing<string>>();
expectTypeOf(inner.catch(() => [])).toEqualTypeOf<Listing<string>>();
expectTypeOf(inner.catch(() => [1])).toEqualTypeOf<Listing<string | number>>();
expectTypeOf(defined.take(1)).toEqualTypeOf<Seq<number>>();
expectTypeOf(defined).toExtend<Listing<unknown>>();
expectTypeOf(defined).toExtend<Seq<number>>();

listAcross(["a"], () => defined, { compare: (a, b) => a - b });
listAcross([{ id: "a" }], () => defined, { sourceKey: ({ id }) => id });
export const generic = <Source extends string>(sources: Source[]) => listAcross(sources, () => inner, { scope: "" });
// @ts-expect-error Objects need a sourceKey.
listAcross([{ id: "a" }], () => defined);
// @ts-expect-error Objects need a sourceKey, beside other options too.
listAcross([{ id: "a" }], () => defined, { concurrency: 2 });
// @ts-expect-error compare gets the bare items.
listAcross(["a"], () => defined, { compare: (a, b) => a.item - b.item });
