import { DynamoDBDocumentClient } from "@aws-sdk/lib-dynamodb";
import { MeteredTable } from "../../dev/dynamodb/metered-table.js";
import { inProcessClient, type Respond } from "../../dev/dynamodb/serve.js";

export const TableName = "table";

export const ok = (output: unknown) => ({ status: 200, body: JSON.stringify(output) });

/** A table of rows that DynamoDB counts as about this many bytes each. */
export const tableOf = (rowCount: number, rowBytes = 100) =>
  new MeteredTable([{ text: { S: "x".repeat(Math.max(rowBytes - 19, 0)) } }], rowCount);

/** Both clients of one stand-in, and the requests that it has had. */
export function connect(respond: Respond | MeteredTable, { translate = {}, ...settings }: any = {}) {
  const requests: any[] = [];
  const plain = inProcessClient((operation, request) => {
    requests.push({ operation, ...request });
    return respond instanceof MeteredTable ? respond.answer(operation, request) : respond(operation, request);
  }, settings);
  return { plain, documents: DynamoDBDocumentClient.from(plain, translate), requests };
}

/** Runs work to its end under fake timers, so that its waits take no time. */
export async function inFakeTime<T>(work: () => Promise<T>): Promise<T> {
  jest.useFakeTimers({ doNotFake: ["nextTick", "queueMicrotask", "setImmediate"] });
  try {
    let isSettled = false;
    const result = work().finally(() => (isSettled = true));
    result.catch(() => undefined);
    while (!isSettled) await jest.advanceTimersToNextTimerAsync();
    return await result;
  } finally {
    jest.useRealTimers();
  }
}

export const wait = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms));

export const failureOf = (work: Promise<unknown>): Promise<any> =>
  work.then(
    () => Promise.reject(new Error("Expected a failure")),
    (error) => error,
  );
