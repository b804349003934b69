// The elements that the rows of object and version listings may hold, and how each row is built from them.
import type { Fields } from "../../common/sdk-shapes.js";
import { commonText, commonWord, flag, quotedText, size, text, timestamp } from "./formats.js";
import type { FormatChooser, Read } from "./formats.js";

/** By name, the reader of each member that a layout has. */
export type Readers = Readonly<Record<string, Read | undefined>>;

interface Element {
  readonly name: string;
  /** The element may repeat, and its values make a list. */
  readonly isList?: boolean;
}

export interface TextMember extends Element {
  readonly formatFor: FormatChooser;
}

export interface StructureMember extends Element {
  readonly members: readonly Member[];
  readonly build: (read: Readers, captures: RegExpExecArray) => Fields;
}

export type Member = TextMember | StructureMember;

export interface RowShape extends StructureMember {
  /** The field of the response that lists such rows. */
  readonly list: string;
}

const Key: Member = { name: "Key", formatFor: text };
const LastModified: Member = { name: "LastModified", formatFor: timestamp };
const ETag: Member = { name: "ETag", formatFor: quotedText };
const ChecksumAlgorithm: Member = { name: "ChecksumAlgorithm", formatFor: commonWord, isList: true };
const ChecksumType: Member = { name: "ChecksumType", formatFor: commonText };
const Size: Member = { name: "Size", formatFor: size };
const StorageClass: Member = { name: "StorageClass", formatFor: commonText };
const VersionId: Member = { name: "VersionId", formatFor: text };
const IsLatest: Member = { name: "IsLatest", formatFor: flag };
const Owner: Member = {
  name: "Owner",
  members: [
    { name: "DisplayName", formatFor: commonText },
    { name: "ID", formatFor: commonText },
  ],
  build: buildOwner,
};
const RestoreStatus: Member = {
  name: "RestoreStatus",
  members: [
    { name: "IsRestoreInProgress", formatFor: flag },
    { name: "RestoreExpiryDate", formatFor: timestamp },
  ],
  build: buildRestoreStatus,
};

/** Ceph adds this to its rows. The SDK's model has no such field, so no builder sets it. */
const Type: Member = { name: "Type", formatFor: commonText };

const CommonPrefixes: RowShape = {
  name: "CommonPrefixes",
  list: "CommonPrefixes",
  members: [{ name: "Prefix", formatFor: text }],
  build: (read, captures) => (read.Prefix ? { Prefix: read.Prefix(captures) } : {}),
};

export type RowShapes = readonly RowShape[];

export function objectRows(): RowShapes {
  const members = [Key, LastModified, ETag, ChecksumAlgorithm, ChecksumType, Size, StorageClass, Owner, RestoreStatus];
  return [{ name: "Contents", list: "Contents", members: [...members, Type], build: buildObject }, CommonPrefixes];
}

export function versionRows(): RowShapes {
  const content = [ETag, ChecksumAlgorithm, ChecksumType, Size, StorageClass, RestoreStatus];
  const identity = [Key, VersionId, IsLatest, LastModified, Owner, Type];
  // MinIO gives its delete markers these too. The SDK's model has no such fields, so they are matched and dropped.
  const dropped = ["ETag", "Size", "StorageClass"].map((name) => ({ name, formatFor: text }));
  return [
    { name: "Version", list: "Versions", members: [...identity, ...content], build: buildVersion },
    { name: "DeleteMarker", list: "DeleteMarkers", members: [...identity, ...dropped], build: buildDeleteMarker },
    CommonPrefixes,
  ];
}

// Each builder makes one structure of the SDK's model, with its fields in the SDK's order. The fields are spelled out,
// because V8 sets a field that is named in the code several times as fast as one that is named in a table.

function buildObject(read: Readers, captures: RegExpExecArray): Fields {
  const object: Fields = {};
  if (read.Key) object.Key = read.Key(captures);
  if (read.LastModified) object.LastModified = read.LastModified(captures);
  if (read.ETag) object.ETag = read.ETag(captures);
  if (read.ChecksumAlgorithm) object.ChecksumAlgorithm = read.ChecksumAlgorithm(captures);
  if (read.ChecksumType) object.ChecksumType = read.ChecksumType(captures);
  if (read.Size) object.Size = read.Size(captures);
  if (read.StorageClass) object.StorageClass = read.StorageClass(captures);
  if (read.Owner) object.Owner = read.Owner(captures);
  if (read.RestoreStatus) object.RestoreStatus = read.RestoreStatus(captures);
  return object;
}

function buildVersion(read: Readers, captures: RegExpExecArray): Fields {
  const version: Fields = {};
  if (read.ETag) version.ETag = read.ETag(captures);
  if (read.ChecksumAlgorithm) version.ChecksumAlgorithm = read.ChecksumAlgorithm(captures);
  if (read.ChecksumType) version.ChecksumType = read.ChecksumType(captures);
  if (read.Size) version.Size = read.Size(captures);
  if (read.StorageClass) version.StorageClass = read.StorageClass(captures);
  if (read.Key) version.Key = read.Key(captures);
  if (read.VersionId) version.VersionId = read.VersionId(captures);
  if (read.IsLatest) version.IsLatest = read.IsLatest(captures);
  if (read.LastModified) version.LastModified = read.LastModified(captures);
  if (read.Owner) version.Owner = read.Owner(captures);
  if (read.RestoreStatus) version.RestoreStatus = read.RestoreStatus(captures);
  return version;
}

function buildDeleteMarker(read: Readers, captures: RegExpExecArray): Fields {
  const marker: Fields = {};
  if (read.Owner) marker.Owner = read.Owner(captures);
  if (read.Key) marker.Key = read.Key(captures);
  if (read.VersionId) marker.VersionId = read.VersionId(captures);
  if (read.IsLatest) marker.IsLatest = read.IsLatest(captures);
  if (read.LastModified) marker.LastModified = read.LastModified(captures);
  return marker;
}

function buildOwner(read: Readers, captures: RegExpExecArray): Fields {
  const owner: Fields = {};
  if (read.DisplayName) owner.DisplayName = read.DisplayName(captures);
  if (read.ID) owner.ID = read.ID(captures);
  return owner;
}

function buildRestoreStatus(read: Readers, captures: RegExpExecArray): Fields {
  const status: Fields = {};
  if (read.IsRestoreInProgress) status.IsRestoreInProgress = read.IsRestoreInProgress(captures);
  if (read.RestoreExpiryDate) status.RestoreExpiryDate = read.RestoreExpiryDate(captures);
  return status;
}
