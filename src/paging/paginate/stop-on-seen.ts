// For an API that never says that it has ended, but starts over or repeats its last page.
import { extendsPosition, isString } from "../cursor/check-fields.js";
import { digest } from "../cursor/tagged-json.js";
import { markerSource } from "../markers/marker-source.js";
import type { PagedApi } from "../markers/paged-api.js";
import type { MarkerPosition } from "../markers/position.js";
import type { Source, SourcePage } from "../source.js";

const MAX_KEYS_IN_CURSOR = 100;

export interface SeenPosition extends MarkerPosition {
  /** Digests of the keys of the latest pages. */
  readonly seen?: readonly string[] | undefined;
}

interface SeenKeys {
  readonly before: readonly string[];
  readonly including: readonly string[];
}

const isStrings = (value: unknown): boolean => Array.isArray(value) && value.every(isString);

/** A source that ends at a page whose key came before, without delivering it. */
export function stopOnSeenSource<Item, Response extends object>(
  api: PagedApi<Item, Response>,
  keyOfPage: ((page: { items: Item[] } & Response) => unknown) | undefined,
): Source<Item, Response, SeenPosition> {
  const plain = markerSource(api);
  // A cursor still opens after the option has been dropped.
  const isPosition = (value: unknown): value is SeenPosition =>
    extendsPosition(value, { seen: isStrings }, plain.isPosition);
  if (!keyOfPage) return { ...plain, isPosition };

  return {
    ...plain,
    isPosition,
    open(from, reading) {
      let latestKeys = from.seen ?? [];
      const allKeys = new Set(latestKeys);
      const keysByResponse = new WeakMap<Response, SeenKeys>();

      const fetchPage: typeof api.fetchPage = async (wanted, send) => {
        const page = await api.fetchPage(wanted, send);
        if (!page) return undefined;
        const key = digest(await keyOfPage({ ...page.response, items: page.lists[0] ?? [] }));
        if (allKeys.has(key)) return undefined;

        const before = latestKeys;
        allKeys.add(key);
        latestKeys = [...before, key].slice(-MAX_KEYS_IN_CURSOR);
        keysByResponse.set(page.response, { before, including: latestKeys });
        return page;
      };

      const nextPage = markerSource({ ...api, fetchPage }).open(from, reading);
      return async () => {
        const page = await nextPage();
        return page && withSeenKeys(page, keysByResponse.get(page.response));
      };
    },
  };
}

function withSeenKeys<Item, Response>(
  page: SourcePage<Item, Response, MarkerPosition>,
  keys: SeenKeys | undefined,
): SourcePage<Item, Response, SeenPosition> {
  const { length } = page.items;
  function after(count: number): SeenPosition {
    const position = page.after(count);
    if (position.finished) return position;
    // A cursor inside this page fetches it again, so it must not count as seen yet.
    return { ...position, seen: count < length ? keys?.before : keys?.including };
  }
  return { ...page, after };
}
