import { S3Client } from "@aws-sdk/client-s3";
import {
  compareKeys,
  listEntries,
  listMultipartUploads,
  listObjects,
  listObjectsV1,
  listObjectVersions,
} from "aws-lazy-page/s3";
import fc from "fast-check";
import { isBefore } from "../../src/s3/keys/key-order.js";
import { byteOrder, startSandbox } from "../../dev/sandbox/index.js";
import { drain, failureOf, scripted, wired, xml } from "../sdk/helpers.js";

const Bucket = "bucket";
const ODD_KEYS = [
  "a\rb",
  "a\nb",
  "\n",
  "a\u0001b",
  "a b",
  " a ",
  "a+b",
  "100%",
  "%41",
  "<&>\"'",
  "é",
  "\uffee",
  "😀",
  "007",
  "true",
].sort(byteOrder);
const names = (listing) => listing.map(({ Key, Prefix }) => Key ?? Prefix).toArray();
const rows = (...keys) => keys.map((Key) => ({ Key }));

let sandbox, s3;
beforeAll(async () => (s3 = (sandbox = await startSandbox()).s3Client()));
afterAll(() => sandbox.close());

test("compareKeys and isBefore agree with comparing UTF-8 bytes", () => {
  const key = fc.string({ unit: fc.constantFrom(..."a~é\ud7ff\ue000\uffff😀\u{10000}\u{10ffff}"), maxLength: 3 });
  const agrees = (a, b) => {
    const order = Buffer.compare(Buffer.from(a), Buffer.from(b));
    return compareKeys(a, b) === order && isBefore(a, b) === order < 0;
  };
  fc.assert(fc.property(key, key, agrees), { seed: 1, numRuns: 3000 });
  expect(() => compareKeys({} as any, "a")).toThrow(TypeError);
});

describe.each(Object.entries({ listObjects, listObjectsV1, listEntries, listObjectVersions, listMultipartUploads }))(
  "%s",
  (name, list: any) => {
    const fill = (keys, quirks = {}) => {
      const bucket = sandbox.createBucket(Bucket, keys, { versioned: true, quirks });
      for (const key of keys) bucket.addUpload(key);
    };

    test.each(["+", "%20"])("gives every key as stored, with a space sent as %s", async (space) => {
      fill(ODD_KEYS, { space });
      expect(await names(list(s3, { Bucket }, { pageSize: 1 }))).toEqual(ODD_KEYS);
      if (name === "listMultipartUploads") return;
      expect(await names(list(s3, { Bucket }, { fastDecode: false }))).toEqual(ODD_KEYS);
    });

    test("decodes nothing where the server ignores EncodingType", async () => {
      fill(["%41", "100%", "a+b"], { ignoreEncodingType: true });
      expect(await names(list(s3, { Bucket }, { pageSize: 1 }))).toEqual(["%41", "100%", "a+b"]);
    });

    test("gives keys as sent to a caller who sets EncodingType, and still pages and resumes", async () => {
      fill(["a b", "a+b", "a=b"]);
      const request = { Bucket, EncodingType: "url" };
      const all = await list(s3, request, { pageSize: 1 }).withCursors().toArray();
      expect(all.map(({ item }) => item.Key)).toEqual(["a+b", "a%2Bb", "a%3Db"]);
      expect(await names(list(s3, request, { cursor: all[1].cursor }))).toEqual(["a%3Db"]);
    });
  },
);

test("a page's response has its prefixes decoded, and no longer says that it is encoded", async () => {
  sandbox.createBucket(Bucket, ["a +/b c/1", "a +/d"]);
  const [{ response }] = await listObjects(s3, { Bucket, Prefix: "a +/", Delimiter: "/" }).pages().toArray();
  expect(response).toMatchObject({ Prefix: "a +/", Delimiter: "/", CommonPrefixes: [{ Prefix: "a +/b c/" }] });
  expect(response.EncodingType).toBeUndefined();
});

test("a key that is said to be encoded but is not fails the page", async () => {
  const error = await failureOf(listObjects(scripted({ EncodingType: "url", Contents: rows("100%") }), { Bucket }));
  expect(error.code).toBe("malformed-page");
});

test.each([
  [{ Versions: rows("x%3D1") }, "x%3D1", "x=1"],
  [{ Versions: rows("a+b") }, "a+b", "a b"],
  [{ Versions: rows("a%2Bb") }, "a+b", "a+b"],
  [{ Versions: rows("100%25") }, "100%", "100%"],
  [{ Versions: rows("%2541") }, "%41", "%41"],
  [{ Versions: rows("a+b"), DeleteMarkers: rows("a%2Bb") }, "a+b", "a+b"],
  [{ Versions: rows("%2541"), DeleteMarkers: rows("A") }, "%41", "A"],
  [{ CommonPrefixes: [{ Prefix: "c%2B%2B/" }] }, "c++/", "c++/"],
  [{}, "a%20b", "a b"],
])("after the encoded rows %j, the key marker %j is sent back as %j", async (lists, NextKeyMarker, KeyMarker) => {
  const client = scripted(
    { ...lists, EncodingType: "url", IsTruncated: true, NextKeyMarker, NextVersionIdMarker: "v+%" },
    {},
  );
  await listObjectVersions(client, { Bucket }).toArray();
  expect(client.sent[1]).toMatchObject({ KeyMarker, VersionIdMarker: "v+%" });
});

describe("listObjectsV1", () => {
  test.each([
    [{ Contents: rows("a", "b") }, "b"],
    [{ Contents: rows("a", "b+c"), EncodingType: "url" }, "b c"],
    [{ Contents: rows("a"), CommonPrefixes: [{ Prefix: "b/" }] }, "b/"],
    [{ Contents: rows("c"), CommonPrefixes: [{ Prefix: "b/" }] }, "c"],
    [{ Contents: rows("a"), NextMarker: "opaque" }, "opaque"],
  ])("follows %j with the marker %j", async (page, Marker) => {
    const client = scripted({ ...page, IsTruncated: true }, { IsTruncated: false });
    await listObjectsV1(client, { Bucket }).toArray();
    expect(client.sent[1].Marker).toBe(Marker);
  });

  test("notices a server that ignores the marker", async () => {
    const page = { Contents: rows("a"), IsTruncated: true };
    const outcome = await drain(listObjectsV1(scripted(page, page), { Bucket }));
    expect(outcome).toMatchObject({ items: rows("a"), error: { code: "marker-loop" } });
  });
});

test("listEntries merges objects and prefixes in key order", async () => {
  sandbox.createBucket(Bucket, ["a.txt", "a/1", "a/2", "a0", "\uffee/1", "😀"]);
  for (const pageSize of [1, 2, 9]) {
    expect(await listEntries(s3, { Bucket, Delimiter: "/" }, { pageSize }).toArray()).toMatchObject([
      { kind: "object", Key: "a.txt" },
      { kind: "prefix", Prefix: "a/" },
      { kind: "object", Key: "a0" },
      { kind: "prefix", Prefix: "\uffee/" },
      { kind: "object", Key: "😀" },
    ]);
  }
});

describe("listObjectVersions", () => {
  test("gives both lists by key, newest first, and IsLatest wins a tie", async () => {
    const at = (Key, time, IsLatest = false) => ({ Key, LastModified: new Date(time), IsLatest });
    const Versions = [at("a", 3), at("a", 1), at("😀", 9, true)];
    const DeleteMarkers = [at("a", 3, true), at("a", 2), at("\uffee", 1, true)];
    const version = (index) => ({ kind: "version", ...Versions[index] });
    const marker = (index) => ({ kind: "delete-marker", ...DeleteMarkers[index] });
    const found = await listObjectVersions(scripted({ Versions, DeleteMarkers }), { Bucket }).toArray();
    expect(found).toEqual([marker(0), version(0), marker(1), version(1), marker(2), version(2)]);
  });

  test("is empty where a last page has neither list", async () => {
    const client = wired(S3Client, () => xml({ ListVersionsResult: { IsTruncated: false } }));
    expect(await drain(listObjectVersions(client, { Bucket }))).toEqual({ items: [] });
  });
});

test("a token or marker that is the last key, spoilt by XML, is mended", async () => {
  const page = { EncodingType: "url", IsTruncated: true, Contents: rows("a%01😀") };
  const client = scripted(
    { ...page, NextContinuationToken: "a\ufffd😀" },
    {},
    { ...page, NextMarker: "a\ufffd😀" },
    {},
  );
  for (const list of [listObjects, listObjectsV1]) await list(client, { Bucket }).toArray();
  expect([client.sent[1].ContinuationToken, client.sent[3].Marker]).toEqual(["a\u0001😀", "a\u0001😀"]);
});

test("a common prefix that was sent raw does not fail the objects beside it", async () => {
  const page = { EncodingType: "url", Contents: rows("a+b"), CommonPrefixes: [{ Prefix: "100%/" }] };
  expect(await names(listObjectsV1(scripted(page), { Bucket }))).toEqual(["a b"]);
});

test("a continuation token is never decoded", async () => {
  const client = scripted({ EncodingType: "url", NextContinuationToken: "a+%2B" }, {});
  await listObjects(client, { Bucket }).toArray();
  expect(client.sent[1].ContinuationToken).toBe("a+%2B");
});

test.each(["a+b", "100%"])("SeaweedFS's upload %s, which it only says is encoded, comes as stored", async (Key) => {
  const client = wired(S3Client, (params) => ({
    headers: { server: "SeaweedFS 30GB 4.18" },
    body: xml({ ListMultipartUploadsResult: { EncodingType: params["encoding-type"], Upload: { Key } } }),
  }));
  expect(await names(listMultipartUploads(client, { Bucket }))).toEqual([Key]);
});
