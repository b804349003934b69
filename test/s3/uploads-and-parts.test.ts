import { S3Client } from "@aws-sdk/client-s3";
import { getObjectAttributes, listMultipartUploads } from "aws-lazy-page/s3";
import { startSandbox } from "../../dev/sandbox/index.js";
import { expectEveryCursorToResume, failureOf, scripted, wired, xml } from "../sdk/helpers.js";

const Bucket = "bucket";

describe("getObjectAttributes", () => {
  const list = (ObjectParts, more = {}) => {
    const client = wired(S3Client, () => xml({ GetObjectAttributesResponse: { ObjectSize: 9, ObjectParts } }));
    return getObjectAttributes(client, { Bucket, Key: "k", ObjectAttributes: ["ObjectParts"], ...more });
  };

  test("says why, where an object has parts and S3 lists none", async () => {
    const error = await failureOf(list({ PartsCount: 3 }));
    expect(error).toMatchObject({ code: "malformed-page", category: "unsupported", retryable: false });
    expect(error.message).toMatch(/has 3 parts.*full-object checksum/);
  });

  test("is empty for an object with no parts, and after the last part", async () => {
    expect(await list(undefined).toArray()).toEqual([]);
    expect(await list({ PartsCount: 3, IsTruncated: false }, { PartNumberMarker: "3" }).toArray()).toEqual([]);
  });
});

describe("listMultipartUploads, where a page with common prefixes names no next marker,", () => {
  let sandbox;
  beforeAll(async () => (sandbox = await startSandbox()));
  afterAll(() => sandbox.close());

  test.each([1, 2, 3, 4])("loses no upload and repeats no prefix, in pages of %i", async (pageSize) => {
    const bucket = sandbox.createBucket(Bucket, [], { quirks: { noUploadMarkersBesidePrefixes: true } });
    const keys = ["a+b/1", "a+b/2", "a+b0", "a+b0", "a+b0", "c/1", "d e/1", "f"];
    const uploads = keys.map((key) => bucket.addUpload(key)).filter(({ key }) => !key.includes("/"));
    const s3 = sandbox.s3Client();

    for (const EncodingType of [undefined, "url"] as const) {
      const request = { Bucket, Delimiter: "/", EncodingType };
      const list = (options) => listMultipartUploads(s3, request, { pageSize, ...options });
      const found = await expectEveryCursorToResume(list, ({ UploadId }) => UploadId);
      expect(found).toEqual(uploads.map(({ uploadId }) => uploadId));
      const pages = await list({}).pages().toArray();
      expect(pages.flatMap(({ response }) => response.CommonPrefixes ?? [])).toHaveLength(3);
    }
  });
});

describe("a directory bucket's upload marker", () => {
  const Bucket = "b--use1-az4--x-s3";

  test.each([undefined, "url"] as const)("goes back untouched, under the EncodingType %s", async (EncodingType) => {
    const client = scripted({ EncodingType: "url", IsTruncated: true, NextKeyMarker: "a+b%2F==" }, {});
    await listMultipartUploads(client, { Bucket, EncodingType }).toArray();
    expect(client.sent[1]).toEqual({ Bucket, EncodingType: "url", KeyMarker: "a+b%2F==" });
  });

  test("is never made of a prefix", async () => {
    const client = scripted({ IsTruncated: true, CommonPrefixes: [{ Prefix: "a/" }] });
    expect((await failureOf(listMultipartUploads(client, { Bucket }))).code).toBe("missing-marker");
  });
});
