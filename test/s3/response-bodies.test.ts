import { Readable } from "node:stream";
import { S3Client } from "@aws-sdk/client-s3";
import * as paginators from "aws-lazy-page/s3";
import { failureOf, wired, xml } from "../sdk/helpers.js";

const Bucket = "bucket";
const MEBIBYTE = Buffer.alloc(1024 * 1024, " ");

function clientGiving(body, statusCode = 200) {
  const handle = jest.fn(async () => ({ response: { statusCode, headers: {}, body } }));
  return { handle, client: wired(S3Client, undefined, { maxAttempts: 3, requestHandler: { handle } }) };
}

describe("a body that never ends", () => {
  test.each([
    ["listObjects", 200],
    ["listObjects", 500],
    ["listObjectVersions", 200],
    ["listMultipartUploads", 200],
    ["listBucketMetricsConfigurations", 200],
    ["scanObjects", 200],
  ])("fails %s past the limit, under status %i, and is closed", async (name, status) => {
    const body = new Readable({ read: () => body.push(MEBIBYTE) });
    const { client, handle } = clientGiving(body, status);
    const error = await failureOf(paginators[name](client, { Bucket }));
    expect(error).toMatchObject({ code: "malformed-page", retryable: false });
    expect(error.message).toContain("64 MiB");
    expect(handle).toHaveBeenCalledTimes(1);
    expect(body.destroyed).toBe(true);
  });

  test("is cancelled if it is a web stream", async () => {
    const cancel = jest.fn();
    const { client } = clientGiving(new ReadableStream({ pull: (stream) => stream.enqueue(MEBIBYTE), cancel }));
    expect((await failureOf(paginators.listObjects(client, { Bucket }))).message).toContain("64 MiB");
    expect(cancel).toHaveBeenCalledTimes(1);
  });
});

describe.each([true, false])("with fastDecode: %s", (fastDecode) => {
  const text = xml({ ListBucketResult: { IsTruncated: false, Contents: { Key: "é😀" } } });
  const byteByByte = (document) => Readable.from([...Buffer.from(document)].map((byte) => Buffer.of(byte)));

  test.each([
    ["bytes", () => Buffer.from(text)],
    ["a blob", () => new Blob([text])],
    ["a stream of text", () => Readable.from([text])],
    ["a stream of single bytes", () => byteByByte(text)],
  ])("a body may be %s", async (_, body) => {
    const listing = paginators.listObjects(clientGiving(body()).client, { Bucket }, { fastDecode });
    expect(await listing.toArray()).toEqual([{ Key: "é😀" }]);
  });

  test("another listing is known by a root element that is split between chunks", async () => {
    const { client } = clientGiving(byteByByte(xml({ ListPartsResult: { IsTruncated: false } })));
    expect((await failureOf(paginators.listObjects(client, { Bucket }, { fastDecode }))).code).toBe("malformed-page");
  });
});
