// `keyOf` and `markerOf` are the user's code. A page on which one throws fails like any other that cannot be read.
import { describe } from "../../common/expect.js";
import { explain, PageFailure } from "../errors/failure.js";
import type { ChainPage } from "./marker-chain.js";
import type { PagedApi } from "./paged-api.js";

/** Gives a string or number that no other item has. `undefined` compiles, as the SDK's fields are optional, but throws. */
export type KeyOf<Item> = (item: Item) => string | number | undefined;

/** Refuses a key that would make different items look alike. */
export function checkedKeyOf<Item>(keyOf: (item: Item) => unknown): (item: Item) => unknown {
  return (item) => {
    const key = keyOf(item);
    if (typeof key === "string" || typeof key === "number") return key;
    throw new TypeError(`expected keyOf to give a string or a number, got ${describe(key)}`);
  };
}

export function identitiesOf<Item, Response>(
  { identityOf }: PagedApi<Item, Response>,
  page: ChainPage<Item, Response>,
  listIndex: number,
): unknown[] {
  return mapItems(page, listIndex, (item) => (identityOf ? identityOf(item) : item));
}

/** The marker after each item, if the API has one for all of them. */
export function markersOf<Item, Response>(
  { markerOf }: PagedApi<Item, Response>,
  page: ChainPage<Item, Response>,
): unknown[] | undefined {
  if (!markerOf) return undefined;
  const markers = mapItems(page, 0, (item) => markerOf(item, page));
  return markers.includes(undefined) ? undefined : markers;
}

function mapItems<Item>(
  page: ChainPage<Item, unknown>,
  listIndex: number,
  callback: (item: Item) => unknown,
): unknown[] {
  const { lists, request, response } = page;
  try {
    return (lists[listIndex] ?? []).map(callback);
  } catch (cause) {
    throw new PageFailure(explain(cause, request), { code: "malformed-page", request, response, cause });
  }
}
