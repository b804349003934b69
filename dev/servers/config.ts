export const S3_SERVERS = ["moto", "minio", "seaweedfs"] as const;
export type S3Server = (typeof S3_SERVERS)[number];
export type ServerName = S3Server | "valkey";

export const CREDENTIALS = { accessKeyId: "testkey", secretAccessKey: "testsecret" };

export function configFor(port: number) {
  return { endpoint: `http://127.0.0.1:${port}`, region: "us-east-1", credentials: { ...CREDENTIALS } };
}
