import { createHash } from "node:crypto";

/** A request's input, under the SDK's own field names. A field that was not sent is absent. */
export interface Params {
  Bucket?: string;
  Key?: string;
  Prefix?: string;
  Delimiter?: string;
  StartAfter?: string;
  ContinuationToken?: string;
  EncodingType?: string;
  FetchOwner?: boolean;
  Marker?: string;
  KeyMarker?: string;
  VersionId?: string;
  VersionIdMarker?: string;
  UploadId?: string;
  UploadIdMarker?: string;
  PartNumberMarker?: string;
  MaxKeys?: number;
  MaxUploads?: number;
  MaxParts?: number;
  MaxBuckets?: number;
  Delete?: { Objects: { Key: string; VersionId?: string }[]; Quiet: boolean };
  MaxItems?: number;
  PathPrefix?: string;
  Scope?: string;
  OnlyAttached?: boolean;
  PolicyArn?: string;
  PolicyName?: string;
  RoleName?: string;
  UserName?: string;
  GroupName?: string;
  AccessKeyId?: string;
  EntityFilter?: string;
  Filter?: string[];
}

export type Service = "s3" | "iam";

/** An HTTP request, understood. */
export interface Call {
  service: Service;
  operation: string;
  params: Params;
  body: Buffer;
}

export interface Reply {
  status?: number;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
  /** The marker fields that ask for the following page, if there is one. */
  next?: Params;
}

/** Thrown by an operation to answer with an AWS error. */
export class ServiceError extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

/** Gives a field from a query string or a form the type that it has in the SDK's input. */
export function typedParam(name: string, text: string): string | number | boolean {
  if (name.startsWith("Max")) return Number(text);
  return name === "FetchOwner" || name === "OnlyAttached" ? text === "true" : text;
}

const SEAL_BYTES = 7;
const sealOf = (payload: Buffer): Buffer => createHash("sha1").update(payload).digest().subarray(0, SEAL_BYTES);

/** An opaque token. Like AWS's it is plain base64, so a client that fails to escape `+`, `/` or `=` is found out. */
export function sealToken(parts: string[]): string {
  const payload = Buffer.from(JSON.stringify(parts));
  return Buffer.concat([sealOf(payload), payload]).toString("base64");
}

/** What `sealToken` was given, or `undefined` for a token that it did not make. */
export function openToken(token: string): string[] | undefined {
  const bytes = Buffer.from(token, "base64");
  const payload = bytes.subarray(SEAL_BYTES);
  if (bytes.toString("base64") !== token || !sealOf(payload).equals(bytes.subarray(0, SEAL_BYTES))) return undefined;
  return JSON.parse(payload.toString()) as string[];
}

export function invalidMarker(service: Service): ServiceError {
  return service === "s3"
    ? new ServiceError(400, "InvalidArgument", "The continuation token provided is incorrect")
    : new ServiceError(400, "InvalidInput", "Invalid Marker.");
}
