import type { GetObjectAttributesOutput } from "@aws-sdk/client-s3";
import { PageFailure } from "../../paging/errors/failure.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";

/** GetObjectAttributes has two ways of giving no parts for an object that has some. Neither may read as an empty listing. */
export const requireParts: Interceptor = {
  name: "requireParts",
  beforeSend({ ObjectAttributes: attributes }) {
    if (Array.isArray(attributes) && !attributes.includes("ObjectParts")) attributes.push("ObjectParts");
  },
  afterReceive(response, request) {
    const { TotalPartsCount = 0, Parts = [], IsTruncated } = (response as GetObjectAttributesOutput).ObjectParts ?? {};
    const isPastLastPart = Number(request.PartNumberMarker ?? 0) >= TotalPartsCount;
    if (Parts.length > 0 || IsTruncated || isPastLastPart) return response;

    const problem =
      `the object has ${TotalPartsCount} parts, but S3 lists none. It lists them only for an object that was uploaded ` +
      "with a composite checksum, not with a full-object checksum or none";
    throw new PageFailure(problem, { code: "request-failed", category: "unsupported", request, response });
  },
};
