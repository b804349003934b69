import * as Plain from "@aws-sdk/client-dynamodb";
import * as Document from "@aws-sdk/lib-dynamodb";
import { createLimiter, listAcross, PaginationError } from "aws-lazy-page";
import { countItems, queryPage, scanTable } from "aws-lazy-page/dynamodb";
import { mockClient } from "aws-sdk-client-mock";
import fc from "fast-check";
import { failure, keyOfRow, type MeteredTable } from "../../dev/dynamodb/metered-table.js";
import { configFor } from "../../dev/servers/config.js";
import { startDynalite } from "../../dev/servers/dynamodb.js";
import { connect, failureOf, inFakeTime, ok, TableName, tableOf, wait } from "./helpers.js";
import { testOnServer } from "./on-a-server.js";
import storedCursors from "./stored-cursors-v3.json";

const THROTTLED = failure("ProvisionedThroughputExceededException");
const scan = (rest = {}) => new Document.ScanCommand({ TableName, ...rest });
const query = (rest = {}) =>
  new Document.QueryCommand({
    TableName,
    KeyConditionExpression: "a = :a",
    ExpressionAttributeValues: { ":a": 1 },
    ...rest,
  });
const keysUpTo = (count: number, first = 0) =>
  Array.from({ length: count - first }, (_, index) => keyOfRow(first + index));
const keysOf = (rows: any[]) => rows.map(({ pk }) => pk).sort();
const scansIn = (requests: any[]) => requests.filter(({ operation }) => operation === "Scan");
const after70Ms = (table: MeteredTable) => (operation: string, request: any) =>
  wait(70).then(() => table.answer(operation, request));
const KNOWN = { key: ["pk"], segments: 1, readUnits: Infinity };

describe("on dynalite", () => {
  let server: Awaited<ReturnType<typeof startDynalite>>;
  beforeAll(async () => void (server = await startDynalite()));
  afterAll(() => server.close());
  describe("as on any server", () => testOnServer(() => configFor(server.port)));
});

describe("rows are the SDK's", () => {
  const name = fc.oneof(
    { weight: 30, arbitrary: fc.constantFrom("S", "N", "M", "B", "0", "7", "constructor", "a") },
    fc.string({ unit: "binary" }),
    fc.constant("__proto__"),
  );
  const digits = (maxLength: number) =>
    fc.string({ unit: fc.constantFrom(..."0123456789"), minLength: 1, maxLength, size: "max" });
  const number = fc.oneof(
    { weight: 3, arbitrary: fc.integer().map(String) },
    { weight: 3, arbitrary: fc.tuple(fc.constantFrom("", "-"), digits(38)).map((parts) => parts.join("")) },
    { weight: 3, arbitrary: fc.tuple(digits(8), digits(30)).map((parts) => parts.join(".")) },
    fc.constantFrom("-0", "1E-130", "9007199254740991", "9007199254740992", "-9007199254740992"),
  );
  const base64 = fc.uint8Array().map((bytes) => Buffer.from(bytes).toString("base64"));
  const mapOf = (value: fc.Arbitrary<unknown>) =>
    fc.array(fc.tuple(name, value), { maxLength: 4 }).map(Object.fromEntries);
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      ...Object.entries<fc.Arbitrary<unknown>>({
        S: fc.string({ unit: "binary" }),
        N: number,
        B: base64,
        BOOL: fc.boolean(),
        NULL: fc.constant(true),
        SS: fc.array(fc.string()),
        NS: fc.array(number),
        BS: fc.array(base64),
        L: fc.array(tie("value"), { maxLength: 3 }),
        M: mapOf(tie("value")),
      }).map(([type, held]) => held.map((each) => ({ [type]: each }))),
    ),
  }));

  /** Shows types, prototypes and the order of attributes, on all of which `toEqual` is lenient. */
  function spelledOut(value: any): unknown {
    if (typeof value !== "object" || value === null) return [typeof value, Object.is(value, -0) ? "-0" : String(value)];
    const members = Symbol.iterator in value ? [...value] : Object.entries(value);
    return [Object.getPrototypeOf(value)?.constructor?.name, members.map(spelledOut)];
  }

  async function outcomes(body: string, unmarshallOptions: object | "plain") {
    const clients = connect(() => ({ status: 200, body }), { translate: { unmarshallOptions }, maxAttempts: 1 });
    const client: any = unmarshallOptions === "plain" ? clients.plain : clients.documents;
    if (unmarshallOptions === "plain") delete client.config.translateConfig;
    const command = (): any => (unmarshallOptions === "plain" ? new Plain.ScanCommand({ TableName }) : scan());
    const theirs = client.send(command()).then(({ Items }: any) => Items);
    const ours = scanTable(client, command(), KNOWN).toArray();
    return Promise.all([ours, theirs].map((rows) => rows.then(spelledOut, () => "throws")));
  }

  const OPTIONS: [string, object | "plain"][] = [
    ["the plain client", "plain"],
    ["the defaults", {}],
    ["wrapNumbers: true", { wrapNumbers: true }],
    ["a wrapNumbers function", { wrapNumbers: (...args: string[]) => (args[0].length % 5 ? { args } : undefined) }],
    ["convertWithoutMapWrapper: false", { convertWithoutMapWrapper: false }],
  ];

  test.each(OPTIONS)("under %s", async (_, options) => {
    const property = fc.asyncProperty(fc.array(mapOf(value), { maxLength: 4 }), async (Items) => {
      const [ours, theirs] = await outcomes(JSON.stringify({ Items, Count: Items.length }), options);
      expect(ours).toEqual(theirs);
    });
    await fc.assert(property, { seed: 21, numRuns: 60 });
  });

  test.each([
    '{"N":"12345678901234567890.5"}',
    '{"NS":["1E+125"]}',
    '{"B":"not base64"}',
    '{"L":[{"X":"new"}]}',
    '{"M":{"a":{}}}',
    '{"S":"cut short',
    '"text"',
    '{"L":[{"N":"1"},2]}',
    '{"M":{"S":"a"}}',
    '{"L":{"N":"1"}}',
  ])("both throw on %s", async (attribute) => {
    expect(await outcomes(`{"Count":1,"Items":[{"a":${attribute}}]}`, {})).toEqual(["throws", "throws"]);
  });

  test.each([true, false])(
    "with fastDecode %s, middleware sees whole rows, and the SDK decodes them or not",
    async (fastDecode) => {
      const { documents } = connect(tableOf(3));
      const seen: any[] = [];
      const watch = (next: any) => async (args: any) => {
        const result = await next(args);
        seen.push(keysOf(result.output.Items), new TextDecoder().decode(result.response.body).includes("row-"));
        return result;
      };
      documents.middlewareStack.add(watch, { step: "deserialize", priority: "high" });
      await scanTable(documents, scan(), { ...KNOWN, fastDecode }).toArray();
      expect(seen).toEqual([keysUpTo(3), !fastDecode]);
    },
  );

  test("short decimals are the same doubles", async () => {
    const parts = fc.tuple(fc.constantFrom("", "-"), fc.nat(), fc.nat(), fc.nat(9));
    const numbers = fc
      .sample(parts, { seed: 21, numRuns: 3000 })
      .map(([sign, whole, fraction, cut]) => `${sign}${String(whole).slice(cut)}.${fraction}`);
    const odd = [
      "0",
      "-0",
      "0.0",
      "-",
      ".",
      "1.2.3",
      "1e3",
      "007",
      "1,2",
      "true",
      "",
      "999999999999999",
      "9007199254740993",
    ];
    // A set's numbers are read by our own code. A list's go through JSON.parse, which leaves a page with a leading zero to the SDK.
    const values = [
      { NS: [...numbers, ...odd] },
      { L: numbers.filter((N) => /^-?[1-9]/.test(N)).map((N) => ({ N })) },
      ...odd.map((N) => ({ L: [{ N }] })),
    ];
    for (const a of values) {
      const [ours, theirs] = await outcomes(JSON.stringify({ Items: [{ a }], Count: 1 }), {});
      expect([ours, theirs === "throws"]).toEqual([theirs, false]);
    }
  });

  test("text that looks like DynamoDB's JSON stays text, at any length", async () => {
    const pieces = fc.constantFrom('{"S":"', '{"N":"1"}', '"}', "{", "}", '"', "\\", "S", "é", "x".repeat(31));
    const text = fc.array(pieces, { maxLength: 6 }).map((parts) => parts.join(""));
    const attribute = fc.oneof(
      text.map((S) => ({ S })),
      fc.array(text).map((SS) => ({ SS })),
      fc.tuple(text, text).map(([key, S]) => ({ M: { S: { S }, [key]: { N: "1" } } })),
    );
    // A page is unwrapped only if it begins with many short values.
    const firstRow = { a: { L: Array(1000).fill({ N: "1" }) } };
    const Items = [firstRow, ...fc.sample(fc.dictionary(text, attribute, { maxKeys: 4 }), { seed: 21, numRuns: 500 })];
    const body = JSON.stringify({ Items, Count: Items.length });
    const parse = jest.spyOn(JSON, "parse");
    const [ours, theirs] = await outcomes(body, {});
    const unwrapped = parse.mock.results.filter((_, call) =>
      /^\{"Items":\[\{"a":\{"L":\[ +1 /.test(parse.mock.calls[call][0]),
    );
    parse.mockRestore();
    expect([ours, theirs === "throws"]).toEqual([theirs, false]);
    // If unwrapping had spoilt the JSON, the SDK would have decoded the page in its place, and the rows would still be right.
    expect(unwrapped.map(({ type }) => type)).toEqual(["return"]);
  });

  test("a value with no type is refused beside a key that was unwrapped too", async () => {
    const body = JSON.stringify({ Items: [{ a: 1 }], Count: 1, LastEvaluatedKey: { pk: { S: "a" } } });
    const { documents } = connect(() => ({ status: 200, body }));
    await expect(scanTable(documents, scan(), KNOWN).take(1).toArray()).rejects.toThrow("a value but no type");
  });

  test.each(["9007199254740992", "100000000000000000000"])(
    "goes on at the key %s under wrapNumbers: Number",
    async (N) => {
      const page = { Items: [], Count: 0, LastEvaluatedKey: { pk: { N } } };
      const { documents, requests } = connect(
        (_, { ExclusiveStartKey }) => ok(ExclusiveStartKey ? { Count: 0 } : page),
        {
          translate: { unmarshallOptions: { wrapNumbers: Number } },
        },
      );
      await scanTable(documents, scan(), KNOWN).toArray();
      expect(requests.at(-1).ExclusiveStartKey).toEqual({ pk: { N } });
    },
  );

  test.each<[string, object, object[], (row: any) => unknown]>([
    ["a wrapped number", { wrapNumbers: true }, [{ N: "1" }, { N: "2" }], (row) => (row.pk.value += "00")],
    ["bytes", {}, [{ B: "AQ==" }, { B: "Ag==" }], (row) => row.pk.fill(9)],
    ["a long decimal after a short one", {}, [{ N: "1" }, { N: "1.00000000000000000001" }], (row) => row.pk++],
  ])("a cursor holds the key that was sent, though the work changes %s", async (_, unmarshallOptions, keys, change) => {
    const Items = [...keys, keys[0]].map((pk) => ({ pk }));
    const { documents, requests } = connect(() => ok({ Items, Count: 3 }), { translate: { unmarshallOptions } });
    let count = 0;
    const work = (row: any) => (count++, change(row));
    const { cursor } = await scanTable(documents, scan(), KNOWN).process(work, { stopWhen: () => count === 2 });
    await scanTable(documents, scan(), { ...KNOWN, cursor }).toArray();
    expect(requests.at(-1).ExclusiveStartKey).toEqual({ pk: keys[1] });
  });

  test.each([
    { pk: { S: "a" }, sk: { N: "-1.5" } },
    { pk: { S: 'a"b' }, sk: { N: "0.12345678901234567890123" } },
    { pk: { B: "AAE=" }, sk: { N: "123456789012345" } },
  ])("the next page starts at the key %j", async (key) => {
    const { documents, requests } = connect((_, { ExclusiveStartKey }) =>
      ok(ExclusiveStartKey ? { Items: [], Count: 0 } : { LastEvaluatedKey: key, Items: [key], Count: 1 }),
    );
    expect(await scanTable(documents, scan(), { ...KNOWN, key: ["pk", "sk"] }).toArray()).toHaveLength(1);
    expect(requests.map(({ ExclusiveStartKey }) => ExclusiveStartKey)).toEqual([undefined, key]);
  });

  test("middleware that keeps an output, or its rows, still has them after the scan", async () => {
    const { documents } = connect(tableOf(4));
    const kept: (() => any[])[] = [];
    const keep = (next: any) => async (args: any) => {
      const { output, response } = await next(args);
      const rows = kept.length === 0 ? output.Items : undefined;
      kept.push(() => rows ?? output.Items);
      return { output, response };
    };
    documents.middlewareStack.add(keep, { step: "initialize" });
    const rows = await scanTable(documents, scan(), { ...KNOWN, pageSize: 3 }).toArray();
    expect([rows.length, kept.flatMap((read) => read())]).toEqual([4, rows]);
  });

  test("middleware that works on rows before they are unmarshalled still gets them", async () => {
    const { documents } = connect(tableOf(2));
    const decrypt = (next: any) => async (args: any) => {
      const result = await next(args);
      for (const row of result.output.Items) row.text = { S: `${row.pk.S} in clear` };
      return result;
    };
    documents.middlewareStack.addRelativeTo(decrypt, { relation: "after", toMiddleware: "DocumentUnmarshall" });
    const rows = await scanTable(documents, scan(), KNOWN).toArray();
    expect(rows).toEqual(keysUpTo(2).map((pk) => ({ pk, text: `${pk} in clear` })));
  });
});

describe("a scan's budget", () => {
  /** Scans for twelve seconds, and gives the units a second of the first ten and of the last ten. */
  async function rates(table: MeteredTable, input: object, options: object, latencyMs = 70): Promise<number[]> {
    const { documents } = connect((...call) => wait(latencyMs).then(() => table.answer(...call)));
    return inFakeTime(async () => {
      const stopAt = performance.now() + 12_200;
      await scanTable(documents, scan(input), options).process(() => {}, {
        stopWhen: () => performance.now() > stopAt,
      });
      const [{ at }] = table.charges;
      return [at, at + 2000].map((start) => table.unitsBetween(start, start + 10_000) / 10);
    });
  }
  const NO_MATCH = { FilterExpression: "attribute_exists(never)" };

  test.each<[number, number, object]>([
    [5, 100, {}],
    [5, 3000, { ConsistentRead: true }],
    [5, 100, NO_MATCH],
    [50, 20_000, {}],
    [400, 500, { ...NO_MATCH, Segment: 1, TotalSegments: 2 }],
    [5000, 2000, NO_MATCH],
    [5000, 100_000, { ...NO_MATCH, ConsistentRead: true }],
  ])("is kept and used at %i units a second, on rows of %i bytes, with %j", async (readUnits, rowBytes, input) => {
    const table = tableOf(1e8, rowBytes);
    for (const rate of await rates(table, input, { readUnits })) {
      expect(rate / readUnits).toBeGreaterThan(0.9);
      expect(rate / readUnits).toBeLessThan(1.06);
    }
    expect(Math.max(...table.charges.map(({ units }) => units))).toBeLessThan(readUnits / 3 + 0.5);
  });

  test("is used though it is small and the server is far away", async () => {
    for (const rate of await rates(tableOf(1e8, 4100), NO_MATCH, { readUnits: 14 }, 300)) {
      expect(rate / 14).toBeCloseTo(1, 1);
    }
  });

  const provisioned = (ReadCapacityUnits: number) => ({ ProvisionedThroughput: { ReadCapacityUnits } });
  const index = { IndexName: "index", KeySchema: [{ AttributeName: "pk" }], IndexSizeBytes: 1e9 };
  test.each<[string, object, string | undefined, number]>([
    ["what is provisioned", provisioned(40), undefined, 20],
    ["an on-demand maximum", { ...provisioned(0), OnDemandThroughput: { MaxReadRequestUnits: 60 } }, undefined, 30],
    [
      "a global index's own",
      { ...provisioned(40), GlobalSecondaryIndexes: [{ ...index, ...provisioned(10) }] },
      "index",
      5,
    ],
    ["the table's, for a local index", { ...provisioned(40), LocalSecondaryIndexes: [index] }, "index", 20],
  ])("is by default half of %s", async (_, description, IndexName, expected) => {
    const [rate] = await rates(Object.assign(tableOf(1e8), { description }), { ...NO_MATCH, IndexName }, {});
    expect(rate / expected).toBeCloseTo(1, 1);
  });

  test("is by default shared among the workers that each name a Segment", async () => {
    const table = Object.assign(tableOf(1e8), { description: provisioned(160) });
    const [rate] = await rates(table, { ...NO_MATCH, Segment: 1, TotalSegments: 4 }, {});
    expect(rate / 20).toBeCloseTo(1, 1);
  });

  test("is not spent on tiny requests", async () => {
    const table = tableOf(2000);
    await inFakeTime(() => countItems(connect(table).documents, scan(), { readUnits: 5 }));
    expect(table.unitsBetween(0, Infinity)).toBeLessThan(1.5 * (table.bytes / 8192));
  });

  test.each([1, 4])(
    "shrinks under throttling, and no row is lost, with %i attempts by the SDK",
    async (maxAttempts) => {
      const table = tableOf(4000, 4000);
      let throttled = 0;
      const { documents } = connect(
        async (operation, request) => {
          await wait(20);
          if (table.unitsBetween(performance.now() - 1000, Infinity) < 200) return table.answer(operation, request);
          throttled++;
          return THROTTLED;
        },
        { maxAttempts },
      );
      const rows = await inFakeTime(() => scanTable(documents, scan(), { readUnits: 1000 }).toArray());
      expect(keysOf(rows)).toEqual(keysUpTo(4000));
      expect(throttled).toBeGreaterThan(0);
      expect(throttled).toBeLessThan(table.charges.length);
    },
  );

  test("throttling that does not end is an error with a cursor", async () => {
    const table = tableOf(50);
    const { documents, requests } = connect(
      (...call) => (table.charges.length === 2 ? THROTTLED : table.answer(...call)),
      { maxAttempts: 1 },
    );
    const rows: any[] = [];
    const error = await failureOf(
      inFakeTime(() => scanTable(documents, scan({ Limit: 10 }), KNOWN).process((row) => rows.push(row))),
    );
    expect([error.category, requests.length]).toEqual(["busy", 2 + 8]);
    rows.push(...(await scanTable(connect(table).documents, scan(), { cursor: error.cursor }).toArray()));
    expect(keysOf(rows)).toEqual(keysUpTo(50));
  });
});

describe("scanTable", () => {
  test("reads a table of no known size in parallel, within its concurrency, with one DescribeTable", async () => {
    const table = Object.assign(tableOf(400), { description: { TableSizeBytes: 0, ItemCount: 0 } });
    const mostAtOnce = async (options: object) => {
      let [running, most] = [0, 0];
      const { documents, requests } = connect(async (...call) => {
        most = Math.max(most, ++running);
        return after70Ms(table)(...call).finally(() => running--);
      });
      expect(keysOf(await inFakeTime(() => scanTable(documents, scan(), options).toArray()))).toEqual(keysUpTo(400));
      expect(requests.length - scansIn(requests).length).toBe(1);
      return most;
    };
    expect(await mostAtOnce({})).toBe(16);
    expect(await mostAtOnce({ segments: 20, concurrency: 3, prefetch: 2, pageSize: 7 })).toBe(3);
    expect(await mostAtOnce({ limiter: createLimiter({ concurrency: 2 }) })).toBe(2);
  });

  test("sends nothing until it is read, and reads little ahead of a slow consumer", async () => {
    const { documents, requests } = connect(tableOf(1e6));
    const rows = scanTable(documents, scan(), { ...KNOWN, segments: 100, concurrency: 4, pageSize: 10 });
    expect(requests).toEqual([]);
    await inFakeTime(() => rows.take(1).forEach(() => wait(5000)));
    expect(requests.length).toBeLessThanOrEqual(2 * 4 + 1);
  });

  test("says what to do where DescribeTable is denied, and does without it", async () => {
    const table = tableOf(5);
    const { documents } = connect((operation, request) =>
      operation === "Scan" ? table.answer(operation, request) : failure("AccessDeniedException"),
    );
    const error = await failureOf(scanTable(documents, scan()).toArray());
    expect([error.category, error.message]).toEqual([
      "forbidden",
      expect.stringMatching(/dynamodb:DescribeTable.*readUnits, segments and key/),
    ]);
    expect(await scanTable(documents, scan(), KNOWN).toArray()).toHaveLength(5);
  });

  test("resumes at a key on a segment of one page, though the work has changed every row", async () => {
    const { documents, requests } = connect(tableOf(9));
    let count = 0;
    const spoil = (row: any) => (count++, delete row.pk);
    const { cursor } = await scanTable(documents, scan(), KNOWN).process(spoil, { stopWhen: () => count === 4 });
    expect(keysOf(await scanTable(documents, scan(), { cursor }).toArray())).toEqual(keysUpTo(9, 4));
    expect(requests.at(-1).ExclusiveStartKey).toEqual({ pk: { S: keyOfRow(3) } });
  });

  test("refuses the cursor of another table, filter, segment, scope or region, even a finished one", async () => {
    const { documents } = connect(tableOf(9));
    const elsewhere = connect(tableOf(9), { region: "eu-west-1" }).documents;
    const finished = await scanTable(documents, scan(), { ...KNOWN, segments: 2 }).process(() => {});
    const { cursor } = finished;
    const others = [{ TableName: "other" }, { FilterExpression: "a = b" }, { Segment: 0, TotalSegments: 2 }];
    const listings = [
      ...others.map((input) => scanTable(documents, scan(input), { cursor })),
      scanTable(documents, scan(), { cursor, scope: "other" }),
      scanTable(elsewhere, scan(), { cursor }),
    ];
    for (const listing of listings) await expect(listing.toArray()).rejects.toMatchObject({ code: "bad-cursor" });
    expect(await scanTable(elsewhere, scan(), { cursor, portable: true }).pages().toArray()).toMatchObject([
      { items: [], response: { Items: [] }, done: true },
    ]);
  });

  test("maxPages and onProgress count the pages of all segments", async () => {
    const { documents } = connect(tableOf(40));
    const progress: any[] = [];
    const options = { ...KNOWN, segments: 4, pageSize: 4, maxPages: 5, onProgress: (each: any) => progress.push(each) };
    const rows: any[] = [];
    const error = await failureOf(scanTable(documents, scan(), options).forEach((row) => rows.push(row)));
    expect([error.code, error.op, progress.length, progress.at(-1)]).toEqual([
      "page-limit",
      "Scan",
      5,
      { pages: 5, items: rows.length },
    ]);
    rows.push(...(await scanTable(documents, scan(), { cursor: error.cursor }).toArray()));
    expect(keysOf(rows)).toEqual(keysUpTo(40));
  });

  test("each page has its response, without the key that a projection leaves out", async () => {
    const { documents, requests } = connect(tableOf(4, 20));
    const projected = scan({ ProjectionExpression: "#t", ExpressionAttributeNames: { "#t": "text" } });
    const pages = await scanTable(documents, projected, { ...KNOWN, segments: 2 })
      .pages()
      .toArray();
    expect(pages.map(({ items, response }) => [items, response.Items])).toEqual(
      Array(2).fill(Array(2).fill(Array(2).fill({ text: "x" }))),
    );
    expect(Object.values(requests[0].ExpressionAttributeNames)).toEqual(["text", "pk"]);
  });

  test("a failure inside a page has the cursor of its row, where only pages were asked for", async () => {
    const { documents } = connect(tableOf(9));
    const full = new PaginationError("full", { code: "request-failed", op: "Put" });
    const failing = scanTable(documents, scan(), KNOWN).map((row) =>
      row.pk === keyOfRow(5) ? Promise.reject(full) : row,
    );
    let cursor: string | undefined;
    await failing
      .catch((error: any) => (({ cursor } = error), []))
      .pages()
      .toArray();
    expect(keysOf(await scanTable(documents, scan(), { cursor }).toArray())).toEqual(keysUpTo(9, 5));
  });

  test("resumes through operators, and as a source of listAcross", async () => {
    const { documents } = connect(tableOf(30));
    const open = (cursor?: string) => scanTable(documents, scan(), { ...KNOWN, segments: 3, pageSize: 4, cursor });
    const chains: ((cursor?: string) => any)[] = [
      (cursor) =>
        open(cursor)
          .map(({ pk }) => ({ pk }))
          .flatMap((row) => [row]),
      (cursor) => listAcross(["table"], () => open(), { cursor }).map(({ item }) => item),
    ];
    for (const chain of chains) {
      let page = await chain().takePage(7);
      const rows = page.items;
      while (rows.length < 30 && page.cursor) rows.push(...(page = await chain(page.cursor).takePage(7)).items);
      expect(keysOf(rows)).toEqual(keysUpTo(30));
    }
  });

  test("refuses a key that is not the table's, and an index that it does not have", async () => {
    const { documents } = connect(tableOf(9));
    await expect(scanTable(documents, scan({ Limit: 2 }), { key: ["id"] }).toArray()).rejects.toThrow(
      'but it is ["pk"]',
    );
    await expect(scanTable(documents, scan({ IndexName: "typo" })).toArray()).rejects.toThrow('no index "typo"');
  });

  test.each<[any, object, string]>([
    [query(), {}, "a Scan command of DynamoDB, got Query"],
    [Object.assign(new Plain.DeleteTableCommand({ TableName }), { schema: undefined }), {}, "SDK 3.931.0 or later"],
    [scan({ TableName: undefined }), {}, "TableName"],
    [scan({ Select: "COUNT" }), {}, "countItems"],
    [scan({ TotalSegments: 4 }), {}, "Segment"],
    [scan({ Segment: 4, TotalSegments: 4 }), {}, "Segment"],
    [scan({ Segment: 0, TotalSegments: 4 }), { segments: 8 }, "options.segments"],
    [scan({ ExclusiveStartKey: { pk: "a" } }), {}, "ExclusiveStartKey"],
    [scan({ Limit: 0 }), {}, "Limit"],
    [scan(), { segments: 1_000_001 }, "options.segments"],
    [scan(), { readUnits: 0 }, "options.readUnits"],
    [scan(), { key: "pk" }, "options.key"],
  ])("refuses a wrong argument at the call (%#)", (command, options, message) => {
    expect(() => scanTable(connect(tableOf(0)).documents, command, options)).toThrow(message);
  });
});

test.each<[string, any]>([
  ["12345678901234567890.4", true],
  ["-12345678901234567890.4", Number],
  ["1E+125", true],
])("the document client resumes at the key %s, with wrapNumbers %p", async (N, wrapNumbers) => {
  const Items = [{ pk: { N } }, { pk: { N: "1" } }];
  const { documents, requests } = connect(() => ok({ Items, Count: 2 }), {
    translate: { unmarshallOptions: { wrapNumbers } },
  });
  const { cursor } = await scanTable(documents, scan(), KNOWN).takePage(1);
  await scanTable(documents, scan(), { ...KNOWN, cursor }).toArray();
  const { pageInfo } = await queryPage(documents, query(), { first: 1, key: ["pk"] });
  await queryPage(documents, query(), { first: 1, key: ["pk"], after: pageInfo.endCursor });
  expect(requests.map((request) => request.ExclusiveStartKey)).toEqual([undefined, Items[0], undefined, Items[0]]);
});

// Users have stored cursors like these. Never change the JSON file.
describe.each(Object.entries(storedCursors))("stored cursors of the %s client", (kind, stored) => {
  const sdk: any = kind === "plain" ? Plain : Document;
  const client = (): any => connect(tableOf(12))[kind === "plain" ? "plain" : "documents"];
  const numbersOf = (rows: any[]) => rows.map(({ pk }) => Number((pk.S ?? pk).slice("row-".length)));

  test.each(stored.scanTable)("resume a scan $where", async ({ cursor, rest }) => {
    const rows = await scanTable(client(), new sdk.ScanCommand({ TableName }), { cursor }).toArray();
    expect(numbersOf(rows).sort((a, b) => a - b)).toEqual(rest);
  });

  test("resume a count", async () => {
    const { cursor, rest } = stored.countItems;
    expect(await countItems(client(), new sdk.ScanCommand({ TableName }), { cursor })).toBe(rest);
  });

  test("open the pages on both sides of a row", async () => {
    const { cursor, before, after } = stored.queryPage;
    const command = new sdk.QueryCommand({ TableName, KeyConditionExpression: "a = :a" });
    const pages = [
      { last: 2, before: cursor },
      { first: 2, after: cursor },
    ].map((options) => queryPage(client(), command, options));
    const rows = (await Promise.all(pages)).map(({ edges }) => numbersOf(edges.map(({ node }) => node)));
    expect(rows).toEqual([before, after]);
  });
});

test("countItems fails with the count so far, and its cursor counts the rest", async () => {
  const table = tableOf(50);
  const { documents } = connect((...call) =>
    table.charges.length === 3 ? failure("AccessDeniedException") : table.answer(...call),
  );
  const { partial, cursor } = await failureOf(countItems(documents, scan(), { ...KNOWN, pageSize: 10 }));
  expect([partial, await countItems(connect(table).documents, scan(), { cursor })]).toEqual([30, 20]);
});

describe("queryPage", () => {
  const nodesOf = ({ edges }: any) => edges.map(({ node }: any) => node.pk);

  test("reads one row more than it gives, and asks for the key once", async () => {
    const { documents, requests } = connect(tableOf(6));
    const [first, last] = await Promise.all(
      [{ first: 3, last: null, after: null }, { last: 2 }].map((options) => queryPage(documents, query(), options)),
    );
    const second = await queryPage(documents, query(), { first: 3, after: first.pageInfo.endCursor });
    expect([first, second, last].map(nodesOf)).toEqual([keysUpTo(3), keysUpTo(6, 3), keysUpTo(6, 4)]);
    expect([first, second, last].map(({ pageInfo }) => [pageInfo.hasPreviousPage, pageInfo.hasNextPage])).toEqual([
      [false, true],
      [true, false],
      [true, false],
    ]);
    expect([last.pageInfo.startCursor, last.pageInfo.endCursor]).toEqual(last.edges.map(({ cursor }) => cursor));
    expect(requests.map(({ operation, Limit }) => Limit ?? operation)).toEqual(["DescribeTable", 4, 3, 4]);
  });

  test("goes on where DynamoDB cuts a page at 1 MB", async () => {
    const { documents, requests } = connect(tableOf(20, 400_000));
    expect(nodesOf(await queryPage(documents, query(), { first: 4, key: ["pk"] }))).toEqual(keysUpTo(4));
    expect(requests.map(({ Limit }) => Limit)).toEqual([5, 2]);
  });

  test.each([0, 1])("a size of 0 tells whether a table of %i rows has any", async (rowCount) => {
    expect(await queryPage(connect(tableOf(rowCount)).documents, query(), { first: 0 })).toEqual({
      edges: [],
      pageInfo: { hasNextPage: rowCount > 0, hasPreviousPage: false, startCursor: null, endCursor: null },
    });
  });

  test("at maxPages, the cursor follows the last row examined", async () => {
    const { documents, requests } = connect(tableOf(100));
    const filtered = query({ FilterExpression: "attribute_exists(never)" });
    const { edges, pageInfo } = await queryPage(documents, filtered, { last: 1, maxPages: 2 });
    expect([edges, pageInfo.hasPreviousPage]).toEqual([[], true]);
    const rest = await queryPage(documents, filtered, { last: 1, before: pageInfo.startCursor });
    expect(requests[3].ExclusiveStartKey.pk.S).toBe(keyOfRow(100 - requests[1].Limit - requests[2].Limit));
    expect(rest.pageInfo).toMatchObject({ hasPreviousPage: false, hasNextPage: true });
  });

  test("a page that maxPages leaves empty leads back to the page before it", async () => {
    const table = tableOf(100);
    const { documents } = connect((operation, request) => {
      const page = JSON.parse(table.answer(operation, { ...request, FilterExpression: undefined }).body);
      return ok({ ...page, Items: page.Items.filter(({ pk }: any) => pk.S < keyOfRow(2) || pk.S > keyOfRow(97)) });
    });
    const pageOf = (options: object) =>
      queryPage(documents, query({ FilterExpression: "rare" }), { key: ["pk"], ...options });

    const second = await pageOf({ first: 2, after: (await pageOf({ first: 2 })).pageInfo.endCursor, maxPages: 1 });
    const first = await pageOf({ last: 2, before: second.pageInfo.startCursor });
    const lastButOne = await pageOf({ last: 2, before: (await pageOf({ last: 2 })).pageInfo.startCursor, maxPages: 1 });
    const last = await pageOf({ first: 2, after: lastButOne.pageInfo.endCursor });
    expect([first, second, lastButOne, last].map(nodesOf)).toEqual([keysUpTo(2), [], [], keysUpTo(100, 98)]);
  });

  test("refuses a cursor that is damaged, or of another query, order, scope or region, and sends no Query", async () => {
    const { documents, requests } = connect(tableOf(6));
    const after = (await queryPage(documents, query(), { first: 1 })).pageInfo.endCursor!;
    const elsewhere = connect(tableOf(6), { region: "eu-west-1" }).documents;
    const attempts = [
      () => queryPage(documents, query(), { first: 1, after: after.slice(1) }),
      () => queryPage(documents, query({ ExpressionAttributeValues: { ":a": 2 } }), { first: 1, after }),
      () => queryPage(documents, query({ ScanIndexForward: false }), { first: 1, after }),
      () => queryPage(documents, query(), { first: 1, after, scope: "other" }),
      () => queryPage(documents, query(), { first: 1, after, key: ["pk", "sk"] }),
      () => queryPage(elsewhere, query(), { first: 1, after }),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject({ code: "bad-cursor" });
    expect(requests).toHaveLength(2);

    const strict = connect(() =>
      failure("ValidationException", "The provided starting key is outside query boundaries"),
    );
    await expect(queryPage(strict.documents, query(), { first: 1, after, key: ["pk"] })).rejects.toMatchObject({
      code: "bad-cursor",
    });
  });

  test("does not remember a DescribeTable that failed, and one caller's abort fails no other", async () => {
    const table = tableOf(2);
    const { documents, requests } = connect((...call) =>
      requests.length === 1 ? failure("AccessDeniedException") : table.answer(...call),
    );
    await expect(queryPage(documents, query(), { first: 1 })).rejects.toThrow(/dynamodb:DescribeTable.*option key/);
    const controller = new AbortController();
    const pages = [controller.signal, undefined].map((signal) => queryPage(documents, query(), { first: 1, signal }));
    controller.abort(new Error("gone"));
    await expect(pages[0]).rejects.toThrow("gone");
    expect(nodesOf(await pages[1])).toEqual(keysUpTo(1));
  });

  test.each<[any, ErrorConstructor, string]>([
    [{ first: 1, before: "c" }, TypeError, "options.before"],
    [{ last: 1, after: "c" }, TypeError, "options.after"],
    [{ first: 1, last: 1 }, TypeError, "got both"],
    [{ after: "c" }, TypeError, "got neither"],
    [{ first: "5" }, TypeError, "options.first"],
    [{ first: 1001 }, RangeError, "from 0 to 1,000"],
    [{ last: -1 }, RangeError, "options.last"],
    [{ first: 1.5 }, RangeError, "options.first"],
    [undefined, TypeError, "options to be an object"],
  ])("refuses %j at the call", (options, type, message) => {
    const call = () => queryPage(connect(tableOf(0)).documents, query(), options);
    expect(call).toThrow(type);
    expect(call).toThrow(message);
  });
});

describe.each(["plain", "document"])("under a mock of the %s client", (kind) => {
  const sdk: any = kind === "plain" ? Plain : Document;
  const rowOf = (pk: string) => ({ pk: kind === "plain" ? { S: pk } : pk });
  function mocked() {
    const clients = connect(() => ok({}));
    const client: any = kind === "plain" ? clients.plain : clients.documents;
    return { client, mock: mockClient(client) as any };
  }

  test("scans, counts and pages", async () => {
    const { client, mock } = mocked();
    mock.on(Plain.DescribeTableCommand).resolves({ Table: { KeySchema: [{ AttributeName: "pk", KeyType: "HASH" }] } });
    mock
      .on(sdk.ScanCommand)
      .callsFake(({ Segment }: any) => ({ Items: [rowOf(`${Segment}a`), rowOf(`${Segment}b`)], Count: 2 }));
    mock.on(sdk.QueryCommand).resolves({ Items: ["a", "b", "c"].map(rowOf) });

    const rows = await scanTable(client, new sdk.ScanCommand({ TableName }), { segments: 2 }).toArray();
    expect(new Set(rows)).toEqual(new Set(["0a", "0b", "1a", "1b"].map(rowOf)));
    expect(await countItems(client, new sdk.ScanCommand({ TableName }), { segments: 3 })).toBe(6);

    const { edges, pageInfo } = await queryPage(client, new sdk.QueryCommand({ TableName }), { first: 2 });
    await queryPage(client, new sdk.QueryCommand({ TableName }), { last: 2, before: pageInfo.endCursor });
    expect([edges.map(({ node }) => node), pageInfo.hasNextPage]).toEqual([["a", "b"].map(rowOf), true]);
    expect(mock.commandCalls(sdk.QueryCommand)[1].args[0].input).toMatchObject({
      ExclusiveStartKey: rowOf("b"),
      ScanIndexForward: false,
    });
  });

  test("says what a mock that does not answer DescribeTable needs", async () => {
    await expect(scanTable(mocked().client, new sdk.ScanCommand({ TableName })).toArray()).rejects.toThrow(
      "answer DescribeTableCommand",
    );
  });
});
