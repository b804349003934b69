import * as sdk from "@aws-sdk/client-s3";
import fc from "fast-check";
import { PaginationError } from "aws-lazy-page";
import { listObjects, listObjectsV1, listObjectVersions } from "aws-lazy-page/s3";
import { extractKeys, extractRows as extractChunks } from "../../../src/s3/decode/extract-rows.js";
import { objectRows, versionRows } from "../../../src/s3/decode/shapes.js";
import { cannedClient, element, listing, objectListings, objectRow, versionListings } from "./rows.js";

const extractRows = (xml: string, shapes) => extractChunks([Buffer.from(xml)], shapes);
const { client, reply } = cannedClient();
const request = { Bucket: "b" };
const responseBy = async (paginator: any, fastDecode: boolean) =>
  (await paginator(client, request, { fastDecode }).pages().toArray())[0].response;

describe("the fast row reader gives what the SDK gives", () => {
  it.each([
    ["ListObjectsV2", listObjects, objectListings, objectRows()],
    ["ListObjects", listObjectsV1, objectListings, objectRows()],
    ["ListObjectVersions", listObjectVersions, versionListings, versionRows()],
  ])("for any %s body, without falling back", async (_, paginator, bodies, shapes) => {
    const agrees = async (body: string) => {
      reply.body = body;
      const { lists, order } = extractRows(body, shapes);
      const keysOfRows = ["Contents", "Versions", "DeleteMarkers"]
        .flatMap((list) => lists[list] ?? [])
        .map(({ Key }) => Key);
      expect(extractKeys([Buffer.from(body)], shapes)?.keys.sort()).toEqual(
        order.includes("CommonPrefixes") ? undefined : keysOfRows.sort(),
      );
      expect(await responseBy(paginator, true)).toStrictEqual(await responseBy(paginator, false));
    };
    await fc.assert(fc.asyncProperty(bodies, agrees), { seed: 41, numRuns: 80 });
  });

  it.each([
    ["an element that AWS may add", objectRow("a", element("Tier", "hot"))],
    ["CDATA", objectRow("<![CDATA[a<b]]>")],
    ["an attribute", objectRow("a").replace("<Key>", '<Key lang="en">')],
    ["a comment", `<!-- ${objectRow("hidden")} -->${objectRow("a")}`],
    ["a row inside another element", element("Wrapper", objectRow("inner")) + objectRow("a")],
    ["microseconds", objectRow("a").replace(".123Z", ".123456Z")],
    ["a size with a sign", objectRow("a").replace(">12<", ">-1<")],
    ["an unknown entity", objectRow("a&nbsp;b")],
    ["an entity beyond Unicode", objectRow("a&#x110000;b")],
    ["an empty row", `<Contents/>${objectRow("a")}`],
  ])("by leaving it a body with %s", async (_, rows) => {
    reply.body = listing(objectRow("first") + rows);
    expect(extractRows(reply.body, objectRows())).toBeUndefined();
    const read = (fast: boolean) => responseBy(listObjects, fast).catch((error) => error.code);
    expect(await read(true)).toStrictEqual(await read(false));
  });

  it.each([
    ["a namespace prefix", listing(objectRow("a")).replaceAll("Contents", "s3:Contents")],
    ["a repeated field", listing(objectRow("a", element("Size", "1")))],
    ["30 February", listing(objectRow("a").replace("02-29", "02-30"))],
    ["text after the root", `${listing(objectRow("a"))}x`],
  ])("and extracts nothing out of a body with %s", (_, body) => {
    expect(extractRows(body, objectRows())).toBeUndefined();
  });

  it("knows every field that the installed SDK's rows have", () => {
    const known = (shapes: any, row: string) => {
      const { members, build } = shapes.find(({ name }: any) => name === row);
      const readers = Object.fromEntries(members.map(({ name }: any) => [name, () => "value"]));
      return Object.keys(build(readers, []));
    };
    const rows = [
      ["_Object$", known(objectRows(), "Contents")],
      ["ObjectVersion$", known(versionRows(), "Version")],
      ["DeleteMarkerEntry$", known(versionRows(), "DeleteMarker")],
    ];
    // Older SDKs export no schemas, and have fewer fields.
    for (const [schema, names] of rows)
      expect(names).toEqual((sdk as any)[schema]?.[4] ?? expect.arrayContaining(["Key"]));
  });
});

it("keeps the keys and prefixes that the SDK's decoder changes", async () => {
  const prefix = element("CommonPrefixes", element("Prefix", "p\r/"));
  reply.body = listing(
    ["\n", " ", "a\rb", "a\r\nb", "&#x1F600;", "&#1;", "&#xE9;"].map((key) => objectRow(key)).join("") + prefix,
  );
  const { Contents, CommonPrefixes } = await responseBy(listObjects, true);
  expect(Contents.map(({ Key }: any) => Key)).toEqual(["\n", " ", "a\rb", "a\r\nb", "😀", "\u0001", "é"]);
  expect(CommonPrefixes).toEqual([{ Prefix: "p\r/" }]);
});

it("reads dates as Date does, and no day that the calendar lacks", () => {
  const dateOf = (time: string) =>
    extractRows(listing(element("Contents", element("LastModified", time))), objectRows())?.lists.Contents[0]
      .LastModified;
  const times = fc.date({ min: new Date("1900-01-01"), max: new Date("2300-01-01"), noInvalidDate: true });
  const agrees = (time: Date) => void expect(dateOf(time.toISOString())).toEqual(time);
  const examples = ["1900-03-01", "2000-02-29", "2100-03-01", "2024-12-31"].map((day): [Date] => [new Date(day)]);
  fc.assert(fc.property(fc.noBias(times), agrees), { seed: 44, numRuns: 500, examples });
  for (const day of [
    "2100-02-29",
    "2023-02-29",
    "2024-04-31",
    "2024-12-32",
    "2024-13-01",
    "2024-00-10",
    "2024-01-00",
  ]) {
    expect(dateOf(`${day}T00:00:00Z`)).toBeUndefined();
  }
  for (const time of ["24:00:00Z", "00:60:00Z", "00:00:60Z", "0a:00:00Z", "00:00:00.1a1Z", "00:00:00", "00:00:00+"]) {
    expect(dateOf(`2024-01-01T${time}`)).toBeUndefined();
  }
});

it("knows 29 February in leap years only", () => {
  for (let year = 1896; year <= 2404; year++) {
    const rows = extractRows(listing(objectRow("a").replace("2024", String(year))), objectRows());
    expect([year, rows !== undefined]).toEqual([year, new Date(Date.UTC(year, 1, 29)).getUTCMonth() === 1]);
  }
});

it("drops the Type that Ceph adds to a row, as the SDK does", async () => {
  reply.body = listing(objectRow("a", element("Type", "Normal")));
  expect(extractRows(reply.body, objectRows()).lists.Contents).toStrictEqual(
    (await responseBy(listObjects, false)).Contents,
  );
});

it("shares no list or owner between rows, and keeps a byte order mark in a key", () => {
  const more = element("ChecksumAlgorithm", "CRC32") + element("Owner", element("ID", "someone"));
  const body = listing(objectRow("\ufeffé😀", more) + objectRow("b", more));
  const [first, second] = extractRows(body, objectRows()).lists.Contents;
  expect(first.Key).toBe("\ufeffé😀");
  expect(first.Owner).not.toBe(second.Owner);
  expect(first.ChecksumAlgorithm).not.toBe(second.ChecksumAlgorithm);
});

it("tells a common value from one that only starts like it", () => {
  const classes = ["STANDARD", "STANDARD_IA", "STAND", "", "STANDARD"];
  const rows = classes.map((name) => element("Contents", element("StorageClass", name)));
  const { Contents } = extractRows(listing(rows.join("")), objectRows()).lists;
  expect(Contents.map(({ StorageClass }) => StorageClass)).toEqual(classes);
});

it("reads a row of any length, and white space between rows at the edge of a chunk", () => {
  const keys = ["a", "b".repeat(100_000), "c"];
  const body = listing(keys.map((key) => `${objectRow(key)}\n`).join(""));
  const chunks = body.split(/(?<=<\/Contents>)/).map((part) => Buffer.from(part));
  expect(extractChunks(chunks, objectRows()).lists.Contents.map(({ Key }) => Key)).toEqual(keys);
});

it("reads the same rows however the body is cut into chunks", () => {
  const keys = Array.from({ length: 600 }, (_, index) => `\ufeff漢😀${"é".repeat(index % 40)}${index}`);
  const bytes = Buffer.from(listing(keys.map((key) => objectRow(key)).join("")));
  const whole = extractChunks([bytes], objectRows());
  expect(whole.lists.Contents.map(({ Key }) => Key)).toEqual(keys);
  for (const size of [3, 50, 1460, 16_384, 65_536]) {
    const chunks = [];
    for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size), Buffer.of());
    expect(extractChunks(chunks, objectRows())).toEqual(whole);
  }
});

describe("on a damaged body", () => {
  const keys = ["k1", "k2", "k3", "k4"];
  const whole = listing(keys.map((key) => objectRow(key)).join(""));
  const splinter = fc.constantFrom(
    "",
    "<",
    ">",
    "/",
    "&",
    " ",
    "<Contents>",
    "</Contents>",
    "<Key>",
    "</Key>",
    "<!--",
    "\0",
    "<a/>",
  );
  const damaged = fc
    .array(fc.tuple(fc.nat(whole.length), fc.oneof(fc.nat(3), fc.nat(200)), splinter), { minLength: 1, maxLength: 3 })
    .map((edits) => edits.reduce((body, [at, cut, put]) => body.slice(0, at) + put + body.slice(at + cut), whole));

  it("it extracts one row for every opening tag, or none", () => {
    let extracted = 0;
    const dropsNoRow = (body: string) => {
      const result = extractRows(body, objectRows());
      if (!result) return;
      extracted++;
      expect(result.lists.Contents?.length ?? 0).toBe(body.split("<Contents>").length - 1);
    };
    fc.assert(fc.property(damaged, dropsNoRow), { seed: 42, numRuns: 5000 });
    expect(extracted).toBeGreaterThan(50);
  });

  it("it gives the SDK's rows or the SDK's failure", async () => {
    const outcome = (fastDecode: boolean) =>
      listObjects(client, request, { fastDecode })
        .toArray()
        .then(
          (rows): unknown => rows,
          (error) => error instanceof PaginationError && error.code,
        );
    const agrees = async (body: string) => {
      reply.body = body;
      expect(await outcome(true)).toStrictEqual(await outcome(false));
    };
    // Where the fast reader declines a body, the SDK would only be compared with itself.
    const extracted = fc.sample(damaged, { seed: 43, numRuns: 5000 }).filter((body) => extractRows(body, objectRows()));
    expect(extracted.length).toBeGreaterThan(50);
    for (const body of [...extracted, ...fc.sample(damaged, { seed: 44, numRuns: 30 })]) await agrees(body);
  });

  it("it extracts nothing from a body that is cut off anywhere", () => {
    for (let length = 0; length < whole.length; length++)
      expect(extractRows(whole.slice(0, length), objectRows())).toBeUndefined();
  });

  // Quadratic work on two megabytes would take hours, so these fail by never finishing.
  it.each(["<Contents>", "<Contents><Key>", " ", "<", "&", "<a>", "<Contents><Key>&</Key></Contents>", "<Key"])(
    "it gets through a flood of %j",
    (unit) => {
      const flood = unit.repeat(2_000_000 / unit.length);
      for (const body of [
        `<R>${flood}`,
        `<R><Contents>${flood}`,
        `<R><Contents><Key>${flood}</Key></Contents>`,
        `<?xml ${flood}`,
      ]) {
        expect(extractRows(body, objectRows())).toBeUndefined();
      }
    },
  );
});
