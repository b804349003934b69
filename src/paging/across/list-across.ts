import { aBoolean, aFunction, aLimit, check, checkOptions } from "../../common/expect.js";
import { onAbort } from "../../seq/abort.js";
import { anIterable } from "../../seq/from-iterable.js";
import { seq } from "../../seq/seq.js";
import { listSource } from "../listing/list-source.js";
import type { Listing } from "../listing/listing.js";
import { listingRules } from "../listing/options.js";
import { isJointPosition, type JointPosition } from "./joint-position.js";
import { JointRun } from "./joint-run.js";
import { SourceFailure } from "./source-failure.js";
import { SourceList, type KeyedSource } from "./sources.js";
import type { ListAcrossOptions, OpenSource, SourceItem } from "./types.js";

type ReadSources<Source> = (signal: AbortSignal) => Promise<KeyedSource<Source>[]>;

/**
 * Joins the listings of many regions, accounts, buckets or segments into one, with one cursor.
 *
 * @example
 * const functions = listAcross(regions, (region) => listItems(lambdaIn(region), new ListFunctionsCommand({})));
 * for await (const { source: region, item } of functions) console.log(region, item.FunctionName);
 */
export function listAcross<Source, Opened extends Listing<unknown>>(
  sources: Iterable<Source> | AsyncIterable<Source>,
  open: (source: Source, context: { readonly signal: AbortSignal }) => Opened | PromiseLike<Opened>,
  options?: ListAcrossOptions<NoInfer<Source>>,
): Listing<SourceItem<Source, ItemIn<Opened>>, ResponseIn<Opened> | undefined>;
export function listAcross<Source>(
  sources: Iterable<Source> | AsyncIterable<Source>,
  open: OpenSource<Source, unknown, unknown>,
  options: ListAcrossOptions<Source> = {},
): Listing<SourceItem<Source, unknown>> {
  const { cursor, scope, signal, onProgress } = listingRules;
  check("sources", sources, anIterable);
  check("open", open, aFunction);
  checkOptions("options", options, {
    cursor,
    scope,
    signal,
    onProgress,
    concurrency: aLimit,
    ordered: aBoolean,
    sourceKey: aFunction,
    onError: aFunction,
  });
  const settings = { ...options };
  const readSources = sourcesReader(sources, settings);

  return listSource<SourceItem<Source, unknown>, unknown, JointPosition>(
    {
      op: "listAcross",
      // An object, because the identity of every other listing is an array.
      identity: { joins: "sources" },
      start: {},
      hasLargePositions: true,
      isPosition: isJointPosition,
      open(from, reading) {
        let run: JointRun<Source, unknown, unknown> | undefined;
        return async () => {
          run ??= new JointRun(await readSources(reading.signal), open, settings, from, reading);
          return run.nextPage();
        };
      },
    },
    settings,
  );
}

/** These distribute, so that `open` may return listings of several kinds. */
type ItemIn<Opened> = Opened extends Listing<infer Item> ? Item : never;
type ResponseIn<Opened> = Opened extends Listing<unknown, infer Response> ? Response : never;

/** An array or a set is checked at the call. Anything else may be lazy, so each iteration reads it, to its end and first of all. */
function sourcesReader<Source>(
  sources: Iterable<Source> | AsyncIterable<Source>,
  { sourceKey }: ListAcrossOptions<Source>,
): ReadSources<Source> {
  if (Array.isArray(sources) || sources instanceof Set) {
    const list = new SourceList(sourceKey);
    for (const source of sources as Iterable<Source>) list.add(source);
    return () => Promise.resolve(list.toArray());
  }

  const lazySources = seq(sources).catch((error) => {
    throw new SourceFailure(error, "while reading its sources");
  });
  return async (signal) => {
    const list = new SourceList(sourceKey);
    const iterator = lazySources[Symbol.asyncIterator]();
    const unwatch = onAbort(signal, () => void iterator.return?.());
    try {
      for await (const source of iterator) list.add(source);
    } finally {
      unwatch();
    }
    signal.throwIfAborted();
    return list.toArray();
  };
}
