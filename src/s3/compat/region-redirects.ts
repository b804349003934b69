// Under `followRegionRedirects`, the SDK swaps the client's own region for the length of each redirected call. When two
// such calls overlap, the second "restores" the first one's swap, and the client keeps the bucket's region for good.
// So a listing follows redirects itself, on a copy of the client's settings. It also remembers the bucket's region,
// which saves a redirect on every later page.
import type { Command, HttpResponse, Middleware } from "../../common/sdk-shapes.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import type { Quirk } from "./quirk.js";

interface ClientSettings {
  readonly followRegionRedirects?: boolean;
  readonly region: () => Promise<string>;
}

interface ResolvableCommand extends Command {
  resolveMiddleware?: (stack: unknown, settings: ClientSettings, options: unknown) => unknown;
}

/** With the name and step of the SDK's own middleware, ours takes its place, for one command only. */
const IN_PLACE_OF_THE_SDKS = { name: "regionRedirectMiddleware", step: "initialize", override: true };

export const regionRedirects: Quirk = {
  appliesTo: ({ client }) => Boolean((client.config as ClientSettings | undefined)?.followRegionRedirects),
  createInterceptor,
};

function createInterceptor(): Interceptor {
  let bucketRegion: string | undefined;

  const followRedirect: Middleware = (next) => async (args) => {
    try {
      return await next(args);
    } catch (error) {
      const region = redirectRegionOf(error);
      if (!region) throw error;
      bucketRegion = region;
      return next(args);
    }
  };

  function addMiddleware(command: ResolvableCommand): void {
    const resolveMiddleware = command.resolveMiddleware?.bind(command);
    if (!resolveMiddleware) return;

    // A command finds its endpoint, and the region to sign for, in the settings that it is resolved with.
    command.resolveMiddleware = (stack, settings, options) => {
      const region = async (): Promise<string> => bucketRegion ?? settings.region();
      return resolveMiddleware(stack, { ...settings, region }, options);
    };
    command.middlewareStack?.add(followRedirect, IN_PLACE_OF_THE_SDKS);
  }

  return { name: "regionRedirects", addMiddleware };
}

/** The region that an error redirects to, by the SDK's own rule. */
function redirectRegionOf(error: unknown): string | undefined {
  const { name, $response } = (error ?? {}) as { name?: string; $response?: HttpResponse };
  const status = $response?.statusCode;
  const isRedirect = status === 301 || (status === 400 && name === "IllegalLocationConstraintException");
  return isRedirect ? $response?.headers["x-amz-bucket-region"] : undefined;
}
