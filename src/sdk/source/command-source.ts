import { describe } from "../../common/expect.js";
import { metricIdParts, tagInput } from "../../common/metric-id.js";
import { copyOf } from "../../common/plain-data.js";
import type { Fields } from "../../common/sdk-shapes.js";
import { SECRET_FIELD } from "../../paging/errors/redact.js";
import {
  checkedKeyOf,
  markerSource,
  type MarkerSource,
  type PagedApi,
  type PageRequest,
  type Send,
} from "../../paging/markers/marker-source.js";
import type { Spec } from "../definition/spec.js";
import { joinMarker, requestForPage, splitRequest, type Call } from "./call.js";
import type { CommandPage, Interceptor, ReadPage } from "./interceptor.js";
import { namesBucket, originOf, withOrigin, type Credentials, type Origin } from "./origin.js";
import { readPage, refusePromise } from "./response.js";
import { sendCommand } from "./send-command.js";

/** The size that a cursor stores for a page that was asked for with no size. */
const SERVICE_DEFAULT_SIZE = 0;

export type CommandSource = MarkerSource<unknown, Fields>;

/** What a paginator is called, and what it does beyond its definition. */
export interface Operation {
  /** Cursors are tied to this name and not to the definition, so correcting a built-in definition keeps them valid. */
  readonly name: string;
  /** What cursors are tied to instead, where a minifier may change `name`. */
  readonly cursorName?: unknown;
  /** Keeps apart the cursors of two paginators of one operation. */
  readonly variant?: string | undefined;
  readonly interceptors?: readonly Interceptor[];
  /** What to tell a caller who gives a `pageSize` that the definition has no field for. */
  readonly pageSizeAdvice?: string;
}

/** Makes a source of a command. */
export function commandSource(spec: Spec, { client, request, options }: Call, operation: Operation): CommandSource {
  const { name, cursorName = name, variant, interceptors = [] } = operation;
  const { base, firstMarker, pageSize: requestedSize } = splitRequest(spec, request);
  if (options.pageSize !== undefined && !spec.pageSizeField) {
    const advice = operation.pageSizeAdvice ?? `${name} takes no page size`;
    throw new TypeError(`Expected no options.pageSize, because this paginator has no pageSizeField: ${advice}`);
  }
  const listingSize = options.pageSize ?? requestedSize;
  const metricId = options.metricId === undefined ? undefined : metricIdParts(options.metricId);
  let origin: Origin | undefined;
  async function onSigned(credentials: Credentials | undefined): Promise<void> {
    origin ??= await originOf(client, name, credentials);
  }
  const sender = { client, op: spec.op, interceptors, onSigned };

  function pageSizeFor(pinnedSize: number | undefined): unknown {
    if (!spec.orderDependsOnPageSize || pinnedSize === undefined) return listingSize;
    return pinnedSize === SERVICE_DEFAULT_SIZE ? undefined : pinnedSize;
  }

  async function fetchPage({ marker, pinnedSize }: PageRequest, send: Send, changes?: Fields): Promise<CommandPage> {
    const pageSize = pageSizeFor(pinnedSize);
    const input = requestForPage(spec, base, marker, pageSize);
    if (metricId) tagInput(input, metricId);

    const page = readPage(spec, input, await sendCommand(sender, input, send, changes));
    return spec.orderDependsOnPageSize ? { ...page, pinnedSize: Number(pageSize ?? SERVICE_DEFAULT_SIZE) } : page;
  }

  const source = markerSource({
    op: name,
    identity: [cursorName, variant, withoutSecrets(base), firstMarker],
    request,
    firstMarker,
    endsOnSameMarker: spec.sameMarker === "end",
    acceptsMarker: (marker) => hasShapeOfMarker(spec, marker),
    keyOf: spec.keyOf && checkedKeyOf(spec.keyOf),
    markerOf: markerReader(spec),
    fetchPage: (wanted, send) => readThrough(interceptors, (changes) => fetchPage(wanted, send, changes)),
  });
  return namesBucket(client, base) ? source : withOrigin(source, client, () => origin, options.portable === true);
}

/** Reads a page inside each interceptor's `aroundRead`. An outer one's changes to the request pass through the inner ones. */
function readThrough(interceptors: readonly Interceptor[], read: ReadPage): Promise<CommandPage> {
  const wrapped = interceptors.reduceRight<ReadPage>((inner, { aroundRead }) => {
    if (!aroundRead) return inner;
    return (outerChanges) => aroundRead((changes) => inner({ ...outerChanges, ...changes }));
  }, read);
  return wrapped();
}

function withoutSecrets(request: Fields): Fields {
  return Object.fromEntries(Object.entries(request).filter(([field]) => !SECRET_FIELD.test(field)));
}

function hasShapeOfMarker({ markerFields }: Spec, marker: unknown): boolean {
  return markerFields.length === 1 || (Array.isArray(marker) && marker.length === markerFields.length);
}

function markerReader(spec: Spec): PagedApi<unknown, Fields>["markerOf"] {
  const { markerOf, inferMarkerOf, markerFields } = spec;
  if (!markerOf && !inferMarkerOf) return undefined;

  return (item, pageMarkers) => {
    const marker = markerOf ? markerOf(item) : inferMarkerOf?.(item, pageMarkers);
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
