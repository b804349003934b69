// Under `followRegionRedirects`, the SDK swaps the client's own region for the length of each redirected call. When calls
// overlap, one restores the other's swap, and the client is left in the bucket's region. So a scan follows redirects
// before the SDK sees them, on a copy of the client's settings. It also remembers the region, which halves its requests.
import type { Command, HttpResponse } from "../../../common/sdk-shapes.js";

interface Settings {
  readonly region: () => Promise<string>;
}

interface ResolvingCommand {
  resolveMiddleware?: (stack: unknown, settings: Settings, options: unknown) => unknown;
}

/** The region that an error redirects to, by the SDK's own rule. */
function redirectRegionOf(error: unknown): string | undefined {
  const { name, $response } = (error ?? {}) as { name?: string; $response?: HttpResponse };
  const status = $response?.statusCode;
  const isRedirect = status === 301 || (status === 400 && name === "IllegalLocationConstraintException");
  return isRedirect ? $response?.headers["x-amz-bucket-region"] : undefined;
}

export class RegionRedirects {
  readonly #following = new WeakSet<Command>();
  #region: string | undefined;

  follow(command: Command & ResolvingCommand): void {
    const resolveMiddleware = command.resolveMiddleware?.bind(command);
    if (!resolveMiddleware || this.#following.has(command)) return;
    this.#following.add(command);

    // A command finds its endpoint, and the region to sign for, in the settings that it is resolved with.
    command.resolveMiddleware = (stack, settings, options) => {
      const region = async (): Promise<string> => this.#region ?? settings.region();
      return resolveMiddleware(stack, { ...settings, region }, options);
    };
    command.middlewareStack?.add(
      (next) => async (args) => {
        try {
          return await next(args);
        } catch (error) {
          const region = redirectRegionOf(error);
          if (!region) throw error;
          this.#region = region;
          return next(args);
        }
      },
      { step: "initialize", priority: "low", name: "awsLazyPageFollowRedirect" },
    );
  }
}
