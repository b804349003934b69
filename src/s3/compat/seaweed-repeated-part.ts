import type { Part } from "@aws-sdk/client-s3";
import type { Interceptor } from "../../sdk/source/interceptor.js";

/** SeaweedFS starts a page of parts at the marker's part, not after it. */
export const seaweedRepeatedPart: Interceptor = {
  name: "seaweedRepeatedPart",
  afterHttpResponse(response, { request }) {
    const [first, ...Parts] = (response.Parts ?? []) as Part[];
    return first?.PartNumber === Number(request.PartNumberMarker) ? { ...response, Parts } : response;
  },
};
