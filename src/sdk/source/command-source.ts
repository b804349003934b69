// Makes a source of a command: what its cursors are tied to, and where it starts. Each page comes from command-page.ts.
import { aPositiveInteger, check, describe, hasMethod, isRecord, type Rule } from "../../common/expect.js";
import { metricIdParts } from "../../common/metric-id.js";
import { copyOf } from "../../common/plain-data.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { SECRET_FIELD } from "../../paging/errors/redact.js";
import { checkedKeyOf, markerSource, type MarkerSource, type PagedApi } from "../../paging/markers/marker-source.js";
import type { Spec } from "../definition/spec.js";
import type { Call } from "./call.js";
import { fetchPage, joinMarker, refusePromise, type CommandPages } from "./command-page.js";
import type { Interceptor } from "./interceptor.js";
import { namesBucket, originOf, withOrigin, type Credentials, type Origin } from "./origin.js";

export type CommandSource = MarkerSource<unknown, Fields>;

/** What a paginator is called, and what it does beyond its definition. */
export interface Operation {
  /** Cursors are tied to this name and not to the definition, so correcting a built-in definition keeps them valid. */
  readonly name: string;
  /** What cursors are tied to in place of `name`, for a command whose name a minifier may change. */
  readonly cursorName?: unknown;
  /** Keeps apart the cursors of two paginators of one operation. */
  readonly variant?: string | undefined;
  readonly interceptors?: readonly Interceptor[];
  /** What to tell a caller who gives a `pageSize` that the definition has no field for. */
  readonly pageSizeAdvice?: string;
}

const aRequest: Rule = { expected: "an object", accepts: (value) => isRecord(value) && !hasMethod(value, "then") };

export function commandSource(spec: Spec, { client, request, options }: Call, operation: Operation): CommandSource {
  const { name, cursorName = name, variant, interceptors = [] } = operation;
  const { baseRequest, firstMarker, pageSize } = splitRequest(spec, request);
  if (options.pageSize !== undefined && !spec.pageSizeField) {
    const advice = operation.pageSizeAdvice ?? `${name} takes no page size`;
    throw new TypeError(`Expected no options.pageSize, because this paginator has no pageSizeField: ${advice}`);
  }

  let origin: Origin | undefined;
  async function onSigned(credentials: Credentials | undefined): Promise<void> {
    origin ??= await originOf(client, name, credentials);
  }
  const pages: CommandPages = {
    spec,
    sender: { client, op: spec.op, interceptors, onSigned },
    baseRequest,
    pageSize: options.pageSize ?? pageSize,
    metricId: options.metricId === undefined ? undefined : metricIdParts(options.metricId),
  };

  const source = markerSource({
    op: name,
    identity: [cursorName, variant, withoutSecrets(baseRequest), firstMarker],
    request,
    firstMarker,
    endsOnSameMarker: spec.endsOnSameMarker,
    acceptsMarker: (marker) => hasShapeOfMarker(spec, marker),
    keyOf: spec.keyOf && checkedKeyOf(spec.keyOf),
    markerOf: markerReader(spec),
    fetchPage: (wanted, send) => fetchPage(pages, wanted, send),
  });
  return namesBucket(client, baseRequest)
    ? source
    : withOrigin(source, client, () => origin, options.portable === true);
}

/** A copy of the caller's request, with the definition's defaults, and with its marker and page size taken out. */
interface SplitRequest {
  /** Everything that stays the same from page to page. */
  readonly baseRequest: Fields;
  readonly firstMarker: unknown;
  readonly pageSize: unknown;
}

function splitRequest({ markerFields, pageSizeField, defaults }: Spec, request: unknown): SplitRequest {
  check("request", request, aRequest);
  const baseRequest = copyOf({ ...(request as Fields) });
  for (const [field, value] of Object.entries(defaults)) baseRequest[field] ??= copyOf(value);

  function take(field: string): unknown {
    const value = baseRequest[field];
    delete baseRequest[field];
    return value;
  }
  const firstMarker = joinMarker(markerFields.map(take));
  if (!pageSizeField) return { baseRequest, firstMarker, pageSize: undefined };

  const pageSize = take(pageSizeField) ?? undefined;
  // S3 answers a size of 0 with an empty page that is not truncated.
  if (typeof pageSize === "number" || pageSize === "0") check(`request.${pageSizeField}`, pageSize, aPositiveInteger);
  return { baseRequest, firstMarker, pageSize };
}

/** A cursor must hold nothing that is derived from a secret, such as an SSE-C key. */
function withoutSecrets(request: Fields): Fields {
  return Object.fromEntries(Object.entries(request).filter(([field]) => !SECRET_FIELD.test(field)));
}

function hasShapeOfMarker({ markerFields }: Spec, marker: unknown): boolean {
  return markerFields.length === 1 || (Array.isArray(marker) && marker.length === markerFields.length);
}

function markerReader(spec: Spec): PagedApi<unknown, Fields>["markerOf"] {
  const { markerOf, inferMarkerOf, markerFields } = spec;
  // What this package infers is a copy already, and needs no check.
  if (!markerOf) return inferMarkerOf;

  return (item) => {
    const marker = markerOf(item);
    refusePromise(marker);
    if (marker === undefined || marker === null) return undefined;
    if (!hasShapeOfMarker(spec, marker)) {
      throw new TypeError(`expected markerOf to give a list as long as marker, got ${describe(marker)}`);
    }
    const parts = markerFields.length === 1 ? [marker] : (marker as unknown[]);
    // The marker is copied, because it may share objects with an item that the consumer will change.
    return copyOf(joinMarker(parts));
  };
}
