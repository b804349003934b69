import type { Part } from "@aws-sdk/client-s3";
import type { Fields } from "../../common/sdk-shapes.js";
import type { HttpExchange } from "../../sdk/source/interceptor.js";
import type { Quirk } from "./quirk.js";

/** SeaweedFS starts a page of parts at the marker's part, not after it. */
export const seaweedRepeatedPart: Quirk = {
  operations: ["ListParts"],
  createInterceptor: () => ({ name: "seaweedRepeatedPart", afterHttpResponse: dropRepeatedPart }),
};

function dropRepeatedPart(response: Fields, { request }: HttpExchange): Fields {
  const [first, ...others] = (response.Parts ?? []) as Part[];
  const isRepeated = first?.PartNumber === Number(request.PartNumberMarker);
  return isRepeated ? { ...response, Parts: others } : response;
}
