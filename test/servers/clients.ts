import { randomUUID } from "node:crypto";
import { IAMClient, type IAMClientConfig } from "@aws-sdk/client-iam";
import {
  CreateBucketCommand,
  PutBucketVersioningCommand,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
} from "@aws-sdk/client-s3";
import { configFor, type S3Server, type ServerName } from "../../dev/servers/config.js";

export * from "../../dev/servers/config.js";

/** The environment variable in which run.ts hands over a server's port. */
export const portVariable = (server: ServerName): string => `TEST_${server.toUpperCase()}_PORT`;

function portOf(server: ServerName): number {
  const port = process.env[portVariable(server)];
  if (!port)
    throw new Error(
      `${server} is not running. Use \`npm run test:servers\`, with ${server} in SERVERS if that is set.`,
    );
  return Number(port);
}

/** The settings for a client of any service that moto serves. */
export const motoConfig = () => configFor(portOf("moto"));

export const valkeyPort = (): number => portOf("valkey");

export function s3On(server: S3Server, overrides: S3ClientConfig = {}): S3Client {
  return new S3Client({ ...configFor(portOf(server)), forcePathStyle: true, ...overrides });
}

export function iamOnMoto(overrides: IAMClientConfig = {}): IAMClient {
  return new IAMClient({ ...motoConfig(), ...overrides });
}

/** Makes a new bucket in which each object's body is its key, and returns its name. */
export async function fillBucket(
  client: S3Client,
  keys: Iterable<string>,
  { versioned = false } = {},
): Promise<string> {
  const Bucket = `test-${randomUUID()}`;
  await client.send(new CreateBucketCommand({ Bucket }));
  if (versioned)
    await client.send(new PutBucketVersioningCommand({ Bucket, VersioningConfiguration: { Status: "Enabled" } }));

  const queue = [...keys].values();
  const putRemaining = async (): Promise<void> => {
    for (const Key of queue) await client.send(new PutObjectCommand({ Bucket, Key, Body: Key }));
  };
  // A key may be given twice, for two versions, and those must not race.
  await Promise.all(Array.from({ length: versioned ? 1 : 8 }, putRemaining));
  return Bucket;
}
