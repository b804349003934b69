import { ServiceError, type Params, type Reply } from "../exchange.js";
import { elements } from "../xml.js";
import type { Bucket } from "./bucket.js";
import type { ByteWriter } from "./byte-writer.js";
import { sequenceOf, type ObjectVersion } from "./object-version.js";
import { commonPrefixXml, spellingFor, takePage, type Spelling } from "./page.js";
import { listingDocument, writeVersion } from "./rows.js";
import { commonPrefix, walkBucket } from "./walk.js";

/** A version, a delete marker or, with only a name, a common prefix. */
interface Row {
  name: string;
  version?: ObjectVersion;
  latest?: boolean;
}

export function listObjectVersions(bucket: Bucket, params: Params): Reply {
  const { KeyMarker = "", VersionIdMarker = "" } = params;
  if (VersionIdMarker && (!KeyMarker || Number.isNaN(sequenceOf(VersionIdMarker)))) {
    throw new ServiceError(400, "InvalidArgument", "A version-id marker must be valid and come with a key marker");
  }
  const spelling = spellingFor(bucket, params);
  const { rows, truncated } = takePage(bucket, rowsAfterMarker(bucket, params), params.MaxKeys);
  const last = truncated ? rows.at(-1) : undefined;
  const next = last && {
    KeyMarker: last.name,
    VersionIdMarker: last.version && bucket.versionId(last.name, last.version),
  };
  const envelope = elements({
    Name: bucket.name,
    Prefix: spelling.field(params.Prefix ?? ""),
    KeyMarker: spelling.field(KeyMarker),
    VersionIdMarker,
    NextKeyMarker: spelling.field(next?.KeyMarker),
    NextVersionIdMarker: next?.VersionIdMarker,
    MaxKeys: params.MaxKeys ?? 1000,
    Delimiter: spelling.field(params.Delimiter),
    EncodingType: spelling.EncodingType,
    IsTruncated: truncated,
  });
  const prefixesLast = [...rows.filter((row) => row.version), ...rows.filter((row) => !row.version)];
  const writeRows = (out: ByteWriter): void => prefixesLast.forEach((row) => writeRow(out, bucket, row, spelling));
  return { body: listingDocument("ListVersionsResult", envelope, writeRows), next };
}

function* rowsAfterMarker(bucket: Bucket, params: Params): Generator<Row> {
  const { Prefix: prefix = "", Delimiter: delimiter = "", KeyMarker = "", VersionIdMarker } = params;
  const walk = { prefix, delimiter, startAfter: "", resumeAfter: KeyMarker, visible: () => true };
  const rowsOf = (name: string, versions: ObjectVersion[]): Required<Row>[] =>
    versions.map((version, i) => ({ name, version, latest: i === 0 }));

  if (VersionIdMarker && KeyMarker.startsWith(prefix) && !commonPrefix(KeyMarker, walk)) {
    const before = sequenceOf(VersionIdMarker);
    yield* rowsOf(KeyMarker, bucket.versions(KeyMarker)).filter((row) => row.version.sequence < before);
  }
  for (const name of walkBucket(bucket, walk)) {
    yield* commonPrefix(name, walk) ? [{ name }] : rowsOf(name, bucket.versionsOfIndexed(name));
  }
}

function writeRow(out: ByteWriter, bucket: Bucket, { name, version, latest }: Row, spelling: Spelling): void {
  if (!version) return void out.text(commonPrefixXml(name, spelling));
  const id = bucket.versionId(name, version);
  writeVersion(
    out,
    `<Key>${spelling.xml(name)}</Key><VersionId>${id}</VersionId><IsLatest>${latest}</IsLatest>`,
    version,
  );
}
