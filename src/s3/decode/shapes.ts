// The rows of object and version listings, as the SDK's model has them.
import { commonText, commonWord, flag, quotedText, size, text, timestamp, type FormatChooser } from "./formats.js";

interface Element {
  readonly name: string;
  /** The element may repeat, and its values make a list. */
  readonly isList?: boolean;
  /** The SDK's model has no such field here, so it is read and dropped. */
  readonly isDropped?: boolean;
}

export interface TextMember extends Element {
  readonly formatFor: FormatChooser;
}

export interface StructureMember extends Element {
  /** In the order in which the SDK sets them. */
  readonly members: readonly Member[];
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
};
const RestoreStatus: Member = {
  name: "RestoreStatus",
  members: [
    { name: "IsRestoreInProgress", formatFor: flag },
    { name: "RestoreExpiryDate", formatFor: timestamp },
  ],
};

const CommonPrefixes: RowShape = {
  name: "CommonPrefixes",
  list: "CommonPrefixes",
  members: [{ name: "Prefix", formatFor: text }],
};

export type RowShapes = readonly RowShape[];

export function objectRows(): RowShapes {
  const members = [Key, LastModified, ETag, ChecksumAlgorithm, ChecksumType, Size, StorageClass, Owner, RestoreStatus];
  return [{ name: "Contents", list: "Contents", members }, CommonPrefixes];
}

export function versionRows(): RowShapes {
  const content = [ETag, ChecksumAlgorithm, ChecksumType, Size, StorageClass];
  const identity = [Key, VersionId, IsLatest, LastModified];
  // MinIO gives its delete markers these too.
  const dropped = ["ETag", "Size", "StorageClass"].map((name) => ({ name, formatFor: text, isDropped: true }));
  return [
    { name: "Version", list: "Versions", members: [...content, ...identity, Owner, RestoreStatus] },
    { name: "DeleteMarker", list: "DeleteMarkers", members: [Owner, ...identity, ...dropped] },
    CommonPrefixes,
  ];
}
