import type { Interceptor } from "../../sdk/source/interceptor.js";
import { workAround } from "./server-quirk.js";

/** SeaweedFS says that it has encoded the keys of uploads and has not, so `a+b` would be read as `a b`. */
export function seaweedUploadKeys(): Interceptor {
  return workAround({ name: "seaweedUploadKeys", server: "SeaweedFS", repair: () => ({ EncodingType: undefined }) });
}
