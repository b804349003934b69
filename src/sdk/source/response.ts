import { describe, hasMethod, isObject, isRecord } from "../../common/expect.js";
import { classify } from "../../paging/errors/classify.js";
import { explain, PageFailure, requestFailed } from "../../paging/errors/failure.js";
import type { Fields } from "../command.js";
import { joinMarker } from "./request.js";
import type { Spec } from "../definition/spec.js";

/** Members that the SDK fills from headers, which a proxy's page may well have too. */
const FROM_HEADERS = /^(\$metadata|ETag|LastModified|ContentType|ContentLength|CacheControl|Expires|RequestCharged)$/;

/** A real response says how many attempts it took. A mock's does not. */
export const isReal = (response: Fields): boolean => (response.$metadata as Fields | undefined)?.attempts !== undefined;

/** Where the whole body is one member, as in CloudFront, the SDK makes `{}` of anything. */
const isEmpty = (value: unknown): boolean =>
  value === undefined || (isRecord(value) && Object.values(value).every(isEmpty));

/** Whether a real response's body gave no member at all. The SDK resolves like that on an empty body, or on HTML. */
export const isBlank = (response: Fields): boolean =>
  isReal(response) && Object.keys(response).every((field) => isEmpty(response[field]) || FROM_HEADERS.test(field));

export const malformedPage = (problem: string, request: unknown, response: unknown, cause?: unknown): PageFailure =>
  new PageFailure(problem, { code: "malformed-page", retryable: true, request, response, cause });

export const noListing = (request: unknown, response: unknown): PageFailure =>
  malformedPage("its body is no listing: it may be empty, or a proxy's page", request, response);

/** The SDK throws both when a call fails and when a 200 cannot be decoded. */
export function sendFailure(cause: unknown, request: Fields): PageFailure {
  const failure = requestFailed(cause, request);
  const { status = 0, category } = failure.facts;
  if (status < 200 || status >= 300 || category !== "fault") return failure;
  const facts = { ...failure.facts, code: "malformed-page", retryable: true } as const;
  return new PageFailure(`its body cannot be decoded: ${failure.problem}`, facts);
}

/** Refuses what `send` resolved with if it is no success. */
export function checkResolved(response: unknown, request: Fields): asserts response is Fields {
  if (!isObject(response)) throw malformedPage(`expected a response, got ${describe(response)}`, request, response);
  const verdict = classify({ $metadata: response.$metadata });
  if ((verdict.status ?? 0) >= 300) {
    throw new PageFailure("its status is no success", { code: "request-failed", ...verdict, request, response });
  }
}

interface Contents {
  readonly items: unknown[];
  readonly next: unknown;
  readonly truncated: boolean | undefined;
}

/** Reads a response as its definition says. */
export function readContents(spec: Spec, request: Fields, response: Fields): Contents {
  try {
    // Several times as fast as `flatMap`.
    const items = ([] as unknown[]).concat(...spec.readLists.map((read) => toList(read(response))));
    const parts = spec.readMarker(response) ?? [];
    if (!Array.isArray(parts) || parts.length > spec.markerFields.length) {
      throw new TypeError(`expected nextMarker to give a list as long as marker, got ${describe(parts)}`);
    }
    const flag = spec.readFlag(response);
    if (hasMethod(flag, "then") || hasMethod(parts[0], "then"))
      throw new TypeError("a definition's functions cannot be async");
    const next = joinMarker(spec.markerFields.map((_, index) => parts[index] as unknown));
    return { items, next, truncated: typeof flag === "boolean" ? flag : undefined };
  } catch (cause) {
    throw new PageFailure(explain(cause, request), { code: "malformed-page", request, response, cause });
  }
}

function toList(value: unknown): readonly unknown[] {
  if (Array.isArray(value ?? [])) return (value ?? []) as unknown[];
  if (isObject(value) && hasMethod(value, Symbol.iterator)) return [...(value as unknown as Iterable<unknown>)];
  throw new TypeError(`expected results to give a list, got ${describe(value)}`);
}
