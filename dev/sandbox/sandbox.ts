import { IAMClient, type IAMClientConfig } from "@aws-sdk/client-iam";
import { S3Client, type S3ClientConfig } from "@aws-sdk/client-s3";
import { SandboxServer, type Latency } from "./server.js";

export interface SandboxOptions {
  latencyMs?: Latency;
  /** By default, any free port. */
  port?: number;
  logRequests?: boolean;
}

export interface SandboxClientConfig {
  endpoint: string;
  region: string;
  credentials: { accessKeyId: string; secretAccessKey: string };
}

/** The settings for a client of a sandbox, which may run in another process. S3 also wants `forcePathStyle`. */
export function sandboxConfig(endpoint: string): SandboxClientConfig {
  return {
    endpoint,
    region: "us-east-1",
    credentials: { accessKeyId: "sandbox-key", secretAccessKey: "sandbox-secret" },
  };
}

/** The embedded server, and real SDK clients for it. */
export class Sandbox extends SandboxServer {
  readonly #clients: { destroy(): void }[] = [];

  s3Client(overrides: S3ClientConfig = {}): S3Client {
    return this.#own(new S3Client({ ...this.#config(), forcePathStyle: true, ...overrides }));
  }

  iamClient(overrides: IAMClientConfig = {}): IAMClient {
    return this.#own(new IAMClient({ ...this.#config(), ...overrides }));
  }

  /** Destroys the clients that it made, and stops the server. */
  override async close(): Promise<void> {
    for (const client of this.#clients.splice(0)) client.destroy();
    await super.close();
  }

  /** Also pins what a developer's own AWS settings could otherwise turn against a custom endpoint. */
  #config() {
    return {
      ...sandboxConfig(this.endpoint),
      defaultsMode: "legacy",
      useFipsEndpoint: false,
      useDualstackEndpoint: false,
    } as const;
  }

  #own<Client extends { destroy(): void }>(client: Client): Client {
    this.#clients.push(client);
    return client;
  }
}

/** Starts an empty S3 and IAM server on 127.0.0.1. */
export async function startSandbox({ latencyMs = 0, port, logRequests = true }: SandboxOptions = {}): Promise<Sandbox> {
  const sandbox = Object.assign(new Sandbox(), { latencyMs, logRequests });
  await sandbox.listen(port);
  return sandbox;
}
