import type { Fields } from "../../../common/sdk-shapes.js";
import { isInsidePage } from "../../../paging/markers/marker-source.js";
import type { SourcePage } from "../../../paging/source.js";
import { rowsOf } from "../../keys/key-lists.js";
import type { KeyPosition } from "../../resume/key-position.js";
import { keysOf } from "../../resume/page-keys.js";
import type { KeyedPage } from "../ranges/key-source.js";

/** A listing's page, as a scan reads it. */
export function toKeyedPage(page: SourcePage<unknown, Fields, KeyPosition>, repeatsKeys: boolean): KeyedPage {
  const { items, request, response, end, after } = page;
  const keys = keysOf(page);
  const next = withoutKey(after(keys.length));

  function bookmarkAfter(count: number): KeyPosition | undefined {
    if (count === keys.length) return repeatsKeys || count === 0 ? next : undefined;
    return keys[count] === keys[count - 1] ? after(count) : undefined;
  }
  return {
    items,
    keys,
    request,
    response,
    done: end?.kind === "done",
    failure: end?.kind === "failed" ? end.failure : undefined,
    emptyFromKey: emptyFromKey(request as Fields, response),
    next,
    positionAfter: after,
    bookmarkAfter,
  };
}

function emptyFromKey({ KeyMarker, VersionIdMarker }: Fields, response: Fields): string | undefined {
  return VersionIdMarker && rowsOf(response).length === 0 ? (KeyMarker as string) : undefined;
}

/** A listing would go back to the key, and read again the empty pages that its token has passed. */
function withoutKey(position: KeyPosition): KeyPosition {
  return isInsidePage(position) ? position : { ...position, key: undefined };
}
