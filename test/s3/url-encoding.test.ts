import { S3Client } from "@aws-sdk/client-s3";
import {
  listEntries,
  listMultipartUploads,
  listObjects,
  listObjectsV1,
  listObjectVersions,
  scanObjects,
} from "aws-lazy-page/s3";
import { layouts } from "../../dev/layouts/layouts.js";
import { startSandbox } from "../../dev/sandbox/index.js";
import { drain, failureOf, scripted, wired, xml } from "../sdk/helpers.js";

const Bucket = "bucket";
const nameOf = ({ Key, Prefix }) => Key ?? Prefix;
const names = (listing) => listing.map(nameOf).toArray();
const rows = (...keys) => keys.map((Key) => ({ Key }));

let sandbox, s3;
beforeAll(async () => (s3 = (sandbox = await startSandbox()).s3Client({ maxAttempts: 1 })));
afterEach(() => (sandbox.fault = undefined));
afterAll(() => sandbox.close());

const listings = { listObjects, listObjectsV1, listEntries, listObjectVersions, listMultipartUploads, scanObjects };

describe.each(Object.entries(listings))("%s", (_, list: any) => {
  const keys = [" a ", "%41", "100%", "a b", "a+b", "x<&>", "é"];
  beforeEach(() => {
    const bucket = sandbox.createBucket(Bucket, keys, { versioned: true });
    for (const key of keys) bucket.addUpload(key);
  });

  test.each([
    { status: 501, code: "NotImplemented", message: "A header you provided implies functionality that is missing." },
    { status: 400, code: "InvalidArgument", message: "Invalid Encoding Method specified in Request" },
  ])("names urlEncoding: false after a $status for EncodingType, and that works", async (refusal) => {
    sandbox.fault = ({ params }) => (params.EncodingType ? refusal : undefined);
    const error = await failureOf(list(s3, { Bucket }));
    expect(error).toMatchObject({ code: "request-failed", status: refusal.status, retryable: false });
    expect(error.message).toContain("urlEncoding: false");
    const found = await names(list(s3, { Bucket }, { urlEncoding: false, pageSize: 2, cursor: error.cursor }));
    expect(found.sort()).toEqual(keys);
  });

  test("does not name it where it would not help", async () => {
    sandbox.fault = () => ({ status: 501, code: "NotImplemented" });
    expect((await failureOf(list(s3, { Bucket }, { urlEncoding: false }))).message).not.toContain("urlEncoding");
    sandbox.fault = () => ({ status: 403, code: "AccessDenied" });
    expect((await failureOf(list(s3, { Bucket }))).message).not.toContain("urlEncoding");
  });

  test("checks the option at the call", () => {
    expect(() => list(s3, { Bucket }, { urlEncoding: "no" })).toThrow("options.urlEncoding");
    expect(() => list(s3, { Bucket, EncodingType: "url" }, { urlEncoding: false })).toThrow("request.EncodingType");
  });
});

describe("a server that does not echo EncodingType", () => {
  const uploadsOf = (keys, encode) =>
    wired(S3Client, (params) => {
      const index = keys.indexOf(params["key-marker"]) + 1;
      const Key = params["encoding-type"] ? encode(keys[index]) : keys[index];
      const next = { IsTruncated: index < keys.length - 1, NextKeyMarker: Key, NextUploadIdMarker: "u" };
      return xml({ ListMultipartUploadsResult: { ...next, Upload: { Key, UploadId: "u" } } });
    });

  test.each([
    ["encodes, as Ceph does", encodeURIComponent],
    ["ignores it", String],
  ])("and %s, is asked once more, and from then on without it", async (_, encode) => {
    const keys = ["0", "100%.csv", "a b", "a%20b", "a+b"];
    const client = uploadsOf(keys, encode);
    expect(await names(listMultipartUploads(client, { Bucket }))).toEqual(keys);
    expect(client.sent.map(({ params }) => params["encoding-type"] ?? "-").join(" ")).toBe("url url - - - -");
  });

  test("is not asked again if it is a mock", async () => {
    expect(await names(listObjects(scripted({ Contents: rows("a+b") }), { Bucket }))).toEqual(["a+b"]);
  });
});

describe("common prefixes beside EncodingType", () => {
  const asAws = (text: string) => encodeURIComponent(text).replaceAll("%20", "+").replaceAll("%2F", "/");
  const serving = (folders, encode, server?) =>
    wired(S3Client, (params) => {
      const EncodingType = params["encoding-type"];
      const start = Number(params["continuation-token"] ?? 0);
      const CommonPrefixes = folders
        .slice(start, start + 2)
        .map((Prefix) => ({ Prefix: EncodingType ? encode(Prefix) : Prefix }));
      const next = { IsTruncated: start + 2 < folders.length, NextContinuationToken: start + 2 };
      return { headers: { server }, body: xml({ ListBucketResult: { EncodingType, CommonPrefixes, ...next } }) };
    });
  const list = (client, options = {}) => names(listEntries(client, { Bucket, Delimiter: "/" }, options));

  describe.each([
    [["c++/"]],
    [["a b/"]],
    [["a b/", "a+b/", "c++/", "d d/"]],
    [["a%2Bb/", "a+b/"]],
    [["%FF/", "100%/", "a+b/"]],
    [["100%/", "a+b/"]],
  ])("%j", (folders) => {
    test("come as stored from Ceph, which sends them raw", async () => {
      expect(await list(serving(folders, String))).toEqual(folders);
      expect(await list(serving(folders, String), { urlEncoding: false })).toEqual(folders);
    });

    test("come as stored from a server that encodes them, for one more request unless it is AWS", async () => {
      const [aws, other] = [serving(folders, asAws, "AmazonS3"), serving(folders, asAws)];
      expect([await list(aws), await list(other)]).toEqual([folders, folders]);
      const pageCount = Math.ceil(folders.length / 2);
      expect([aws.sent.length, other.sent.length]).toEqual([pageCount, pageCount + 1]);
    });
  });
});

describe("a token beside EncodingType", () => {
  const asForm = (text: string) => encodeURIComponent(text).replaceAll("%20", "+");
  /** The token is the last key of the page, and is taken back as it comes. */
  const serving = (keys, encodeToken) =>
    wired(S3Client, (params) => {
      const EncodingType = params["encoding-type"];
      const rest = keys.filter((key) => key > (params["continuation-token"] ?? params["start-after"] ?? ""));
      const page = rest.slice(0, 2);
      const Contents = rows(...page.map(EncodingType ? asForm : String));
      const NextContinuationToken = page.map(EncodingType ? encodeToken : String).at(-1);
      return xml({ ListBucketResult: { EncodingType, IsTruncated: rest.length > 2, NextContinuationToken, Contents } });
    });
  const numbered = (stem: string) => [1, 2, 3, 4, 5, 6, 7].map((n) => stem + n);

  describe.each(["dt=", "a b", "a+b", "%41", "é"])("for keys that start with %s", (stem) => {
    const keys = numbered(stem);

    test.each([listObjects, listEntries, scanObjects] as any[])("is right where it was encoded: %#", async (list) => {
      expect((await names(list(serving(keys, asForm), { Bucket }))).sort()).toEqual(keys);
    });

    test("is right for a caller who sets EncodingType", async () => {
      const listing = listObjects(serving(keys, asForm), { Bucket, EncodingType: "url" });
      expect(await names(listing)).toEqual(keys.map(asForm));
    });

    test("goes back as it came where it is raw, and keys stay encoded", async () => {
      const client = serving(keys, String);
      expect(await names(listObjects(client, { Bucket }))).toEqual(keys);
      expect(client.sent.filter(({ params }) => !params["encoding-type"])).toHaveLength(stem === "%41" ? 1 : 0);
    });
  });

  test("costs no request where it holds a plus, as AWS's do", async () => {
    const page = { EncodingType: "url", Contents: rows("a+b"), NextContinuationToken: "1o/J+oCr==" };
    const client = wired(S3Client, (_, index) => xml({ ListBucketResult: { ...page, IsTruncated: index === 0 } }));
    await listObjects(client, { Bucket }).toArray();
    expect(client.sent.map(({ params }) => params["continuation-token"])).toEqual([undefined, "1o/J+oCr=="]);
  });
});

test("a raw key in a response that is said to be encoded fails the whole page, and names the cure", async () => {
  const client = scripted({ EncodingType: "url", Contents: rows("0+1", "100%") });
  const { items, error } = await drain(listObjects(client, { Bucket }));
  expect({ items, retryable: error.retryable }).toEqual({ items: [], retryable: false });
  expect(error.message).toMatch(/"100%".*urlEncoding: false/);
});

describe("a key that is not UTF-8", () => {
  const serving = (root, lists) =>
    wired(S3Client, () => xml({ [root]: { EncodingType: "url", IsTruncated: false, ...lists } }));
  const some = rows("a+1", "b%C3%A9", "b%FF", "c");

  test.each([
    ["listObjects", "ListBucketResult", "Contents"],
    ["listObjectsV1", "ListBucketResult", "Contents"],
    ["scanObjects", "ListBucketResult", "Contents"],
    ["listObjectVersions", "ListVersionsResult", "Version"],
    ["listMultipartUploads", "ListMultipartUploadsResult", "Upload"],
  ])("ends %s after the keys before it, and its cursor does not pass it", async (name, root, row) => {
    const list = (cursor?: string) => listings[name](serving(root, { [row]: some }), { Bucket }, { cursor });
    const { items, error } = await drain(list());
    expect(items.map(nameOf)).toEqual(["a 1", "bé"]);
    expect(error).toMatchObject({ code: "malformed-page", retryable: false });
    expect(error.message).toContain('"b%FF"');
    expect(await drain(list(error.cursor))).toMatchObject({ items: [], error: { code: "malformed-page" } });
  });

  test.each([
    [rows("a", "b%FF"), ["b%C3%A9/", "c/"]],
    [rows("a", "c"), ["b%C3%A9/", "b%FF/"]],
  ])("cuts objects and common prefixes at the same place", async (Contents, prefixes) => {
    const client = serving("ListBucketResult", { Contents, CommonPrefixes: prefixes.map((Prefix) => ({ Prefix })) });
    const { items, error } = await drain(listEntries(client, { Bucket, Delimiter: "/" }));
    expect([items.map(nameOf), error.code]).toEqual([["a", "bé/"], "malformed-page"]);
  });

  test.each([true, false])("ends a scan only once the ranges before it are done, with ordered: %s", async (ordered) => {
    const keys = layouts.uuids(600).sort();
    const sent = keys.with(570, `${keys[570]}%FF`);
    const client = wired(S3Client, (query) => {
      const after = query["continuation-token"] ?? query["start-after"] ?? "";
      const rest = sent.filter((key) => key > after && key.startsWith(query.prefix ?? ""));
      const page = rest.slice(0, Number(query["max-keys"]));
      const envelope = {
        EncodingType: "url",
        IsTruncated: rest.length > page.length,
        NextContinuationToken: page.at(-1),
      };
      return xml({ ListBucketResult: { ...envelope, Contents: rows(...page) } });
    });
    const { items, error } = await drain(scanObjects(client, { Bucket }, { ordered, pageSize: 10 }));
    expect(items.map(nameOf).sort().slice(0, 570)).toEqual(keys.slice(0, 570));
    expect(error).toMatchObject({ code: "malformed-page", retryable: false });
  });

  test("comes as sent to a caller who sets EncodingType", async () => {
    const client = serving("ListBucketResult", { Contents: some });
    expect(await listObjects(client, { Bucket, EncodingType: "url" }).toArray()).toEqual(some);
  });
});
