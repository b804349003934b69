import type { Interceptor } from "../../sdk/source/interceptor.js";
import { encodedTokens } from "./encoded-tokens.js";
import { keysOutsidePrefix } from "./keys-outside-prefix.js";
import { lostVersionMarker } from "./lost-version-marker.js";
import { minioStartInFolder } from "./minio-start-in-folder.js";
import { minioUploads } from "./minio-uploads.js";
import { missingIdMarker } from "./missing-id-marker.js";
import { missingMarkerAfterPrefixes } from "./missing-marker-after-prefixes.js";
import type { Quirk, S3Call } from "./quirk.js";
import { rawPrefixes } from "./raw-prefixes.js";
import { regionRedirects } from "./region-redirects.js";
import { seaweedHiddenVersions } from "./seaweed-hidden-versions.js";
import { seaweedLateKeys } from "./seaweed-late-keys.js";
import { seaweedPartialPrefix } from "./seaweed-partial-prefix.js";
import { seaweedRepeatedPart } from "./seaweed-repeated-part.js";
import { seaweedSpoiltKeys } from "./seaweed-spoilt-keys.js";
import { seaweedUploadKeys } from "./seaweed-upload-keys.js";
import { urlEncodedKeys } from "./url-encoded-keys.js";

/** Every known quirk. Their interceptors run in this order, so those after `urlEncodedKeys` see decoded keys. */
const QUIRKS: readonly Quirk[] = [
  rawPrefixes,
  urlEncodedKeys,
  seaweedSpoiltKeys,
  encodedTokens,
  missingMarkerAfterPrefixes,
  missingIdMarker,
  lostVersionMarker,
  minioStartInFolder,
  minioUploads,
  seaweedHiddenVersions,
  seaweedLateKeys,
  seaweedPartialPrefix,
  seaweedRepeatedPart,
  seaweedUploadKeys,
  keysOutsidePrefix,
  regionRedirects,
];

/** The interceptors for one listing. */
export function quirksOf(operation: string, call: S3Call): Interceptor[] {
  const applies = ({ operations = [operation], appliesTo = () => true }: Quirk): boolean =>
    operations.includes(operation) && appliesTo(call);
  return QUIRKS.filter(applies).map((quirk) => quirk.createInterceptor(call, operation));
}
