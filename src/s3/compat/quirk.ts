import type { Fields } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";

/** One way in which a server departs from the S3 API, and what to do about it. */
export interface Quirk {
  /** The operations that have it, such as `"ListParts"`. */
  readonly operations: readonly string[];
  /** Whether a listing of the caller's request can meet it. By default every one can. */
  readonly appliesTo?: (request: Fields) => boolean;
  /** Called once for each listing, so an interceptor may remember what it has seen. */
  readonly createInterceptor: () => Interceptor;
}
