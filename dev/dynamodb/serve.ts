// The two ways to reach a stand-in for DynamoDB: in this process, or over loopback.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { json } from "node:stream/consumers";
import { DynamoDBClient, type DynamoDBClientConfig } from "@aws-sdk/client-dynamodb";
import { configFor } from "../servers/config.js";
import type { Request } from "./metered-table.js";

interface Reply {
  readonly status: number;
  readonly body: string | Uint8Array;
}

export type Respond = (operation: string, request: Request) => Reply | Promise<Reply>;

const HEADERS = { "content-type": "application/x-amz-json-1.0", "x-amzn-requestid": "request-1" };

const operationOf = (target: unknown): string => String(target).replace(/^.*\./, "");

/** A client that opens no socket, and so runs under fake timers too. */
export function inProcessClient(respond: Respond, settings: DynamoDBClientConfig = {}): DynamoDBClient {
  async function handle({
    headers,
    body,
  }: {
    headers: Record<string, string>;
    body: string | Uint8Array;
  }): Promise<object> {
    const request = JSON.parse(typeof body === "string" ? body : new TextDecoder().decode(body)) as Request;
    const reply = await respond(operationOf(headers["x-amz-target"]), request);
    return { response: { statusCode: reply.status, headers: { ...HEADERS }, body: Buffer.from(reply.body) } };
  }
  return new DynamoDBClient({ ...configFor(1), requestHandler: { handle }, ...settings });
}

export async function serve(respond: Respond): Promise<{ port: number; close(): void }> {
  const server = createServer(async (request, response) => {
    const { status, body } = await respond(
      operationOf(request.headers["x-amz-target"]),
      (await json(request)) as Request,
    );
    response.writeHead(status, { ...HEADERS, "content-length": Buffer.byteLength(body) }).end(body);
  });
  // A slow consumer leaves connections idle, and a request must not meet one that is just being closed.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { port: (server.address() as AddressInfo).port, close: () => server.close().closeAllConnections() };
}
