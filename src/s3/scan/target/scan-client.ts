import type { Client, Command } from "../../../common/sdk-shapes.js";
import { markSuperseded } from "../../../common/superseded.js";
import { Superseded } from "../requests/superseded.js";
import { RegionRedirects } from "./region-redirects.js";

/** S3 throttles with the first, and some other servers with the second. */
const THROTTLING_STATUSES = [503, 429];

/** The caller's client, with what many requests at once need beyond what a listing does. */
export class ScanClient implements Client {
  readonly config: Client["config"];
  /** The `Server` header of the latest response. */
  server: string | undefined;
  readonly #redirects: RegionRedirects | undefined;
  /** The commands that have been throttled, and that the SDK is still trying. */
  readonly #throttled = new Set<Command>();

  constructor(private readonly client: Client) {
    this.config = client.config;
    const { followRegionRedirects } = (client.config ?? {}) as { followRegionRedirects?: boolean };
    if (followRegionRedirects) this.#redirects = new RegionRedirects();
  }

  get isBackingOff(): boolean {
    return this.#throttled.size > 0;
  }

  async send(command: Command, options: { abortSignal: AbortSignal }): Promise<unknown> {
    const { abortSignal } = options;
    // Added before the SDK adds its own listener, so the mark is there when the call fails.
    abortSignal.addEventListener("abort", () => {
      if (abortSignal.reason instanceof Superseded && command.input) markSuperseded(command.input);
    });
    this.#redirects?.follow(command);
    this.#watchResponses(command);
    try {
      return await this.client.send(command, options);
    } finally {
      this.#throttled.delete(command);
    }
  }

  #watchResponses(command: Command): void {
    command.middlewareStack?.add(
      (next) => async (args) => {
        const result = await next(args);
        this.server = result.response?.headers?.server;
        if (THROTTLING_STATUSES.includes(result.response?.statusCode ?? 0)) this.#throttled.add(command);
        return result;
      },
      // The throttle may send one command again.
      { step: "deserialize", priority: "low", name: "awsLazyPageWatchResponses", override: true },
    );
  }
}
