// moto and Ceph find a marker by looking for the very version that it names. If that version has been deleted, moto
// answers with an empty last page, and Ceph skips the key's older versions. Neither starts right after a key with no
// version id. So where a page may have begun in the wrong place, the listing looks for the last version that it has
// passed and that still exists, and asks again with that as the marker.
import type { ListObjectVersionsRequest } from "@aws-sdk/client-s3";
import { PageFailure } from "../../paging/errors/failure.js";
import type { CommandPage, Interceptor, ReadPage } from "../../sdk/source/interceptor.js";
import { namesOf } from "../keys/key-lists.js";
import { isBefore, justBefore } from "../keys/key-order.js";
import { storedKey } from "../keys/url-encoding.js";
import { versionsOf } from "../keys/version-order.js";
import { FULL_PAGE, repairPages, type Quirk, type Server } from "./quirk.js";

export const lostVersionMarker: Quirk = { operations: ["ListObjectVersions"], createInterceptor };

type Marker = { readonly KeyMarker: string | undefined; readonly VersionIdMarker: string | undefined };

/** The place where a page should begin: in `key`, after the versions for which `hasPassed` is true. */
interface Place {
  readonly key: string;
  readonly hasPassed: (id: string | undefined) => boolean;
}

const NO_MARKER: Marker = { KeyMarker: undefined, VersionIdMarker: undefined };
/** The new marker may be deleted in its turn, before it is used. */
const MAX_SEARCHES = 20;

const requestOf = (page: CommandPage): ListObjectVersionsRequest => page.request as ListObjectVersionsRequest;
const isEmptyEnd = ({ isTruncated, response }: CommandPage): boolean => !isTruncated && namesOf(response).length === 0;

function nextMarkerOf(page: CommandPage): Marker {
  const [KeyMarker, VersionIdMarker] = (page.nextMarker ?? []) as (string | undefined)[];
  return { KeyMarker, VersionIdMarker };
}

/** The marker that would start just after each of a page's versions. */
function markersOf({ response }: CommandPage): Marker[] {
  return versionsOf(response).map((entry) => ({
    KeyMarker: storedKey(response, entry.Key),
    VersionIdMarker: entry.VersionId,
  }));
}

function createInterceptor(): Interceptor {
  /** For each marker that is yet to be used, the ids of its key's versions up to it. Any others may come again. */
  const passedIds = new Map<string, (string | undefined)[]>();

  return repairPages("lostVersionMarker", async (answer, server, read) => {
    const { KeyMarker: key = "", VersionIdMarker: id } = requestOf(answer);
    if (server !== "moto" && server !== "Ceph") return id && isEmptyEnd(answer) ? confirmEnd(answer, read) : answer;

    const ids = passedIds.get(`${id} ${key}`) ?? [id];
    const place: Place = { key, hasPassed: (each) => !id || ids.includes(each) };
    const page = await keepPlace(answer, place, server, read);

    const next = nextMarkerOf(page);
    const idsOnPage = markersOf(page).flatMap((each) =>
      each.KeyMarker === next.KeyMarker ? [each.VersionIdMarker] : [],
    );
    passedIds.delete(`${id} ${key}`);
    passedIds.set(
      `${next.VersionIdMarker} ${next.KeyMarker}`,
      next.KeyMarker === key ? [...ids, ...idsOnPage] : idsOnPage,
    );
    return page;
  });
}

async function keepPlace(answer: CommandPage, place: Place, server: Server, read: ReadPage): Promise<CommandPage> {
  let page = answer;
  for (let searches = 0; mayHaveLostPlace(page, server); searches++) {
    if (searches === MAX_SEARCHES) throw lostPlace(page);
    const marker = await findMarker(place, server, read);
    const { KeyMarker, VersionIdMarker } = requestOf(page);
    if (marker.KeyMarker === KeyMarker && marker.VersionIdMarker === VersionIdMarker) break;
    page = await read(marker);
  }
  return page;
}

function mayHaveLostPlace(page: CommandPage, server: Server): boolean {
  const { KeyMarker, VersionIdMarker, Delimiter } = requestOf(page);
  const isCommonPrefix = Delimiter && KeyMarker?.endsWith(Delimiter);
  if (!KeyMarker || isCommonPrefix) return false;
  if (server === "moto") return !VersionIdMarker || isEmptyEnd(page);

  const hasThatKey = namesOf(page.response).includes(KeyMarker);
  return VersionIdMarker ? !hasThatKey : hasThatKey;
}

/** Where none of the key's passed versions is left, Ceph can start just before the key. moto needs an earlier version. */
async function findMarker(place: Place, server: Server, read: ReadPage): Promise<Marker> {
  const inKey = await findLastPassed(place, (changes) => read({ ...changes, Prefix: place.key }));
  if (inKey) return inKey;
  if (server === "Ceph") return { ...NO_MARKER, KeyMarker: justBefore(place.key) };
  return (await findLastPassed(place, read)) ?? NO_MARKER;
}

/** Reads from the start up to the place. */
async function findLastPassed({ key, hasPassed }: Place, read: ReadPage): Promise<Marker | undefined> {
  const isPassed = ({ KeyMarker = "", VersionIdMarker }: Marker): boolean =>
    KeyMarker === key ? hasPassed(VersionIdMarker) : isBefore(KeyMarker, key);

  let found: Marker | undefined;
  for (let from = NO_MARKER; ;) {
    const page = await read({ ...from, Delimiter: undefined, MaxKeys: FULL_PAGE });
    found = markersOf(page).findLast(isPassed) ?? found;
    from = nextMarkerOf(page);
    if (!page.isTruncated || !from.KeyMarker || isBefore(key, from.KeyMarker)) return found;
  }
}

/** Any other server is only checked, since a search from the start of a large bucket would cost too much. */
async function confirmEnd(page: CommandPage, read: ReadPage): Promise<CommandPage> {
  const { KeyMarker = "" } = requestOf(page);
  const { response } = await read({ VersionIdMarker: undefined, MaxKeys: FULL_PAGE });
  if (namesOf(response).some((name) => isBefore(KeyMarker, name))) throw lostPlace(page);
  return page;
}

function lostPlace({ request, response }: CommandPage): PageFailure {
  const problem = "the server has lost its place, as some do once the version that a marker names is deleted";
  return new PageFailure(problem, { code: "unordered-keys", retryable: true, request, response });
}
