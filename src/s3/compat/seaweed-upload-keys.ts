import type { Fields } from "../../common/sdk-shapes.js";
import { repairRequests, type Quirk } from "./quirk.js";

/** SeaweedFS says that it has encoded the keys of uploads and has not, so `a+b` would be read as `a b`. */
export const seaweedUploadKeys: Quirk = {
  operations: ["ListMultipartUploads"],
  appliesTo: ({ request }) => !request.EncodingType,
  createInterceptor: () => repairRequests("seaweedUploadKeys", "SeaweedFS", dropEncoding),
};

function dropEncoding({ EncodingType }: Fields): Fields | undefined {
  return EncodingType ? { EncodingType: undefined } : undefined;
}
