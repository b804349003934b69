import { s3Document } from "../xml.js";
import { ByteWriter } from "./byte-writer.js";
import type { ObjectVersion } from "./object-version.js";
import { OWNER_XML } from "./page.js";

const OBJECT_START = Buffer.from("<Contents><Key>");
const VERSION_START = Buffer.from("<Version>");
const DELETE_MARKER_START = Buffer.from("<DeleteMarker>");
const CHECKSUM = "<ChecksumAlgorithm>CRC32</ChecksumAlgorithm><ChecksumType>FULL_OBJECT</ChecksumType>";

// A response is written from start to end without a pause, so one writer serves them all.
const shared = new ByteWriter();

/** What follows the key in a row. Keys loaded in bulk share their versions, so nearly every row finds its own here. */
const rowEnds = {
  plain: new WeakMap<ObjectVersion, Buffer>(),
  withOwner: new WeakMap<ObjectVersion, Buffer>(),
  ofVersion: new WeakMap<ObjectVersion, Buffer>(),
};

export function listingDocument(root: string, envelope: string, writeRows: (out: ByteWriter) => void): Buffer {
  const end = `</${root}>`;
  shared.text(s3Document(root, envelope).slice(0, -end.length));
  writeRows(shared);
  return shared.text(end).take();
}

export function writeObject(out: ByteWriter, keyXml: string, version: ObjectVersion, withOwner: boolean): void {
  const ends = withOwner ? rowEnds.withOwner : rowEnds.plain;
  let end = ends.get(version);
  if (!end) ends.set(version, (end = Buffer.from(`</Key>${fieldsXml(version, withOwner)}</Contents>`)));
  out.put(OBJECT_START).text(keyXml).put(end);
}

/** `identityXml` is the row's key, version id and `IsLatest`. */
export function writeVersion(out: ByteWriter, identityXml: string, version: ObjectVersion): void {
  let end = rowEnds.ofVersion.get(version);
  if (!end) {
    const xml = version.deleteMarker
      ? `<LastModified>${version.lastModified}</LastModified>${OWNER_XML}</DeleteMarker>`
      : `${fieldsXml(version, true)}</Version>`;
    rowEnds.ofVersion.set(version, (end = Buffer.from(xml)));
  }
  out.put(version.deleteMarker ? DELETE_MARKER_START : VERSION_START);
  out.text(identityXml).put(end);
}

function fieldsXml({ lastModified, etag, size, storageClass }: ObjectVersion, withOwner: boolean): string {
  const content = `<ETag>&quot;${etag}&quot;</ETag>${CHECKSUM}<Size>${size}</Size>`;
  return `<LastModified>${lastModified}</LastModified>${content}${withOwner ? OWNER_XML : ""}<StorageClass>${storageClass}</StorageClass>`;
}
