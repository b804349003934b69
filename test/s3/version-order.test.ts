import { S3Client } from "@aws-sdk/client-s3";
import { listObjectVersions } from "aws-lazy-page/s3";
import { expectEveryCursorToResume, wired, xml } from "../sdk/helpers.js";

const Bucket = "bucket";

/** `a:v3@5` is version v3 of the key a, made at second 5. An id that starts with m is a delete marker's. */
function serving(rows: string, more = {}) {
  const elements = rows.split(" ").map((row) => {
    const [Key, VersionId, second] = row.split(/[:@]/);
    const fields = { Key, VersionId, LastModified: `2024-01-01T00:00:0${second}.000Z`, ...more };
    return xml({ [VersionId.startsWith("m") ? "DeleteMarker" : "Version"]: fields });
  });
  const envelope = xml({ EncodingType: "url", IsTruncated: false });
  return wired(S3Client, () => `<ListVersionsResult>${envelope}${elements.join("")}</ListVersionsResult>`);
}
const idOf = ({ VersionId }) => VersionId;

describe.each([
  ["on the fast path", {}, {}],
  ["with fastDecode off", { fastDecode: false }, {}],
  ["where a row has a new element", {}, { New: "x" }],
])("%s", (_, options, more) => {
  test.each([
    ["rows of one second keep the wire's order", "a+b:v3@1 a+b:m2@1 a+b:v1@1", "v3 m2 v1"],
    ["a delete marker may come first", "a:m2@1 a:v1@1", "m2 v1"],
    ["the wire's order holds against the dates", "a:v3@1 a:m2@2 a:v1@3", "v3 m2 v1"],
    ["it does so with no delete marker", "a:v2@1 a:v1@2", "v2 v1"],
    ["and beside another key's", "a:v2@1 a:v1@2 b:m3@3", "v2 v1 m3"],
    ["lists that are sent apart are joined by key and date", "a:v3@3 a:v1@1 b:v4@1 a:m2@2 b:m5@2", "v3 m2 v1 m5 v4"],
  ])("%s", async (_, rows, expected) => {
    const list = (resume) => listObjectVersions(serving(rows, more), { Bucket }, { ...options, ...resume });
    expect((await expectEveryCursorToResume(list, idOf)).join(" ")).toBe(expected);
  });
});

test("where the kinds come apart, a key's latest entry leads whatever the dates say", async () => {
  const row = (VersionId, IsLatest, second) => ({
    Key: "a",
    VersionId,
    IsLatest,
    LastModified: `2024-01-01T00:00:0${second}Z`,
  });
  const rows = { Version: row("v1", false, 2), DeleteMarker: row("m2", true, 1) };
  const client = wired(S3Client, () => xml({ ListVersionsResult: { IsTruncated: false, ...rows } }));
  expect((await listObjectVersions(client, { Bucket }).toArray()).map(idOf as any)).toEqual(["m2", "v1"]);
});

test("a row that the user's middleware adds is not lost", async () => {
  const client = serving("a:v3@3 a:m2@2 a:v1@1");
  const addRow = (next) => async (args) => {
    const result = await next(args);
    result.output.Versions.push({ Key: "b", VersionId: "v4" });
    return result;
  };
  client.middlewareStack.add(addRow);
  expect(
    await listObjectVersions(client, { Bucket })
      .map(idOf as any)
      .toArray(),
  ).toEqual(["v3", "m2", "v1", "v4"]);
});
