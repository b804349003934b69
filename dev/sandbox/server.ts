import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { ServiceError, type Call, type Params, type Reply, type Service } from "./exchange.js";
import { substitute, withoutMarker, type Fault } from "./faults.js";
import { IamAccount } from "./iam/account.js";
import { answerIam } from "./iam/answer.js";
import { PageHistory } from "./page-history.js";
import { answerS3 } from "./s3/answer.js";
import { Bucket, type BucketOptions } from "./s3/bucket.js";
import { afterDelay, answerPreflight, errorReply, readCall, writeReply } from "./wire.js";

/** A request as it arrives. Each retry is one of its own. */
export interface SandboxRequest {
  service: Service;
  operation: string;
  params: Params;
  headers: IncomingMessage["headers"];
  requestId: string;
  /** How many requests came before this one. */
  index: number;
  /** How many were in flight when it came, itself included. */
  inFlight: number;
}

export interface LoggedRequest extends SandboxRequest {
  /** 0 until headers are sent, which for some faults is never. */
  status: number;
  /** Set only if the fault took effect. */
  fault?: Fault;
}

export type Latency = number | ((request: SandboxRequest) => number);

/** S3 and IAM on one loopback port. It checks no signatures. */
export class SandboxServer {
  endpoint = "";
  /** The wait before each answer. The data is read when the wait is over. */
  latencyMs: Latency = 0;
  /** Asked as each request arrives. */
  fault: ((request: SandboxRequest) => Fault | undefined) | undefined;
  readonly buckets = new Map<string, Bucket>();
  readonly iam = new IamAccount();
  /** Turn this off in a long run: `requestCount` and `counts` go on. */
  logRequests = true;
  /** In order of arrival. */
  requests: LoggedRequest[] = [];
  requestCount = 0;
  /** Requests by operation. */
  counts: Record<string, number> = {};
  inFlight = 0;
  peakInFlight = 0;

  readonly #history = new PageHistory();
  readonly #open = new Set<ServerResponse>();
  // Idle connections stay open: closing one just as a client reuses it would be a fault that nobody asked for.
  readonly #http = createServer({ keepAliveTimeout: 0, maxHeaderSize: 1 << 16 }, (request, response) => {
    if (request.method === "OPTIONS") return answerPreflight(request, response);
    this.#receive(request, response).catch((error: unknown) => reportFailure(response, error));
  });
  #idsMade = 0;

  async listen(port = 0): Promise<void> {
    await once(this.#http.listen({ port, host: "127.0.0.1", backlog: 4096 }), "listening");
    this.endpoint = `http://127.0.0.1:${(this.#http.address() as AddressInfo).port}`;
  }

  /** Makes a bucket, in place of any of that name. The keys may come in any order. */
  createBucket(name: string, keys?: Iterable<string>, options?: BucketOptions): Bucket {
    const bucket = new Bucket(name, keys, options);
    this.buckets.set(name, bucket);
    return bucket;
  }

  /** Empties the log and starts every count, `index` included, from zero. */
  clearLog(): void {
    this.requests = [];
    this.requestCount = 0;
    this.counts = {};
    this.peakInFlight = this.inFlight;
  }

  /** Stops listening and drops every connection. */
  async close(): Promise<void> {
    const closing = [...this.#open].map((response) => once(response, "close"));
    const closed = new Promise((resolve) => this.#http.close(resolve));
    this.#http.closeAllConnections();
    await Promise.all([closed, ...closing]);
  }

  async #receive(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const call = await readCall(incoming);
    if (response.destroyed) return;
    const request = this.#admit(call, incoming, response);
    const fault = this.fault?.(request);
    if (fault === "stall") return void (request.fault = fault);
    afterDelay(response, typeof this.latencyMs === "number" ? this.latencyMs : this.latencyMs(request), () => {
      if (fault === "reset") {
        request.fault = fault;
        this.#release(response);
        incoming.socket.resetAndDestroy();
        return;
      }
      const [reply, applied] = this.#answerWith(fault, call, request.requestId);
      request.status = reply.status ?? 200;
      if (applied) request.fault = applied;
      writeReply(response, call.service, request.requestId, reply, applied);
    });
  }

  #admit({ service, operation, params }: Call, { headers }: IncomingMessage, response: ServerResponse): LoggedRequest {
    const inFlight = (this.inFlight = this.#open.add(response).size);
    response.once("close", () => this.#release(response));
    this.peakInFlight = Math.max(this.peakInFlight, inFlight);
    this.counts[operation] = (this.counts[operation] ?? 0) + 1;
    const requestId = `SANDBOX${String(++this.#idsMade).padStart(9, "0")}`;
    const request = { service, operation, params, headers, requestId, index: this.requestCount++, inFlight, status: 0 };
    if (this.logRequests) this.requests.push(request);
    return request;
  }

  #release(response: ServerResponse): void {
    this.#open.delete(response);
    this.inFlight = this.#open.size;
  }

  /** The reply, and the fault if it took effect. */
  #answerWith(fault: Fault | undefined, call: Call, requestId: string): [Reply, Fault | undefined] {
    const standIn = substitute(fault, call.service);
    if (standIn)
      return [standIn instanceof ServiceError ? errorReply(call.service, standIn, requestId) : standIn, fault];
    if (fault === "repeat-page") {
      const previous = this.#history.previous(call);
      return [this.#answer(previous ?? call, requestId), previous && fault];
    }
    const reply = this.#answer(call, requestId);
    if (fault !== "missing-marker") return [reply, fault];
    const damaged = withoutMarker(reply, call.service, call.operation);
    return [damaged ?? reply, damaged && fault];
  }

  #answer(call: Call, requestId: string): Reply {
    try {
      const reply = call.service === "s3" ? answerS3(this.buckets, call) : answerIam(this.iam, call, requestId);
      if (reply.next) this.#history.remember(call, reply.next);
      return reply;
    } catch (error) {
      return errorReply(call.service, error instanceof ServiceError ? error : ownFailure(error), requestId);
    }
  }
}

/** A mistake in the sandbox or in a test's callback. Its status is one that no client retries. */
function ownFailure(error: unknown): ServiceError {
  return new ServiceError(400, "SandboxFailure", String(error));
}

function reportFailure(response: ServerResponse, error: unknown): void {
  if (response.headersSent || response.destroyed) return void response.destroy();
  const service = response.req.method === "POST" && response.req.url === "/" ? "iam" : "s3";
  writeReply(response, service, "SANDBOX", errorReply(service, ownFailure(error), "SANDBOX"));
}
