// The elements that the rows of object and version listings may hold. One that its builder does not set is dropped.
import {
  buildCommonPrefix,
  buildDeleteMarker,
  buildObject,
  buildOwner,
  buildRestoreStatus,
  buildVersion,
  type Build,
} from "./builders.js";
import { commonText, commonWord, flag, quotedText, size, text, timestamp, type FormatChooser } from "./formats.js";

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
  readonly build: Build;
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

const CommonPrefixes: RowShape = {
  name: "CommonPrefixes",
  list: "CommonPrefixes",
  members: [{ name: "Prefix", formatFor: text }],
  build: buildCommonPrefix,
};

export type RowShapes = readonly [commonest: RowShape, ...others: RowShape[]];

export function objectRows(): RowShapes {
  const members = [Key, LastModified, ETag, ChecksumAlgorithm, ChecksumType, Size, StorageClass, Owner, RestoreStatus];
  return [{ name: "Contents", list: "Contents", members, build: buildObject }, CommonPrefixes];
}

export function versionRows(): RowShapes {
  const content = [ETag, ChecksumAlgorithm, ChecksumType, Size, StorageClass, RestoreStatus];
  const identity = [Key, VersionId, IsLatest, LastModified, Owner];
  // MinIO gives its delete markers these too. The SDK's model has no such fields, so they are matched and dropped.
  const dropped = ["ETag", "Size", "StorageClass"].map((name) => ({ name, formatFor: text }));
  return [
    { name: "Version", list: "Versions", members: [...identity, ...content], build: buildVersion },
    { name: "DeleteMarker", list: "DeleteMarkers", members: [...identity, ...dropped], build: buildDeleteMarker },
    CommonPrefixes,
  ];
}
