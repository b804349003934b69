import * as Plain from "@aws-sdk/client-dynamodb";
import * as Document from "@aws-sdk/lib-dynamodb";
import { PaginationError } from "aws-lazy-page";
import { capacityPlugin, sendBatch } from "aws-lazy-page/dynamodb";
import { mockClient } from "aws-sdk-client-mock";
import { failure } from "../../dev/dynamodb/metered-table.js";
import { inProcessClient, type Respond } from "../../dev/dynamodb/serve.js";
import { connect, failureOf, inFakeTime, ok, TableName, tableOf, wait } from "./helpers.js";

const THROTTLED = failure("ProvisionedThroughputExceededException");
const range = (count: number, first = 0) => Array.from({ length: count }, (_, index) => first + index);
const puts = (count: number, first = 0) => range(count, first).map((id) => ({ PutRequest: { Item: { id } } }));
const write = (RequestItems: any, rest = {}) => new Document.BatchWriteCommand({ RequestItems, ...rest });
const idsIn = (request: any): number[] =>
  Object.values<any>(request.RequestItems).flatMap((writes) =>
    writes.map((put: any) => Number(put.PutRequest.Item.id.N)),
  );

describe("sendBatch", () => {
  test("sends 25 writes a request over all tables, and finishes each batch before the next", async () => {
    const written: number[] = [];
    const { documents, requests } = connect((_, request: any) => {
      const [table, writes] = Object.entries<any>(request.RequestItems).at(-1)!;
      const left = writes.slice(10);
      written.push(...idsIn(request).slice(0, left.length ? -left.length : undefined));
      return ok({ UnprocessedItems: left.length ? { [table]: left } : {} });
    });
    const output = await inFakeTime(() => sendBatch(documents, write({ a: puts(30), b: puts(40, 30) })));
    expect(written).toEqual(range(70));
    expect(requests.map((request) => idsIn(request).length)).toEqual([25, 15, 5, 25, 10, 20, 10]);
    expect(output).toEqual({ UnprocessedItems: {}, $metadata: expect.objectContaining({ httpStatusCode: 200 }) });
  });

  test("gets 100 keys a request, each key once, keeps each table's projection, and merges the output", async () => {
    const { documents, requests } = connect((_, request: any) => {
      const { Keys } = request.RequestItems.a;
      const ConsumedCapacity = [{ TableName: "a", CapacityUnits: 2, Table: { CapacityUnits: 2 } }];
      const UnprocessedKeys = Keys.length > 60 ? { a: { Keys: Keys.slice(60) } } : {};
      return ok({ Responses: { a: Keys.slice(0, 60) }, UnprocessedKeys, ConsumedCapacity });
    });
    const rows = range(250).map((id) => ({ id }));
    const a = { Keys: [...rows, { id: 3 }, { id: 249 }], ProjectionExpression: "id" };
    const output = await inFakeTime(() =>
      sendBatch(documents, new Document.BatchGetCommand({ RequestItems: { a } }), { concurrency: 3 }),
    );
    expect(output).toMatchObject({
      Responses: { a: rows },
      UnprocessedKeys: {},
      ConsumedCapacity: [{ TableName: "a", CapacityUnits: 10, Table: { CapacityUnits: 10 } }],
    });
    expect(requests.map(({ RequestItems }) => RequestItems.a.ProjectionExpression)).toEqual(Array(5).fill("id"));
  });

  test("keeps a request under 16 MB, however much JSON swells its rows", async () => {
    const sizes: number[] = [];
    const { documents } = connect(
      (_, request) => (sizes.push(JSON.stringify(request).length), ok({ UnprocessedItems: {} })),
    );
    const text = "\x01".repeat(390_000);
    await sendBatch(documents, write({ a: range(8).map((id) => ({ PutRequest: { Item: { id, text } } })) }));
    expect(sizes.reduce((sum, size) => sum + size)).toBeGreaterThan(8 * 6 * 390_000);
    expect(Math.max(...sizes)).toBeLessThan(16_000_000);
  });

  test("sends the caller's own digits again, where the document client would round them or throw", async () => {
    const exact = (digits: string) => Document.NumberValue.from(digits);
    const Item = {
      id: exact("0.12345678901234567890123456789012345678"),
      large: exact("12345678901234567890.1230"),
      sets: [new Set([exact("1.00000000000000000001"), exact("2")]), new Set([Buffer.of(2), Buffer.of(1)])],
    };
    const { documents, requests } = connect((_, request: any) => {
      const echo = JSON.parse(JSON.stringify(request.RequestItems.a.at(-1)).replace(".1230", ".123"));
      for (const set of echo.PutRequest.Item.sets.L) (set.NS ?? set.BS).reverse();
      return ok({ UnprocessedItems: { a: [echo] } });
    });
    const writes = [...puts(1), { PutRequest: { Item } }];
    const error = await failureOf(inFakeTime(() => sendBatch(documents, write({ a: writes }))));
    expect(requests.at(-1).RequestItems.a).toEqual(requests[0].RequestItems.a.slice(1));
    expect(error).toMatchObject({ code: "no-progress", category: "busy", retryable: true });
    expect([error.unprocessed.a.length, error.unprocessed.a[0] === writes[1], requests.length]).toEqual([1, true, 9]);
  });

  test("sends an attribute named __proto__ again, which the SDK may lose from a response", async () => {
    const { plain, requests } = connect((_, request) =>
      ok({ UnprocessedItems: requests[1] ? {} : request.RequestItems }),
    );
    const a = [{ PutRequest: { Item: { id: { N: "1" }, ["__proto__"]: { S: "kept" } } } }];
    await inFakeTime(() => sendBatch(plain, new Plain.BatchWriteItemCommand({ RequestItems: { a } })));
    expect(JSON.stringify(requests[1])).toBe(JSON.stringify(requests[0]));
  });

  test("rides out throttling of a whole batch, and waits longer each time", async () => {
    const times: number[] = [];
    const { documents } = connect(() => (times.push(Date.now()) <= 5 ? THROTTLED : ok({ UnprocessedItems: {} })), {
      maxAttempts: 1,
    });
    await inFakeTime(() => sendBatch(documents, write({ a: puts(2) })));
    expect([times.length, times[5] - times[4] > 4 * (times[1] - times[0])]).toEqual([6, true]);
  });

  test.each([1, 3])(
    "after a failure at concurrency %i, what is unprocessed is exactly what is left",
    async (concurrency) => {
      const written: number[] = [];
      const { documents } = connect(async (_, request) => {
        if (idsIn(request).includes(50)) return failure("ValidationException", "Item too large");
        await wait(10);
        written.push(...idsIn(request));
        return ok({ UnprocessedItems: {}, ConsumedCapacity: [{ TableName: "a", CapacityUnits: 25 }] });
      });
      const error = await failureOf(inFakeTime(() => sendBatch(documents, write({ a: puts(200) }), { concurrency })));
      expect(error).toBeInstanceOf(PaginationError);
      expect(error.message).toMatch(/^BatchWriteItem failed on batch 3 of 8: ValidationException: Item too large/);
      expect([written, error.unprocessed]).toEqual([range(50), { a: puts(150, 50) }]);
      expect(error.partial.ConsumedCapacity).toEqual([{ TableName: "a", CapacityUnits: 50 }]);
      expect(JSON.stringify(error) + Object.keys(error)).not.toMatch(/unprocessed|PutRequest/);
    },
  );

  test("takes a proxy's page for a failure, not for a batch that is done", async () => {
    const { documents } = connect(() => ({ status: 200, body: "<html>Sign in</html>" }));
    const error = await failureOf(sendBatch(documents, write({ a: puts(2) })));
    expect([error.code, error.unprocessed]).toEqual(["malformed-page", { a: puts(2) }]);
  });

  test("an abort ends a wait, and nothing is sent for nothing", async () => {
    const controller = new AbortController();
    const { documents, requests } = connect((_, request) => {
      controller.abort(new Error("enough"));
      return ok({ UnprocessedItems: request.RequestItems });
    });
    expect(await sendBatch(documents, write({ a: [] }))).toMatchObject({ UnprocessedItems: {} });
    const noKeys = new Document.BatchGetCommand({ RequestItems: { a: { Keys: [] } } });
    expect((await sendBatch(documents, noKeys)).Responses).toEqual({ a: [] });
    await expect(sendBatch(documents, write({ a: puts(60) }), { signal: controller.signal })).rejects.toThrow("enough");
    expect(requests).toHaveLength(1);
  });

  test("works under a mock", async () => {
    const { documents } = connect(() => failure("NotMocked"));
    const mock = mockClient(documents);
    mock
      .on(Document.BatchWriteCommand)
      .resolvesOnce({ UnprocessedItems: { a: puts(1, 7) } })
      .resolves({});
    await inFakeTime(() => sendBatch(documents, write({ a: puts(26) })));
    const sent = mock.commandCalls(Document.BatchWriteCommand).map(({ args }) => args[0].input.RequestItems);
    expect(sent).toEqual([{ a: puts(25) }, { a: puts(1, 7) }, { a: puts(1, 25) }]);
  });

  test.each<[any, any, string]>([
    [
      new Document.PutCommand({ TableName, Item: {} }),
      {},
      "a BatchGetItem or BatchWriteItem command of DynamoDB, got PutItem",
    ],
    [Document.BatchWriteCommand, {}, "got a function"],
    [write(undefined), {}, "RequestItems to be an object"],
    [write({ a: [undefined] }), {}, "RequestItems.a to be a list of objects"],
    [new Document.BatchGetCommand({ RequestItems: { a: {} as any } }), {}, "RequestItems.a.Keys"],
    [write({}), { concurrency: 0 }, "options.concurrency"],
  ])("refuses a wrong argument at the call (%#)", (command, options, message) => {
    expect(() => sendBatch(connect(tableOf(0)).documents, command, options)).toThrow(message);
  });
});

describe("capacityPlugin", () => {
  const Key = { pk: { S: "a" } };
  const put = (rest = {}) => new Plain.PutItemCommand({ TableName, Item: Key, ...rest });
  const get = () => new Plain.GetItemCommand({ TableName, Key });
  const batch = (size: number) =>
    new Plain.BatchWriteItemCommand({ RequestItems: { a: Array(size).fill({ DeleteRequest: { Key } }) } });
  const transaction = () =>
    new Plain.TransactWriteItemsCommand({ TransactItems: Array(3).fill({ Delete: { TableName, Key } }) });
  const statement = (Statement: string) => new Plain.ExecuteStatementCommand({ Statement });

  /** Keeps 32 calls going for ten seconds, and gives the time at which it began. */
  function load(send: (worker: number) => Promise<unknown>): Promise<number> {
    return inFakeTime(async () => {
      const start = performance.now();
      await Promise.all(
        range(32).map(async (worker) => {
          while (performance.now() < start + 10_000) await send(worker);
        }),
      );
      return start;
    });
  }

  test.each<[string, object, number, () => any]>([
    ["puts", { writeUnits: 5 }, 1, put],
    ["puts that indexes make dearer", { writeUnits: 200 }, 7, put],
    ["gets", { readUnits: 10 }, 0.5, get],
    ["batches", { writeUnits: 5000 }, 6, () => batch(25)],
    ["transactions", { writeUnits: 100 }, 1, transaction],
    ["selects", { readUnits: 20 }, 1, () => statement(" select * from a")],
    ["updates in PartiQL", { writeUnits: 20 }, 1, () => statement("UPDATE a SET b = 1")],
  ])("keeps the %s of two clients near %j", async (_, options, unitsAnItem, command) => {
    const table = Object.assign(tableOf(0), { unitsAnItem });
    const plugin = capacityPlugin(options);
    const clients = range(2).map(() => connect((...call) => wait(20).then(() => table.answer(...call))).plain);
    for (const client of clients) client.middlewareStack.use(plugin);
    const start = await load((worker) => clients[worker % 2].send(command()));
    const share = table.unitsBetween(start, start + 10_000) / (Object.values(options)[0] * 10);
    expect(share).toBeGreaterThan(0.9);
    expect(share).toBeLessThan(1.05);
  });

  test("counts a failed condition, which reports nothing, and a document call only once", async () => {
    const times: number[] = [];
    const { plain, documents } = connect(
      () => (times.push(performance.now()), failure("ConditionalCheckFailedException")),
    );
    const plugin = capacityPlugin({ writeUnits: 10 });
    for (const client of [plain, documents]) client.middlewareStack.use(plugin);
    const start = await load(() =>
      failureOf(documents.send(new Document.PutCommand({ TableName, Item: { pk: "a" } }))),
    );
    expect(times.filter((time) => time < start + 10_000).length / 100).toBeCloseTo(1, 1);
  });

  test("starts empty, and saves at most half a second", async () => {
    const table = tableOf(0);
    const { plain } = connect(table);
    const burst = async () => {
      await wait(5000);
      const start = performance.now();
      await Promise.all(range(100).map(() => plain.send(put())));
      return table.unitsBetween(start, start + 1);
    };
    plain.middlewareStack.use(capacityPlugin({ writeUnits: 100 }));
    expect(await inFakeTime(async () => [await burst(), await burst()])).toEqual([1, 51]);
  });

  test("slows down while it is throttled, loses no call, and recovers", async () => {
    const table = tableOf(0);
    let [throttledUntil, attempts, calls] = [0, 0, 0];
    const respond: Respond = (...call) => {
      throttledUntil ||= performance.now() + 2000;
      return performance.now() < throttledUntil && ++attempts % 5 === 0 ? THROTTLED : table.answer(...call);
    };
    // The SDK's jitter can make one call the fifth attempt three times over, which would use up its default attempts.
    const { plain } = connect(respond, { maxAttempts: 20 });
    plain.middlewareStack.use(capacityPlugin({ writeUnits: 40 }));
    const start = await load(() => plain.send(put()).then(() => calls++));
    expect(table.unitsBetween(start + 1000, start + 3000) / 2).toBeLessThan(20);
    expect(table.unitsBetween(start + 9000, start + 10_000)).toBeGreaterThan(30);
    expect(table.charges).toHaveLength(calls);
  });

  const getBatch = () => new Plain.BatchGetItemCommand({ RequestItems: { a: { Keys: [Key] } } });
  const statements = () => new Plain.BatchExecuteStatementCommand({ Statements: [{ Statement: "SELECT * FROM a" }] });
  const keysLeftAfter = (CapacityUnits: number) =>
    ok({ UnprocessedKeys: { a: { Keys: [Key] } }, ConsumedCapacity: [{ CapacityUnits }] });
  const cancelled = (Code: string) => ({
    status: 400,
    body: JSON.stringify({ __type: "TransactionCanceledException", CancellationReasons: [{ Code: "None" }, { Code }] }),
  });
  test.each<[string, boolean, () => any, number, any]>([
    ["unprocessed writes", true, () => batch(1), 1, ok({ UnprocessedItems: batch(1).input.RequestItems })],
    ["unprocessed keys", true, getBatch, 1, keysLeftAfter(1)],
    ["keys that did not fit", false, getBatch, 128, keysLeftAfter(128)],
    ["a throttled statement", true, statements, 1, ok({ Responses: [{ Error: { Code: "ThrottlingError" } }] })],
    ["a wrong statement", false, statements, 1, ok({ Responses: [{ Error: { Code: "ValidationError" } }] })],
    ["a throttled transaction", true, transaction, 6, cancelled("ProvisionedThroughputExceeded")],
    ["a transaction's failed condition", false, transaction, 6, cancelled("ConditionalCheckFailed")],
  ])("takes %s for throttling: %s", async (_, isThrottling, command, unitsACall, answer) => {
    const times: number[] = [];
    const { plain } = connect(() => (times.push(performance.now()), answer));
    plain.middlewareStack.use(capacityPlugin({ readUnits: 10 * unitsACall, writeUnits: 10 * unitsACall }));
    await inFakeTime(async () => {
      while (times.length < 2) await plain.send(command()).catch(() => undefined);
    });
    expect(Math.round((times[1] - times[0]) / 100)).toBe(isThrottling ? 2 : 1);
  });

  test("asks for the capacity without changing the caller's input, and leaves other calls alone", async () => {
    const { plain, requests } = connect(tableOf(0));
    plain.middlewareStack.use(capacityPlugin({ writeUnits: 1000 }));
    const commands: any[] = [
      put(),
      put({ ReturnConsumedCapacity: "INDEXES" }),
      put({ ReturnConsumedCapacity: "NONE" }),
      get(),
    ];
    const outputs: any[] = [];
    for (const command of commands) outputs.push(await plain.send(command));
    expect(requests.map((request) => request.ReturnConsumedCapacity)).toEqual(["TOTAL", "INDEXES", "TOTAL", undefined]);
    expect([commands[0].input, outputs[2].ConsumedCapacity]).toEqual([put().input, undefined]);
  });

  test("sends nothing through a client that discards its request for the capacity, as old document clients do", async () => {
    const { plain, requests } = connect(tableOf(0));
    const command = put();
    plain.middlewareStack.use(capacityPlugin({ writeUnits: 10 }));
    plain.middlewareStack.add((next) => (args) => next({ ...args, input: command.input }), {
      step: "serialize",
      priority: "high",
    });
    await expect(plain.send(command)).rejects.toThrow("upgrade @aws-sdk/lib-dynamodb");
    expect(requests).toEqual([]);
  });

  test("tells a throttled read from a write under cacheMiddleware, where statements share one context", async () => {
    const table = tableOf(0);
    const plain = inProcessClient(
      (operation, request: any) =>
        request.Statement.startsWith("SELECT") ? THROTTLED : table.answer(operation, request),
      { cacheMiddleware: true, maxAttempts: 1 },
    );
    plain.middlewareStack.use(capacityPlugin({ writeUnits: 10 }));
    const error = await inFakeTime(async () => {
      await plain.send(statement("UPDATE a SET b = 1"));
      const throttled = await failureOf(plain.send(statement("SELECT * FROM a")));
      await plain.send(statement("UPDATE a SET b = 2"));
      return throttled;
    });
    const [first, second] = table.charges;
    expect([error.name, Math.round((second.at - first.at) / 100)]).toEqual([
      "ProvisionedThroughputExceededException",
      1,
    ]);
  });

  test("an abort ends a call's wait", async () => {
    const { plain, requests } = connect(tableOf(0));
    plain.middlewareStack.use(capacityPlugin({ writeUnits: 0.1 }));
    await plain.send(put());
    await expect(plain.send(put(), { abortSignal: AbortSignal.timeout(5) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
    expect(requests).toHaveLength(1);
  });

  test.each<[any, string]>([
    [{}, "readUnits or writeUnits"],
    [{ writeUnits: 0 }, "options.writeUnits to be a number of capacity units above 0, got 0"],
    [{ readUnits: "5" }, "options.readUnits"],
    [{ units: 5 }, 'got "units"'],
  ])("refuses %j", (options, message) => expect(() => capacityPlugin(options)).toThrow(message));
});
