// MinIO takes the `Prefix` of an upload listing for a whole key. Without one, it lists the uploads of all its buckets.
// So that listing only supplies the keys to ask about, and each key's uploads are then read from the bucket itself.
import type { MultipartUpload } from "@aws-sdk/client-s3";
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure } from "../../paging/errors/failure.js";
import type { CommandPage, ReadPage } from "../../sdk/source/interceptor.js";
import { namesOf } from "../keys/key-lists.js";
import { compareKeys } from "../keys/key-order.js";
import { FULL_PAGE, repairPages, type Quirk, type Server } from "./quirk.js";

export const minioUploads: Quirk = {
  operations: ["ListMultipartUploads"],
  createInterceptor: () => repairPages("minioUploads", readKeyByKey),
};

async function readKeyByKey(page: CommandPage, server: Server, read: ReadPage): Promise<CommandPage> {
  if (server !== "MinIO") return page;
  const { Prefix = "", KeyMarker = "", UploadIdMarker } = page.request as Record<string, string | undefined>;

  async function readWhole(key: string | undefined): Promise<Fields> {
    const changes = { Prefix: key, KeyMarker: undefined, UploadIdMarker: undefined, MaxUploads: FULL_PAGE };
    const { request, response, isTruncated } = await read(changes);
    if (!isTruncated) return response;
    const problem = `MinIO's uploads can be listed exactly only up to ${FULL_PAGE} for a key`;
    throw new PageFailure(problem, { code: "request-failed", category: "unsupported", request, response });
  }

  // With an id in the marker, the marker's own key comes again whole, because ids have no order to start after.
  const isPastMarker = (key: string): boolean => compareKeys(key, KeyMarker) >= (UploadIdMarker ? 0 : 1);
  const candidates = new Set([Prefix, ...namesOf(await readWhole(undefined))]);
  const keys = [...candidates].filter((key) => key !== "" && key.startsWith(Prefix) && isPastMarker(key));

  const Uploads: MultipartUpload[] = [];
  for (const key of keys.sort(compareKeys))
    Uploads.push(...(((await readWhole(key)).Uploads ?? []) as MultipartUpload[]));
  return { ...page, lists: [Uploads], isTruncated: false, response: { ...page.response, Uploads, IsTruncated: false } };
}
