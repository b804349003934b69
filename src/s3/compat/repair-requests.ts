import type { Fields } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";

/** A kind of request that one server answers wrongly, with nothing in the response to show it. */
export interface RequestRepair {
  readonly name: string;
  /** How that server's `Server` header starts. */
  readonly server: string;
  /** The fields to change, if the request is of this kind. */
  readonly repair: (request: Fields) => Fields | undefined;
}

/** Once the server has named itself, its response is dropped, and this request and all later ones are repaired. */
export function repairRequests({ name, server, repair }: RequestRepair): Interceptor {
  let isThatServer = false;
  return {
    name,
    beforeSend(request) {
      if (isThatServer) Object.assign(request, repair(request));
    },
    // As middleware, it sees the header even where the response goes on to fail.
    addMiddleware({ input = {}, middlewareStack }) {
      if (isThatServer || !repair(input)) return;
      middlewareStack?.add((next) => async (args) => {
        const result = await next(args);
        if (result.response?.headers?.server?.startsWith(server)) isThatServer = true;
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
