// Each function makes one structure of the SDK's model, with the fields that its row has, in the SDK's order. They are
// spelled out because V8 sets a field that is named in the code several times as fast as one that is named in a table.
import type { Fields } from "../../common/sdk-shapes.js";
import type { Read } from "./formats.js";

/** By name, the reader of each member that a layout has. */
export type Readers = Readonly<Record<string, Read | undefined>>;

export type Build = (read: Readers, captures: RegExpExecArray) => Fields;

export const buildObject: Build = (read, captures) => {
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
};

export const buildVersion: Build = (read, captures) => {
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
};

export const buildDeleteMarker: Build = (read, captures) => {
  const marker: Fields = {};
  if (read.Owner) marker.Owner = read.Owner(captures);
  if (read.Key) marker.Key = read.Key(captures);
  if (read.VersionId) marker.VersionId = read.VersionId(captures);
  if (read.IsLatest) marker.IsLatest = read.IsLatest(captures);
  if (read.LastModified) marker.LastModified = read.LastModified(captures);
  return marker;
};

export const buildCommonPrefix: Build = (read, captures) => (read.Prefix ? { Prefix: read.Prefix(captures) } : {});

export const buildOwner: Build = (read, captures) => {
  const owner: Fields = {};
  if (read.DisplayName) owner.DisplayName = read.DisplayName(captures);
  if (read.ID) owner.ID = read.ID(captures);
  return owner;
};

export const buildRestoreStatus: Build = (read, captures) => {
  const status: Fields = {};
  if (read.IsRestoreInProgress) status.IsRestoreInProgress = read.IsRestoreInProgress(captures);
  if (read.RestoreExpiryDate) status.RestoreExpiryDate = read.RestoreExpiryDate(captures);
  return status;
};
