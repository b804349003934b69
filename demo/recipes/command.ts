import type { S3ClientConfig } from "@aws-sdk/client-s3";
import { sandboxConfig } from "../../dev/sandbox/index.js";
import type { Clients } from "../clients.js";
import type { Place } from "../command-line.js";
import type { Terminal } from "../terminal.js";
import type { Flags } from "./flags.js";

export interface Context extends Pick<Clients, "s3" | "iam" | "sandbox">, Terminal {
  /** The first `s3://` argument, or the sample bucket. Unused by a command that takes none. */
  place: Place;
  second: Place | undefined;
  flags: Flags;
}

/** How the runner calls one recipe and shows its result. */
export interface Command {
  about: string;
  /** How many `s3://` arguments it takes. */
  places: 0 | 1 | 2;
  flags: (keyof Flags)[];
  run(context: Context): Promise<void>;
}

/** The settings for one more client like the runner's own. */
export async function settingsOf({ s3, sandbox }: Context) {
  const { forcePathStyle, followRegionRedirects } = s3.config;
  const place = sandbox ? sandboxConfig(sandbox.endpoint) : { region: await s3.config.region() };
  return { ...place, forcePathStyle, followRegionRedirects } satisfies S3ClientConfig;
}
