// moto finds a marker by looking for the very version that it names. If that version has been deleted, moto answers with
// an empty last page. After a key with no version id, it skips exactly one version, whatever the key of that one is.
// In both cases the bucket is read from its start, to find a version that still exists and can serve as the marker.
import type { ListObjectVersionsRequest } from "@aws-sdk/client-s3";
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { CommandPage, Interceptor, ReadPage } from "../../sdk/source/interceptor.js";
import { namesOf } from "../keys/key-lists.js";
import { isBefore } from "../keys/key-order.js";
import { storedKey } from "../keys/url-encoding.js";
import { versionsOf, type VersionEntry } from "../keys/version-order.js";
import { FULL_PAGE, repairPages, type Quirk } from "./quirk.js";

export const motoVersionMarker: Quirk = { operations: ["ListObjectVersions"], createInterceptor };

/** moto's `Server` header is that of its web framework. */
const MOTO = "Werkzeug";
const FROM_THE_START = { KeyMarker: undefined, VersionIdMarker: undefined };
/** The search starts over whenever its own marker is deleted meanwhile. */
const MAX_SEARCHES = 20;

const isEmptyEnd = ({ isTruncated, response }: CommandPage): boolean => !isTruncated && namesOf(response).length === 0;

function createInterceptor(): Interceptor {
  /** For each marker that moto gave, the ids of that key's versions which came before it, and need not come again. */
  const idsBefore = new Map<string, (string | undefined)[]>();

  return repairPages("motoVersionMarker", async (answer, server, read) => {
    const { KeyMarker, VersionIdMarker, Delimiter } = answer.request as ListObjectVersionsRequest;
    if (!server.startsWith(MOTO)) return VersionIdMarker && isEmptyEnd(answer) ? confirmEnd(answer, read) : answer;

    const passedIds = idsBefore.get(`${VersionIdMarker} ${KeyMarker}`) ?? [];
    const isPassed = (key: string, id: string | undefined): boolean =>
      key === KeyMarker ? !VersionIdMarker || passedIds.includes(id) : isBefore(key, KeyMarker ?? "");
    const isFolder = Delimiter && KeyMarker?.endsWith(Delimiter);
    const mayBeLost = VersionIdMarker ? isEmptyEnd(answer) : KeyMarker && !isFolder;
    const page = mayBeLost ? await readAfterLastPassed(answer, isPassed, read) : answer;

    const [nextKey, nextId] = (page.nextMarker ?? []) as (string | undefined)[];
    const ofNextKey = versionsOf(page.response).filter(({ Key }) => storedKey(page.response, Key) === nextKey);
    const earlierIds = nextKey === KeyMarker ? passedIds : [];
    idsBefore.set(`${nextId} ${nextKey}`, [...earlierIds, ...ofNextKey.map(({ VersionId }) => VersionId)]);
    return page;
  });
}

async function readAfterLastPassed(
  answer: CommandPage,
  isPassed: (key: string, id: string | undefined) => boolean,
  read: ReadPage,
): Promise<CommandPage> {
  let marker: Fields = FROM_THE_START;
  for (let searches = 0; searches < MAX_SEARCHES;) {
    const searched = await read({ ...marker, Delimiter: undefined, MaxKeys: FULL_PAGE });
    const keyOf = ({ Key }: VersionEntry): string => storedKey(searched.response, Key);
    const entries = versionsOf(searched.response);
    const passed = entries.filter((entry) => isPassed(keyOf(entry), entry.VersionId));
    const last = passed.at(-1);
    if (last) marker = { KeyMarker: keyOf(last), VersionIdMarker: last.VersionId };
    const hasOnlyPassed = last !== undefined && passed.length === entries.length;
    if (hasOnlyPassed && searched.isTruncated) continue;

    const page = await read(marker);
    if (!isEmptyEnd(page) || hasOnlyPassed || marker === FROM_THE_START) return page;
    marker = FROM_THE_START;
    searches++;
  }
  throw lostPlace(answer);
}

/** For a server that does not say that it is moto. Reading a large bucket from its start would cost too much there. */
async function confirmEnd(page: CommandPage, read: ReadPage): Promise<CommandPage> {
  const { KeyMarker = "" } = page.request as ListObjectVersionsRequest;
  const { response } = await read({ VersionIdMarker: undefined, MaxKeys: FULL_PAGE });
  if (namesOf(response).some((name) => isBefore(KeyMarker, name))) throw lostPlace(page);
  return page;
}

function lostPlace({ request, response }: CommandPage): PageFailure {
  const problem =
    "it ends the listing, but more versions follow. The server may have lost its place at a deleted version";
  return new PageFailure(problem, { code: "unordered-keys", retryable: true, request, response });
}
