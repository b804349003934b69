export const S3_SERVERS = ["moto", "minio", "seaweedfs", "ceph"] as const;
export type S3Server = (typeof S3_SERVERS)[number];
export type ServerName = S3Server | "valkey";

export const HOST = "127.0.0.1";
export const CREDENTIALS = { accessKeyId: "testkey", secretAccessKey: "testsecret" };

export function configFor(port: number) {
  return { endpoint: `http://${HOST}:${port}`, region: "us-east-1", credentials: { ...CREDENTIALS } };
}
