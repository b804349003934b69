import { IAMClient } from "@aws-sdk/client-iam";
import { S3Client } from "@aws-sdk/client-s3";
import { fillSampleAccount, startSandbox, type Sandbox } from "../dev/sandbox/index.js";
import { parsePlace, UsageError, type Place } from "./command-line.js";

/** Where to run: on the embedded server, or with the user's own AWS settings. */
export interface Target {
  aws: boolean;
  location?: Place;
}

export interface Clients {
  s3: S3Client;
  iam: IAMClient;
  /** Absent only under `--aws` with no `s3://` argument. */
  location?: Place;
  /** Absent under `--aws`. */
  sandbox?: Sandbox;
  close(): Promise<void>;
}

/** Takes `--aws` and `s3://bucket/prefix` from a command line, and returns the other arguments as `rest`. */
export function parseTarget(args: string[]): Target & { rest: string[] } {
  const aws = args.includes("--aws");
  const [url, another] = args.filter((arg) => arg.startsWith("s3://"));
  const rest = args.filter((arg) => arg !== "--aws" && !arg.startsWith("s3://"));
  if (url === undefined) return { aws, rest };

  const location = parsePlace(url);
  if (another) throw new UsageError(`Expected one s3:// location, got ${url} and ${another}`);
  if (!aws) throw new UsageError(`Expected --aws with ${url}: without it, only the embedded server is used`);
  return { aws, location, rest };
}

export function openClients({ aws, location }: Target): Promise<Clients> {
  // On Node 20, the first client would print the SDK's notice about Node 22 into the middle of the output.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";
  return aws ? ownClients(location) : sandboxClients();
}

async function sandboxClients(): Promise<Clients> {
  const sandbox = await startSandbox({ latencyMs: ({ index }) => 10 + ((index * 7) % 20) });
  const location = { Bucket: fillSampleAccount(sandbox).name, Prefix: "" };
  return { s3: sandbox.s3Client(), iam: sandbox.iamClient(), location, sandbox, close: () => sandbox.close() };
}

async function ownClients(location: Place | undefined): Promise<Clients> {
  // IAM is global and S3 redirects to a bucket's region, so a user who has set no region needs none.
  const region = await new S3Client({}).config.region().catch(() => "us-east-1");
  // Other servers than AWS's seldom have a host name for each bucket.
  const forcePathStyle = Boolean(process.env.AWS_ENDPOINT_URL_S3 || process.env.AWS_ENDPOINT_URL);
  const s3 = new S3Client({ region, forcePathStyle, followRegionRedirects: true });
  const iam = new IAMClient({ region });
  const close = async (): Promise<void> => {
    s3.destroy();
    iam.destroy();
  };
  return { s3, iam, location, close };
}
