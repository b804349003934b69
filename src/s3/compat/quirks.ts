import { toBase64 } from "../../paging/cursor/base64.js";
import type { Source } from "../../paging/source.js";
import type { Hooks } from "../../sdk/source/command-source.js";
import type { Fields } from "../../sdk/command.js";

/** A kind of request that one server answers wrongly, with nothing in the answer to show it. */
export interface Quirk {
  /** How its `Server` header starts. */
  readonly server: string;
  /** The fields to change in a request that is of this kind. */
  readonly mend: (request: Fields) => Fields | undefined;
}

/** SeaweedFS says that it has encoded the keys of uploads and has not, so `a+b` would be read as `a b`. */
export const seaweedUploadKeys: Quirk = {
  server: "SeaweedFS",
  mend: () => ({ EncodingType: undefined }),
};

/**
 * Asked to start inside `logs/`, MinIO counts the keys of `logs-old/` against its page, skips what no longer fits, and
 * may call that page the last. It does not do so for its own tokens, which are a key and a tag, so it is sent one.
 */
export const minioStartInFolder: Quirk = {
  server: "MinIO",
  mend({ ContinuationToken, StartAfter, Marker, KeyMarker }) {
    const start = ContinuationToken ? undefined : (StartAfter ?? Marker ?? KeyMarker);
    if (typeof start !== "string" || !start.includes("/") || start.includes("[minio_cache:")) return undefined;
    const token = `${start}[minio_cache:v2,return:]`;
    if (StartAfter) return { ContinuationToken: toBase64(new TextEncoder().encode(token)) };
    return { [Marker ? "Marker" : "KeyMarker"]: token };
  },
};

/** Opens a source that, once the server has named itself, drops the answer that it got and asks in the mended way. */
export function aroundQuirk(
  { server, mend }: Quirk,
  hooks: Hooks,
  open: (hooks: Hooks) => Source<unknown, Fields>,
): Source<unknown, Fields> {
  let isThatServer = false;
  const source = open({
    ...hooks,
    prepare(request) {
      if (isThatServer) Object.assign(request, mend(request));
    },
    equip({ input = {}, middlewareStack }) {
      if (isThatServer || !mend(input)) return;
      middlewareStack?.add((next) => async (args) => {
        const result = await next(args);
        isThatServer ||= result.response?.headers?.server?.startsWith(server) === true;
        return result;
      });
    },
  });

  return {
    ...source,
    async read(at, context) {
      if (isThatServer) return source.read(at, context);
      const page = await source.read(at, context).catch((failure: unknown) => {
        if (!isThatServer) throw failure;
        return undefined;
      });
      return isThatServer ? source.read(at, context) : page;
    },
  };
}
