import { PageFailure } from "../../paging/errors/failure.js";
import type { Position } from "../../paging/markers/position.js";
import type { Fetched, ReadContext, Source } from "../../paging/source.js";
import type { Fields } from "../../sdk/command.js";
import { areAscending, isBefore } from "../keys/key-order.js";
import { storedKey } from "../keys/url-encoding.js";

type Page = Fetched<unknown, Fields>;
interface Row {
  readonly Key?: string;
  readonly Prefix?: string;
}

const MAX_EMPTY_PAGES = 100;

/** The key or prefix of each item, as stored. */
export const keysOf = ({ items, response }: Pick<Page, "items" | "response">): string[] =>
  (items as Row[]).map((row) => storedKey(response, row.Key ?? row.Prefix));

/** The common prefixes that are no items, as in `listObjects` with a `Delimiter`. They reach the caller by `pages()`. */
const foldersBeside = ({ items, response }: Page): string[] =>
  !response.CommonPrefixes || (items as Row[]).some((row) => row.Prefix !== undefined)
    ? []
    : keysOf({ items: response.CommonPrefixes as Row[], response });

/** Whether the server refused a request for what it asked, as some do with a `StartAfter`. */
const wasRefused = (failure: unknown): boolean =>
  failure instanceof PageFailure && ["incorrect", "unsupported"].includes(String(failure.facts.category));

/**
 * Makes a listing's cursors hold the last key delivered, for as long as keys come in order, and resume after it.
 * They keep their marker too: it is used where the answer does not show that the server has started after the key.
 */
export function resumeByKey(
  source: Source<unknown, Fields>,
  positionAfter: (key: string) => Position,
): Source<unknown, Fields> {
  /** The first page after a key that has other rows or is the last, if the server gives one. */
  async function readAfter(key: string, context: ReadContext): Promise<(Page & { at: Position }) | undefined> {
    let at = positionAfter(key);
    for (let tries = 0; tries < MAX_EMPTY_PAGES; tries++) {
      const page = await source.read(at, context).catch((failure: unknown) => {
        if (!wasRefused(failure)) throw failure;
      });
      if (!page) return undefined;
      // A page with nothing new does not show where the server started, and its cursor would lead back to it.
      const hasRows = keysOf(page).some((each) => each !== key) || foldersBeside(page).length > 0;
      if (hasRows || page.truncated === false || page.next === undefined) return { ...page, at };
      at = { ...at, marker: page.next };
    }
    return undefined;
  }

  async function readFromMarker(at: Position, context: ReadContext): Promise<Page | undefined> {
    const page = await source.read(at, context);
    if (!page) return undefined;
    const skip = at.skip && at.key !== undefined ? rowsThrough(at.key, keysOf(page)) : at.skip;
    return withKeys(page, { ...at, skip });
  }

  return {
    ...source,
    async read(at, context) {
      const { key } = at;
      if (!context.resumed || key === undefined) return readFromMarker(at, context);
      // Beside a key, `unordered` is only a doubt. The page at the marker raises it again if it still holds.
      const fallBack = (unordered?: true): Promise<Page | undefined> => readFromMarker({ ...at, unordered }, context);
      const page = await readAfter(key, context);
      if (!page) return fallBack();

      const keys = keysOf(page);
      if (!areAscending(keys, undefined)) return fallBack(true);
      // Some servers list a common prefix again when asked to start after it.
      const skip = keys[0] === key ? 1 : 0;
      const startsAfterKey =
        areAscending(keys.slice(skip), key) && foldersBeside(page).every((name) => isBefore(key, name));
      const isTrusted = startsAfterKey && (!at.unordered || hasLateFolder(page, keys, skip, key));
      return isTrusted ? withKeys(page, { ...page.at, skip, key }) : fallBack();
    },
  };
}

/** The rows up to a key, which may have moved or gone. More than there are, if the next page may begin with some too. */
function rowsThrough(key: string, keys: readonly string[]): number {
  if (keys.includes(key)) return keys.indexOf(key) + 1;
  const later = keys.findIndex((each) => isBefore(key, each));
  return later >= 0 ? later : keys.length + 1;
}

function withKeys(page: Page, at: Position): Page {
  const { skip = 0, key, unordered, startAfter } = at;
  const keys = keysOf(page);
  const ordered = !unordered && areAscending(keys.slice(skip), key);

  // After such a page its next marker must serve, since starting after the key would give those folders again.
  const endsInFolder = (count: number, last = ""): boolean =>
    count === keys.length && page.next !== undefined && foldersBeside(page).some((name) => isBefore(last, name));

  const bookmark = (count: number): Position => {
    const last = count > skip ? keys[count - 1] : key;
    const inDoubt = last !== undefined && hasLateFolder(page, keys, count, last);
    // Out of order, a key is kept only while it has yet to be passed.
    const kept = (ordered && !endsInFolder(count, last)) || skip > keys.length ? last : undefined;
    return { ...page.bookmark?.(count), startAfter, key: kept, unordered: !ordered || inDoubt || undefined };
  };
  return { ...page, at, bookmark };
}

/**
 * Whether a folder from row `from` on follows `key` only because of its delimiter, as `a/` follows `a.txt`. SeaweedFS
 * lists that folder first, which does not show since the two come in separate lists, and would lose it when asked to
 * start after `a.txt`. A cursor there holds `unordered` beside its key, and the key is trusted only if the folder comes.
 */
function hasLateFolder({ items, response }: Page, keys: readonly string[], from: number, key: string): boolean {
  const isLate = (name: string, index: number): boolean =>
    index >= from && (items[index] as Row).Prefix !== undefined && key.startsWith(name.slice(0, -1));
  return response.CommonPrefixes !== undefined && keys.some(isLate);
}
