// One page of an SDK command, from top to bottom: its request is built, its command is sent, and its response is read.
import { anObject, check, describe, hasMethod, isObject } from "../../common/expect.js";
import { tagInput } from "../../common/metric-id.js";
import { copyOf, isPlainObject } from "../../common/plain-data.js";
import type { Client, Command, CommandConstructor, Fields, HttpResponse } from "../../common/sdk-shapes.js";
import { unreadablePage } from "../../paging/errors/failure.js";
import { markerOrNone, type PageRequest, type Send } from "../../paging/markers/marker-source.js";
import type { Spec } from "../definition/spec.js";
import { checkSuccess, toSendFailure } from "./failures.js";
import type { CommandPage, Interceptor, ReadPage } from "./interceptor.js";
import type { Credentials } from "./origin.js";

/** What it takes to send a command. */
export interface Sender {
  readonly client: Client;
  readonly op: CommandConstructor;
  readonly interceptors: readonly Interceptor[];
  /** Called after a request that went over the wire, with the credentials that signed it. */
  readonly onSigned?: (credentials: Credentials | undefined) => Promise<void>;
}

/** What all pages of one listing have in common. */
export interface CommandPages {
  readonly spec: Spec;
  readonly sender: Sender;
  /** The caller's request with its defaults, and without its marker and page size. */
  readonly baseRequest: Fields;
  readonly pageSize: unknown;
  /** The names under which the metrics plugin files each call. */
  readonly metricId: readonly string[] | undefined;
}

/** The size that a cursor stores for a page that was asked for with no size. */
const SERVICE_DEFAULT_SIZE = 0;

/** Asks for one page, inside each interceptor's `aroundRead`. Throws a `PageFailure`. */
export function fetchPage(pages: CommandPages, { marker, pinnedSize }: PageRequest, send: Send): Promise<CommandPage> {
  const { spec, sender, baseRequest, metricId } = pages;
  const pageSize = pageSizeFor(pages, pinnedSize);

  async function read(changes?: Fields): Promise<CommandPage> {
    const request = buildRequest(spec, baseRequest, marker, pageSize);
    if (metricId) tagInput(request, metricId);
    const response = await sendCommand(sender, request, send, changes);
    const page = readResponse(spec, request, response);
    return spec.orderDependsOnPageSize ? { ...page, pinnedSize: Number(pageSize ?? SERVICE_DEFAULT_SIZE) } : page;
  }
  return sender.interceptors.reduceRight(wrapRead, read)();
}

/** Where another size would reorder a page's items, a resumed page is asked for with the size that its cursor stores. */
function pageSizeFor({ spec, pageSize }: CommandPages, pinnedSize: number | undefined): unknown {
  if (!spec.orderDependsOnPageSize || pinnedSize === undefined) return pageSize;
  return pinnedSize === SERVICE_DEFAULT_SIZE ? undefined : pinnedSize;
}

/** The changes that an outer interceptor makes to the request pass through the inner interceptors. */
function wrapRead(read: ReadPage, { aroundRead }: Interceptor): ReadPage {
  if (!aroundRead) return read;
  return (outerChanges) => aroundRead((changes) => read({ ...outerChanges, ...changes }));
}

/** A fresh request for one page. Of a marker with several parts, only those that are present are sent. */
function buildRequest(spec: Spec, baseRequest: Fields, marker: unknown, pageSize: unknown): Fields {
  const { markerFields, pageSizeField, nextRequest } = spec;
  const request = copyOf(baseRequest);
  if (pageSizeField && pageSize !== undefined) request[pageSizeField] = pageSize;
  if (marker === undefined) return request;

  const parts = markerFields.length === 1 ? [marker] : (marker as unknown[]);
  markerFields.forEach((field, index) => {
    if (parts[index] !== undefined) request[field] = copyOf(parts[index]);
  });
  if (!nextRequest) return request;

  const rewritten = nextRequest(request);
  check("the result of nextRequest", rewritten, anObject);
  return { ...rewritten };
}

/** Sends a request through the interceptors' other steps, and gives its response. Throws a `PageFailure`. */
export async function sendCommand(
  { client, op, interceptors, onSigned }: Sender,
  request: Fields,
  send: Send,
  changes?: Fields,
): Promise<Fields> {
  for (const interceptor of interceptors) interceptor.beforeSend?.(request);
  Object.assign(request, changes);
  const command = new op(request);
  for (const interceptor of interceptors) interceptor.addMiddleware?.(command);
  const wire = watchWire(command, client, interceptors);

  const sendNow = (abortSignal: AbortSignal): unknown => client.send(command, { abortSignal });
  const output = await send(sendNow, command).catch((cause: unknown) => {
    throw toSendFailure(cause, request);
  });

  let response = checkSuccess(output, request);
  const { httpResponse, credentials } = wire;
  if (httpResponse) await onSigned?.(credentials);
  for (const { afterHttpResponse, afterReceive } of interceptors) {
    if (afterHttpResponse && httpResponse) response = afterHttpResponse(response, { request, httpResponse });
    if (afterReceive) response = afterReceive(response, request);
  }
  return response;
}

interface Wire {
  httpResponse?: HttpResponse;
  credentials?: Credentials;
}

interface SigningContext {
  readonly __smithy_context?: { readonly selectedHttpAuthScheme?: { readonly identity?: Credentials } };
}

/** Notes the HTTP response and the credentials of the last attempt. A mock runs no middleware, so it leaves none. */
function watchWire(command: Command, client: Client, interceptors: readonly Interceptor[]): Wire {
  const wire: Wire = {};
  command.middlewareStack?.add(
    (next, context) => async (args) => {
      const result = await next(args);
      wire.httpResponse = result.response;
      wire.credentials = (context as SigningContext).__smithy_context?.selectedHttpAuthScheme?.identity;
      for (const { beforeDecode } of interceptors) {
        if (beforeDecode && result.response) await beforeDecode(result.response, client);
      }
      return result;
    },
    // With a low priority, this sees the response before the SDK decodes it. A document command's stack is merged in
    // twice, so the name must be allowed to come again.
    { step: "deserialize", priority: "low", name: "awsLazyPageWatchWire", override: true },
  );
  return wire;
}

/** Takes the lists of items, the next marker and the truncation flag out of a response. */
function readResponse(spec: Spec, request: Fields, response: Fields): CommandPage {
  try {
    const lists = spec.readLists(response).map(toList);
    return {
      lists,
      request,
      response,
      nextMarker: readNextMarker(spec, response),
      isTruncated: readFlag(spec, response),
    };
  } catch (cause) {
    throw unreadablePage(cause, request, response);
  }
}

function toList(value: unknown): unknown[] {
  if (value === undefined || value === null) return [];
  if (Array.isArray(value)) return value;
  if (isObject(value) && hasMethod(value, Symbol.iterator)) return [...(value as unknown as Iterable<unknown>)];
  throw new TypeError(`expected results to give a list, got ${describe(value)}`);
}

function readNextMarker({ readMarker, markerFields }: Spec, response: Fields): unknown {
  const parts = readMarker(response) ?? [];
  if (!Array.isArray(parts) || parts.length > markerFields.length) {
    throw new TypeError(`expected nextMarker to give a list as long as marker, got ${describe(parts)}`);
  }
  refusePromise(parts[0]);
  return joinMarker(markerFields.map((_, index) => parts[index] as unknown));
}

function readFlag(spec: Spec, response: Fields): boolean | undefined {
  const flag = spec.readFlag(response);
  refusePromise(flag);
  return typeof flag === "boolean" ? flag : undefined;
}

/** A promise would pass for a marker or for a missing flag, and the listing would then fail obscurely or end early. */
export function refusePromise(value: unknown): void {
  if (hasMethod(value, "then")) throw new TypeError("a definition's functions cannot be async");
}

/** Makes one marker of its parts. A lone part stays as it is, several become a list, and none gives `undefined`. */
export function joinMarker(parts: readonly unknown[]): unknown {
  const present = parts.map(partOrNone);
  if (present.every((part) => part === undefined)) return undefined;
  return present.length === 1 ? present[0] : present;
}

function partOrNone(part: unknown): unknown {
  // DynamoDB documents an empty key as "no more".
  const isEmptyKey = isPlainObject(part) && Object.keys(part).length === 0;
  return isEmptyKey ? undefined : markerOrNone(part);
}
