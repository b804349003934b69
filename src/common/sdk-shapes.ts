// The parts of the SDK's objects that this package reads. They are the same in every supported version. Clients and
// commands are described by shape, because each version of the SDK's own types refuses the clients of the others.
import type { HttpRequest, HttpResponse, ResponseMetadata, SdkError } from "@aws-sdk/types";

export type { HttpRequest, HttpResponse, ResponseMetadata, SdkError };

/** A request or response, once its types no longer matter. */
export type Fields = Record<string, unknown>;

export interface HandlerArguments {
  /** Missing further in, if a middleware passes on the request alone. */
  input: Fields;
  /** Set from the serialize step on. */
  request?: HttpRequest;
}

export interface HandlerOutput {
  response?: HttpResponse;
  output?: Fields & { $metadata?: ResponseMetadata };
}

export interface HandlerContext {
  readonly clientName?: string;
  readonly commandName?: string;
}

export type Handler = (args: HandlerArguments) => Promise<HandlerOutput>;
export type Middleware = (next: Handler, context: HandlerContext) => Handler;

export interface MiddlewareStack {
  add(middleware: Middleware, options?: object): void;
  addRelativeTo(middleware: Middleware, options: object): void;
}

/** Every member is optional, because a test's stand-in may have none. */
export interface Command {
  readonly input?: Fields;
  readonly middlewareStack?: MiddlewareStack;
  readonly schema?: readonly unknown[];
  /** The plain DynamoDB command inside a document command. */
  readonly clientCommand?: Command;
}

export type CommandConstructor = new (input: Fields) => Command;

export interface Client {
  send(command: Command, options: { abortSignal: AbortSignal }): unknown;
  readonly config?: {
    readonly serviceId?: unknown;
    readonly streamCollector?: (body: unknown) => Promise<Uint8Array>;
    readonly protocolSettings?: { readonly defaultNamespace?: unknown };
  };
}
