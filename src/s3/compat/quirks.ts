import type { Call } from "../../sdk/source/call.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { minioStartInFolder } from "./minio-start-in-folder.js";
import { missingIdMarker } from "./missing-id-marker.js";
import { missingMarkerAfterPrefixes } from "./missing-marker-after-prefixes.js";
import type { Quirk } from "./quirk.js";
import { regionRedirects } from "./region-redirects.js";
import { seaweedRepeatedPart } from "./seaweed-repeated-part.js";
import { seaweedUploadKeys } from "./seaweed-upload-keys.js";

/** Every known quirk. Their interceptors run in this order. */
const QUIRKS: readonly Quirk[] = [
  missingMarkerAfterPrefixes,
  missingIdMarker,
  minioStartInFolder,
  seaweedRepeatedPart,
  seaweedUploadKeys,
];

/** The interceptors for one listing. */
export function quirksOf(operation: string, { client, request }: Pick<Call, "client" | "request">): Interceptor[] {
  const applies = ({ operations, appliesTo = () => true }: Quirk): boolean =>
    operations.includes(operation) && appliesTo(request ?? {});
  const ofServers = QUIRKS.filter(applies).map((quirk) => quirk.createInterceptor());
  return [...ofServers, ...regionRedirects(client)];
}
