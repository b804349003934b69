import { describe, hasMethod, isObject } from "../../common/expect.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { PageFailure, unreadablePage } from "../../paging/errors/failure.js";
import type { Spec } from "../definition/spec.js";
import { joinMarker } from "./call.js";
import type { CommandPage } from "./interceptor.js";

export function malformedPage(problem: string, request: unknown, response: unknown, cause?: unknown): PageFailure {
  return new PageFailure(problem, { code: "malformed-page", retryable: true, request, response, cause });
}

export function notAResult(operation: string, request: unknown, response: unknown): PageFailure {
  const problem = `the response is not a ${operation} result: its body may be empty, or a proxy's page`;
  return malformedPage(problem, request, response);
}

/** Reads a response as its definition says. */
export function readPage(spec: Spec, request: Fields, response: Fields): CommandPage {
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

export function refusePromise(value: unknown): void {
  if (hasMethod(value, "then")) throw new TypeError("a definition's functions cannot be async");
}
