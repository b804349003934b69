import type { Fields } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";

/** A kind of request that one server answers wrongly, with nothing in the response to show it. */
export interface ServerQuirk {
  readonly name: string;
  /** How its `Server` header starts. */
  readonly server: string;
  /** The fields to change in a request that is of this kind. */
  readonly repair: (request: Fields) => Fields | undefined;
}

/** Once the server has named itself, its response is dropped, and this request and all later ones are repaired. */
export function workAround({ name, server, repair }: ServerQuirk): Interceptor {
  let isThatServer = false;
  return {
    name,
    beforeSend(request) {
      if (isThatServer) Object.assign(request, repair(request));
    },
    addMiddleware({ input = {}, middlewareStack }) {
      if (isThatServer || !repair(input)) return;
      middlewareStack?.add((next) => async (args) => {
        const result = await next(args);
        isThatServer ||= result.response?.headers?.server?.startsWith(server) === true;
        return result;
      });
    },
    async aroundRead(read) {
      if (isThatServer) return read();
      try {
        const page = await read();
        if (!isThatServer) return page;
      } catch (failure) {
        if (!isThatServer) throw failure;
      }
      return read();
    },
  };
}
