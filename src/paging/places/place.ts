import { DIGEST_LENGTH } from "./item-digest.js";

/** How far one list of a page has been delivered, in terms that can be found again after the list has changed. */
export interface Place {
  readonly count: number;
  /** Digests of the last few items delivered, oldest first. Items that have an equal in the page are left out. */
  readonly anchors: readonly string[];
  /** Digests of the first few items that were not delivered. Nothing that follows one of them is skipped. */
  readonly upcoming: readonly string[];
  /** A digest of the names of the items delivered, and of what follows them. */
  readonly names?: string | undefined;
  /** The whole list, where an item next to the place has an equal in it. */
  readonly list?: { readonly length: number; readonly digest: string } | undefined;
}

/** `count.anchors.upcoming.names`, and then `.length.digest` if there is a `list`. It is terse to keep cursors short. */
const PLACE_TEXT = /^\d{1,9}(\.([\da-f]{10}){0,8}){2}\.([\da-f]{10})?(\.\d{1,9}\.[\da-f]{10})?$/;

export const isPlaceText = (value: unknown): boolean => typeof value === "string" && PLACE_TEXT.test(value);

export function formatPlace({ count, anchors, upcoming, names = "", list }: Place): string {
  const parts = [count, anchors.join(""), upcoming.join(""), names];
  if (list) parts.push(list.length, list.digest);
  return parts.join(".");
}

export function parsePlace(text: string): Place {
  const [count, anchors = "", upcoming = "", names, length, digest] = text.split(".");
  return {
    count: Number(count),
    anchors: splitDigests(anchors),
    upcoming: splitDigests(upcoming),
    names: names || undefined,
    list: digest ? { length: Number(length), digest } : undefined,
  };
}

function splitDigests(text: string): string[] {
  const digests: string[] = [];
  for (let start = 0; start < text.length; start += DIGEST_LENGTH) {
    digests.push(text.slice(start, start + DIGEST_LENGTH));
  }
  return digests;
}
