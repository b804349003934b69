import { createHash } from "node:crypto";

/** What can be set on an object. Whatever is left out is derived from its key. */
export interface ObjectDetails {
  size?: number;
  lastModified?: Date;
  storageClass?: string;
  /** With or without its quotes. */
  etag?: string;
  body?: string | Uint8Array;
}

export interface ObjectVersion {
  /** Higher is newer. Keys loaded in bulk have 0. */
  readonly sequence: number;
  readonly deleteMarker: boolean;
  readonly size: number;
  /** In ISO 8601. */
  readonly lastModified: string;
  readonly storageClass: string;
  /** Without its quotes. */
  readonly etag: string;
  readonly body?: Buffer;
}

/** FNV-1a with a final mix, so that keys which differ in their last character land far apart. */
export function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b);
  return (hash ^ (hash >>> 13)) >>> 0;
}

const md5 = (data: string | Uint8Array): string => createHash("md5").update(data).digest("hex");

const derivedVersions = new Array<ObjectVersion | undefined>(4096);

/**
 * The version that a key has when nothing was set: the same in every bucket and every run. Keys share a few thousand
 * of them, since formatting a date and a digest for each row would cost more than all the rest of a listing.
 */
export function derivedVersion(key: string): ObjectVersion {
  const slot = hashOf(key) % derivedVersions.length;
  return (derivedVersions[slot] ??= {
    sequence: 0,
    deleteMarker: false,
    size: hashOf(String(slot)) % 100_000,
    lastModified: new Date(Date.UTC(2024, 0, 1) + slot * 7_507_000).toISOString(),
    storageClass: "STANDARD",
    etag: md5(String(slot)),
  });
}

export function newVersion(key: string, sequence: number, details: ObjectDetails): ObjectVersion {
  const derived = derivedVersion(key);
  const body = details.body === undefined ? undefined : Buffer.from(details.body);
  return {
    sequence,
    deleteMarker: false,
    size: body?.length ?? details.size ?? derived.size,
    lastModified: details.lastModified?.toISOString() ?? derived.lastModified,
    storageClass: details.storageClass ?? derived.storageClass,
    etag: details.etag?.replaceAll('"', "") ?? (body ? md5(body) : derived.etag),
    body,
  };
}

/** An id holds its sequence number, so that a listing keeps its place when the marker's version is deleted. */
export function versionIdOf(key: string, sequence: number): string {
  return `${hashOf(key).toString(36)}_v.${sequence}`;
}

/** `NaN` for an id that `versionIdOf` did not make. */
export function sequenceOf(versionId: string): number {
  return versionId === "null" ? 0 : Number(/_v\.(\d+)$/.exec(versionId)?.[1]);
}
