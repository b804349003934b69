import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import {
  CreateBucketCommand,
  DeleteBucketCommand,
  DeleteObjectCommand,
  PutObjectCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { cephCommand } from "./ceph.js";
import { configFor, CREDENTIALS, HOST, type ServerName } from "./config.js";
import type { ServerDefinition } from "./launch.js";

const { accessKeyId, secretAccessKey } = CREDENTIALS;
const SEAWEEDFS_PARTS = ["s3", "master", "volume", "filer"];
const SEAWEEDFS_PORTS = SEAWEEDFS_PARTS.flatMap((part) => [`${part}.port`, `${part}.port.grpc`]);

export const SERVERS: Record<ServerName, ServerDefinition> = {
  moto: {
    ports: 1,
    command: ([port]) => ({ args: ["-H", HOST, "-p", `${port}`], env: { MOTO_IAM_LOAD_MANAGED_POLICIES: "true" } }),
    probe: storeAnObject,
  },
  minio: {
    ports: 2,
    command: ([port, consolePort], folder) => ({
      args: [
        "server",
        join(folder, "data"),
        "--address",
        `${HOST}:${port}`,
        "--console-address",
        `${HOST}:${consolePort}`,
        "--certs-dir",
        join(folder, "certs"),
      ],
      env: {
        MINIO_UPDATE: "off",
        MINIO_BROWSER: "off",
        MINIO_CALLHOME_ENABLE: "off",
        MINIO_ROOT_USER: accessKeyId,
        MINIO_ROOT_PASSWORD: secretAccessKey,
      },
    }),
    probe: storeAnObject,
  },
  seaweedfs: {
    ports: SEAWEEDFS_PORTS.length,
    command(ports, folder) {
      const credentials = [{ accessKey: accessKeyId, secretKey: secretAccessKey }];
      const identities = [{ name: "test", credentials, actions: ["Admin", "Read", "Write", "List", "Tagging"] }];
      writeFileSync(join(folder, "identities.json"), JSON.stringify({ identities }));
      const flags = {
        ...Object.fromEntries(SEAWEEDFS_PORTS.map((flag, i) => [flag, ports[i]])),
        dir: folder,
        ip: HOST,
        "ip.bind": HOST,
        "filer.localSocket": join(folder, "filer.sock"),
        "master.telemetry": false,
        "master.volumeSizeLimitMB": 64,
        // Each bucket takes several volumes.
        "volume.max": 2000,
        s3: true,
        "s3.ip.bind": HOST,
        "s3.port.iceberg": 0,
        "s3.config": join(folder, "identities.json"),
        "s3.localSocket": join(folder, "s3.sock"),
      };
      return { args: ["server", ...Object.entries(flags).map(([flag, value]) => `-${flag}=${value}`)] };
    },
    leftovers: (ports) => SEAWEEDFS_PARTS.map((part, i) => `/tmp/seaweedfs-${part}-grpc-${ports[2 * i + 1]}.sock`),
    probe: storeAnObject,
  },
  ceph: { ports: 2, command: cephCommand, probe: storeAnObject },
  valkey: {
    ports: 1,
    command: ([port]) => ({ args: ["--bind", HOST, "--port", `${port}`, "--save", "", "--appendonly", "no"] }),
    probe: ping,
  },
};

let probes = 0;

/** SeaweedFS answers before it can store anything. Even after this, it holds up its next new bucket for some 15 s. */
async function storeAnObject(port: number): Promise<void> {
  const s3 = new S3Client({ ...configFor(port), forcePathStyle: true, maxAttempts: 1 });
  const object = { Bucket: `probe-${++probes}`, Key: "probe" };
  const options = { abortSignal: AbortSignal.timeout(30_000) };
  try {
    await s3.send(new CreateBucketCommand({ Bucket: object.Bucket }), options);
    await s3.send(new PutObjectCommand({ ...object, Body: "probe" }), options);
    await s3.send(new DeleteObjectCommand(object), options);
    await s3.send(new DeleteBucketCommand({ Bucket: object.Bucket }), options);
  } finally {
    s3.destroy();
  }
}

async function ping(port: number): Promise<void> {
  const socket = connect(port, HOST);
  try {
    socket.write("PING\r\n");
    const [answer] = (await once(socket, "data", { signal: AbortSignal.timeout(5000) })) as [Buffer];
    if (!answer.toString().startsWith("+PONG")) throw new Error(`PING was answered with ${answer.toString()}`);
  } finally {
    socket.destroy();
  }
}
