// What a quirk is, and the two ways in which most quirks do their work. Neither way does anything under a mock.
import type { Fields, HttpResponse } from "../../common/sdk-shapes.js";
import type { Call } from "../../sdk/source/call.js";
import type { CommandPage, Interceptor, ReadPage } from "../../sdk/source/interceptor.js";
import type { ObjectListingOptions } from "../options.js";

export type S3Call = Call<ObjectListingOptions>;

/** One way in which a server departs from the S3 API, and what to do about it. */
export interface Quirk {
  /** The operations that have it, such as `"ListParts"`. By default all do. */
  readonly operations?: readonly string[];
  /** Whether this call of a paginator can meet it. By default every call can. */
  readonly appliesTo?: (call: S3Call) => boolean;
  /** Called once for each listing, so an interceptor may remember what it has seen. */
  readonly createInterceptor: (call: S3Call, operation: string) => Interceptor;
}

export const KEY_OPERATIONS = ["ListObjects", "ListObjectsV2", "ListObjectVersions", "ListMultipartUploads"];

/** The most rows that S3 gives on one page. */
export const FULL_PAGE = 1000;

export type Server = "AWS" | "Ceph" | "MinIO" | "SeaweedFS" | "moto" | "unknown";

/** By how the `Server` header starts. moto's is that of its web framework. */
const SERVERS: Readonly<Record<string, Server>> = {
  AmazonS3: "AWS",
  Ceph: "Ceph",
  MinIO: "MinIO",
  SeaweedFS: "SeaweedFS",
  Werkzeug: "moto",
};
/** Older releases of Ceph send no `Server` header. */
const CEPH_REQUEST_ID = /^tx[\da-f]{21}-[\da-f]{10}-/;

export function serverOf(response: HttpResponse | undefined): Server {
  const { server = "", "x-amz-request-id": requestId = "" } = response?.headers ?? {};
  if (CEPH_REQUEST_ID.test(requestId)) return "Ceph";
  return Object.entries(SERVERS).find(([start]) => server.startsWith(start))?.[1] ?? "unknown";
}

type RepairPage = (page: CommandPage, server: Server, read: ReadPage) => CommandPage | Promise<CommandPage>;

/** For a fault that a page gives reason to suspect. `repair` sees each page, and gives the one to go on with. */
export function repairPages(name: string, repair: RepairPage): Interceptor {
  const serverByRequest = new WeakMap<object, Server>();
  return {
    name,
    afterHttpResponse(response, { request, httpResponse }) {
      serverByRequest.set(request, serverOf(httpResponse));
      return response;
    },
    async aroundRead(read) {
      const page = await read();
      const server = serverByRequest.get(page.request as Fields);
      return server === undefined ? page : repair(page, server, read);
    },
  };
}

/**
 * For a kind of request that one server answers wrongly, with nothing in the response to show it. Once the server has
 * named itself, that response is dropped, and the request and all later ones are repaired.
 *
 * @param repair Gives the fields to change, if the request is of this kind.
 */
export function repairRequests(
  name: string,
  server: Server,
  repair: (request: Fields) => Fields | undefined,
): Interceptor {
  let isThatServer = false;
  return {
    name,
    beforeSend(request) {
      if (isThatServer) Object.assign(request, repair(request));
    },
    // Middleware sees the header even if the request then fails.
    addMiddleware({ input = {}, middlewareStack }) {
      if (isThatServer || !repair(input)) return;
      middlewareStack?.add((next) => async (args) => {
        const result = await next(args);
        if (serverOf(result.response) === server) isThatServer = true;
        return result;
      });
    },
    async aroundRead(read) {
      if (isThatServer) return read();
      const firstRead = read();
      await Promise.allSettled([firstRead]);
      return isThatServer ? read() : firstRead;
    },
  };
}
