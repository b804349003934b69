import { Readable } from "node:stream";
import { S3Client } from "@aws-sdk/client-s3";
import fc from "fast-check";
import { sandboxConfig } from "../../../dev/sandbox/index.js";

/** A real client that answers every request with whatever `reply.body` holds. */
export function cannedClient(config = {}) {
  const reply = { body: "" };
  const handle = async () => ({
    response: { statusCode: 200, headers: {}, body: Readable.from([Buffer.from(reply.body)]) },
  });
  const client = new S3Client({
    ...sandboxConfig("http://127.0.0.1:1"),
    maxAttempts: 1,
    requestHandler: { handle },
    ...config,
  });
  return { client, reply };
}

export const element = (name: string, content: string) => `<${name}>${content}</${name}>`;

export const listing = (rows: string, root = "ListBucketResult") =>
  `<?xml version="1.0" encoding="UTF-8"?>\n<${root} xmlns="http://s3.amazonaws.com/doc/2006-03-01/">` +
  `<Name>b</Name>${rows}<Prefix/><IsTruncated>false</IsTruncated></${root}>`;

export const objectRow = (key: string, more = "") =>
  `<Contents><Key>${key}</Key><LastModified>2024-02-29T23:59:58.123Z</LastModified>` +
  `<ETag>&quot;abc&quot;</ETag><Size>12</Size>${more}<StorageClass>STANDARD</StorageClass></Contents>`;

// Line ends, most numeric entities and blanks at the edges are left out: there the SDK itself reads wrongly, in some version.
const piece = fc.constantFrom(
  ..."aZ09/.-=%+é漢😀",
  "a b",
  "&amp;",
  "&lt;",
  "&gt;",
  "&quot;",
  "&apos;",
  "&#34;",
  "'",
  '"',
);
const text = fc.array(piece, { minLength: 1, maxLength: 12 }).map((pieces) => pieces.join(""));
const date = fc
  .tuple(fc.date({ min: new Date(0), max: new Date(4e12), noInvalidDate: true }), fc.boolean())
  .map(([time, milliseconds]) => (milliseconds ? time.toISOString() : time.toISOString().replace(/\.\d+/, "")));
const flag = fc.boolean().map(String);
const leaf = (name: string, content: fc.Arbitrary<string>) => content.map((each) => element(name, each));
const maybeEmpty = (name: string) =>
  fc.oneof({ weight: 4, arbitrary: leaf(name, text) }, fc.constantFrom(`<${name}/>`, element(name, "")));

/** Any of the optional children and all of the required ones, in any order, as servers differ. */
function struct(name: string, required: fc.Arbitrary<string>[], optional: fc.Arbitrary<string>[]) {
  return fc
    .tuple(
      fc.tuple(...required),
      fc.tuple(...optional).chain((all) => fc.subarray(all)),
      fc.constantFrom("", "", "\n  "),
    )
    .chain(([first, rest, gap]) => {
      const children = [...first, ...rest];
      return fc
        .shuffledSubarray(children, { minLength: children.length })
        .map((each) => element(name, each.map((child) => gap + child).join("")));
    });
}

const owner = struct("Owner", [leaf("ID", text)], [maybeEmpty("DisplayName")]);
const content = [
  leaf("LastModified", date),
  leaf(
    "ETag",
    fc.oneof(
      text,
      text.map((each) => `&quot;${each}&quot;`),
      text.map((each) => `&#34;${each}&#34;`),
    ),
  ),
  leaf(
    "Size",
    fc.nat().map((size) => String(size * 4099)),
  ),
  maybeEmpty("StorageClass"),
  fc
    .subarray(["CRC32", "SHA256"], { minLength: 1 })
    .map((names) => names.map((each) => element("ChecksumAlgorithm", each)).join("")),
  owner,
  struct("RestoreStatus", [leaf("IsRestoreInProgress", flag)], [leaf("RestoreExpiryDate", date)]),
];
const version = [leaf("Key", text), leaf("VersionId", text), leaf("IsLatest", flag)];
const prefix = leaf("CommonPrefixes", leaf("Prefix", text));
const rows = (...kinds: fc.Arbitrary<string>[]) =>
  fc.array(fc.oneof(...kinds), { maxLength: 8 }).map((each) => each.join(""));

export const objectListings = rows(struct("Contents", [leaf("Key", text)], content), prefix).map((each) =>
  listing(each),
);

export const versionListings = rows(
  struct("Version", version, content),
  struct("DeleteMarker", version, [leaf("LastModified", date), owner, fc.constant("<ETag></ETag><Size>0</Size>")]),
  prefix,
).map((each) => listing(each, "ListVersionsResult"));
