import { S3Client } from "@aws-sdk/client-s3";
import * as paginators from "aws-lazy-page/s3";
import { failureOf, wired, xml } from "../sdk/helpers.js";

const Bucket = "bucket";
const requestOf = (name) => (name === "listParts" ? { Bucket, Key: "k", UploadId: "u" } : { Bucket });

describe.each(["1", " true ", "\ntrue\n", "True", ""])("the flag %j beside a marker does not end", (IsTruncated) => {
  test.each([
    ["on the fast path", {}, {}],
    ["with fastDecode off", { fastDecode: false }, {}],
    ["where a row has a new element", {}, { New: "x" }],
  ])("an object listing %s", async (_, options, more) => {
    const pages = [
      { IsTruncated, NextContinuationToken: "t", Contents: { Key: "a", ...more } },
      { IsTruncated: "0", NextContinuationToken: "t", Contents: { Key: "b" } },
    ];
    const client = wired(S3Client, (_, index) => xml({ ListBucketResult: pages[index] }));
    expect(await paginators.listObjects(client, { Bucket }, options).toArray()).toEqual([{ Key: "a" }, { Key: "b" }]);
  });

  test("a listing of parts", async () => {
    const pages = [
      { IsTruncated, NextPartNumberMarker: 1, Part: { PartNumber: 1 } },
      { IsTruncated: false, Part: { PartNumber: 2 } },
    ];
    const client = wired(S3Client, (_, index) => xml({ ListPartsResult: pages[index] }));
    expect(await paginators.listParts(client, requestOf("listParts") as any).toArray()).toHaveLength(2);
  });
});

test.each([
  ["listObjects", "ListVersionsResult"],
  ["listObjectsV1", "ListMultipartUploadsResult"],
  ["listEntries", "ListPartsResult"],
  ["scanObjects", "ListVersionsResult"],
  ["listObjectVersions", "ListMultipartUploadsResult"],
  ["listMultipartUploads", "ListBucketResult"],
  ["listParts", "ListBucketResult"],
  ["listBucketMetricsConfigurations", "ListBucketResult"],
])("%s does not take a %s for an empty listing", async (name, root) => {
  const client = wired(S3Client, () => xml({ [root]: { IsTruncated: false } }));
  expect((await failureOf(paginators[name](client, requestOf(name)))).code).toBe("malformed-page");
});

test("versions may come under the root of an object listing", async () => {
  const client = wired(S3Client, () => xml({ ListBucketResult: { IsTruncated: false, Version: { Key: "a" } } }));
  expect(await paginators.listObjectVersions(client, { Bucket }).toArray()).toEqual([{ kind: "version", Key: "a" }]);
});

describe.each([
  ["listObjectVersions", "ListVersionsResult", "Version", "VersionId", "version-id-marker"],
  ["listMultipartUploads", "ListMultipartUploadsResult", "Upload", "UploadId", "upload-id-marker"],
])("%s, given a key marker with no id,", (name, root, row, id, parameter) => {
  test.each([
    ["goes on after that key's last row", "a", ["1", "2"], "2"],
    ["sends no id after a common prefix", "b/", ["1", "2"], undefined],
    ["sends no id where there are no versions", "a", ["null"], undefined],
  ])("%s", async (_, NextKeyMarker, ids, expected) => {
    const first = { IsTruncated: true, NextKeyMarker, [row]: ids.map((each) => ({ Key: "a", [id]: each })) };
    const client = wired(S3Client, (_, index) => xml({ [root]: index === 0 ? first : { IsTruncated: false } }));
    await paginators[name](client, { Bucket }).toArray();
    const { params } = client.sent[1];
    expect([params["key-marker"], params[parameter]]).toEqual([NextKeyMarker, expected]);
  });
});

test.each([
  ["listObjects", "ListBucketResult", "Contents"],
  ["scanObjects", "ListBucketResult", "Contents"],
  ["listObjectVersions", "ListVersionsResult", "Version"],
  ["scanObjectVersions", "ListVersionsResult", "Version"],
  ["listMultipartUploads", "ListMultipartUploadsResult", "Upload"],
])("%s refuses keys outside a prefix that the server has tidied", async (name, root, row) => {
  const client = wired(S3Client, () => xml({ [root]: { IsTruncated: false, [row]: { Key: "t//a" } } }));
  expect(await paginators[name](client, { Bucket, Prefix: "t//" }).toArray()).toHaveLength(1);
  for (const Prefix of ["/", "/t/", "t///"])
    expect((await failureOf(paginators[name](client, { Bucket, Prefix }))).message).toContain("do not start with");
});

test("a raw marker with SeaweedFS's ending for versions goes back undecoded", async () => {
  const first = { IsTruncated: true, EncodingType: "url", NextMarker: "a%7A.versions", Contents: { Key: "a%257A" } };
  const client = wired(S3Client, (_, index) => xml({ ListBucketResult: index === 0 ? first : { IsTruncated: false } }));
  await paginators.listObjectsV1(client, { Bucket }).toArray();
  expect(client.sent[1].params.marker).toBe("a%7A.versions");
});
