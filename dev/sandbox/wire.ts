import type { IncomingMessage, ServerResponse } from "node:http";
import type { Call, Reply, Service, ServiceError } from "./exchange.js";
import type { Fault } from "./faults.js";
import { parseIamCall } from "./iam/answer.js";
import { parseS3Call } from "./s3/parse.js";
import { elements, iamDocument, XML_DECLARATION } from "./xml.js";

const CORS = { "access-control-allow-origin": "*", "access-control-expose-headers": "*" };

export function answerPreflight(request: IncomingMessage, response: ServerResponse): void {
  response.writeHead(204, {
    ...CORS,
    "access-control-allow-methods": "GET, HEAD, PUT, POST, DELETE",
    "access-control-allow-headers": request.headers["access-control-request-headers"] ?? "",
    "access-control-max-age": "600",
  });
  response.end();
}

/** S3 and IAM share one port: IAM posts forms to the root, which S3 never does. */
export async function readCall(request: IncomingMessage): Promise<Call> {
  const chunks: Buffer[] = [];
  for await (const chunk of request) chunks.push(chunk as Buffer);
  const body = Buffer.concat(chunks);
  return request.method === "POST" && request.url === "/" ? parseIamCall(body) : parseS3Call(request, body);
}

export function errorReply(service: Service, { status, code, message }: ServiceError, RequestId: string): Reply {
  const fields = { Code: code, Message: message };
  const body =
    service === "s3"
      ? XML_DECLARATION + elements({ Error: { ...fields, RequestId } })
      : iamDocument("ErrorResponse", { Error: { Type: status < 500 ? "Sender" : "Receiver", ...fields }, RequestId });
  return { status, body };
}

/** Long enough for a client to take in the headers before the connection drops. */
const DROP_DELAY_MS = 10;

export function writeReply(
  response: ServerResponse,
  service: Service,
  requestId: string,
  reply: Reply,
  fault?: Fault,
): void {
  const whole = typeof reply.body === "object" ? reply.body : Buffer.from(reply.body ?? "");
  const half = whole.subarray(0, whole.length >> 1);
  const body = fault === "cut-xml" ? half : whole;
  response.writeHead(reply.status ?? 200, {
    ...CORS,
    [service === "s3" ? "x-amz-request-id" : "x-amzn-requestid"]: requestId,
    ...(service === "s3" && { "x-amz-id-2": `sandbox/${requestId}` }),
    "content-type": service === "s3" ? "application/xml" : "text/xml",
    "content-length": body.length,
    ...reply.headers,
    ...(fault === "cut-xml" && { "content-length": body.length }),
    ...(typeof fault === "object" && fault.headers),
  });
  if (fault !== "reset-in-body" && fault !== "stall-in-body") return void response.end(body);

  response.flushHeaders();
  response.write(half);
  if (fault === "reset-in-body") afterDelay(response, DROP_DELAY_MS, () => response.destroy());
}

/** Runs `action` after a delay, unless the client has gone by then. */
export function afterDelay(response: ServerResponse, ms: number, action: () => void): void {
  if (ms <= 0) return action();
  const timer = setTimeout(action, ms);
  response.once("close", () => clearTimeout(timer));
}
