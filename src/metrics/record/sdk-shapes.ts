/** The parts of the SDK's objects that the plugin reads. They are the same in every supported version. */

export interface HttpRequest {
  method: string;
  protocol: string;
  hostname: string;
  port?: number;
  path: string;
  headers?: Record<string, string | undefined>;
  body?: unknown;
}

export interface HttpResponse {
  statusCode?: number;
  headers?: Record<string, string | undefined>;
  body?: unknown;
}

export interface Metadata {
  httpStatusCode?: number;
  requestId?: string;
  extendedRequestId?: string;
  attempts?: number;
  totalRetryDelay?: number;
}

export interface SdkError extends Error {
  $metadata?: Metadata;
  $retryable?: { throttling?: boolean };
}

export interface Args {
  /** Missing further in, if a middleware passes on the request alone. */
  input: Record<string, unknown> & { Key?: string | number };
  request?: HttpRequest;
}

export interface Result {
  response?: HttpResponse;
  output?: { $metadata?: Metadata };
}

export type Handler = (args: Args) => Promise<Result>;
export type Middleware = (next: Handler, context: { clientName?: string; commandName?: string }) => Handler;
