import type { CommandConstructor, Fields } from "../../common/sdk-shapes.js";
import type { PageMarkers } from "../../paging/markers/marker-source.js";

type Reader = (response: Fields) => unknown;
type Selector = string | readonly string[] | Reader;
type ListsReader = (response: Fields) => readonly unknown[];

/** A `Definition` as the run time sees it, without the command's types. `toSpec` resolves it. */
export interface LooseDefinition {
  readonly op: CommandConstructor;
  readonly results?: Selector;
  readonly isTruncated?: string | Reader;
  readonly marker?: string | readonly string[];
  readonly nextMarker?: Selector;
  readonly pageSizeField?: string;
  readonly sameMarker?: "throw" | "end";
  readonly nextRequest?: (request: Fields) => Fields;
  readonly defaults?: Fields;
  readonly keyOf?: (item: unknown) => unknown;
  readonly markerOf?: (item: unknown) => unknown;
  /** Only this package sets this. It serves where there is no `markerOf`. It gives a copy, or `undefined` if it knows no marker. */
  readonly inferMarkerOf?: (item: unknown, markers: PageMarkers) => unknown;
}

/**
 * How an operation pages, resolved: defaults are filled in, and paths have become functions. `lazyPage`, `listItems` and
 * the built-in paginators each make one, and all code that sends or reads a page works from it alone.
 */
export interface Spec extends Pick<LooseDefinition, "op" | "pageSizeField" | "nextRequest" | ItemCallback> {
  /** The request fields that take the marker's parts. */
  readonly markerFields: readonly string[];
  readonly defaults: Fields;
  readonly readLists: ListsReader;
  readonly readFlag: Reader;
  /** Gives the parts of the next marker, as a list. */
  readonly readMarker: Reader;
  readonly endsOnSameMarker: boolean;
  /** A page's lists are delivered one after another, so with several lists, another page size gives another order. */
  readonly orderDependsOnPageSize: boolean;
}

type ItemCallback = "keyOf" | "markerOf" | "inferMarkerOf";
type Selectors = Required<Pick<LooseDefinition, "results" | "isTruncated" | "marker" | "nextMarker">>;

/** Where a definition finds its fields, with the defaults filled in. */
export function selectorsOf(definition: LooseDefinition): Selectors {
  const { results = "Contents", isTruncated = "IsTruncated", marker = "Marker", nextMarker = marker } = definition;
  return { results, isTruncated, marker, nextMarker };
}

/** What stands for a selector in a cursor's fingerprint. All functions count as one, because a minifier changes their text. */
export const nameInCursor = (selector: Selector): unknown =>
  typeof selector === "function" ? null : [selector].flat();

export function toSpec(definition: LooseDefinition): Spec {
  const { results, isTruncated, marker, nextMarker } = selectorsOf(definition);
  const { op, pageSizeField, nextRequest, keyOf, markerOf, inferMarkerOf, defaults = {}, sameMarker } = definition;
  const givesAllParts = typeof nextMarker === "function" && typeof marker !== "string";
  return {
    op,
    pageSizeField,
    nextRequest,
    keyOf,
    markerOf,
    inferMarkerOf,
    defaults,
    endsOnSameMarker: sameMarker === "end",
    markerFields: [marker].flat(),
    readLists: (results as { readLists?: ListsReader }).readLists ?? toListsReader(results),
    readFlag: toReader(isTruncated),
    readMarker: givesAllParts ? nextMarker : toListsReader(nextMarker),
    orderDependsOnPageSize: typeof results === "function" || [results].flat().length > 1,
  };
}

/** A `results` function whose lists stay apart, so that a cursor keeps a place in each. */
export function severalLists<Response, Lists extends readonly unknown[][]>(
  readLists: (response: Response) => Lists,
): (response: Response) => Lists[number][number][] {
  return Object.assign((response: Response) => readLists(response).flat(), { readLists });
}

/** An item of one of several lists, marked with the list that it came from. */
export type WithKind<Kind extends string, Item> = Item & { kind: Kind };

export const withKind = <const Kind extends string, Item extends object>(
  kind: Kind,
  items: readonly Item[] | undefined,
): WithKind<Kind, Item>[] => (items ?? []).map((item) => ({ kind, ...item }));

export function toReader(selector: string | Reader): Reader {
  if (typeof selector === "function") return selector;
  const fields = selector.split(".");
  return (response) => fields.reduce<unknown>((value, field) => (value as Fields | undefined)?.[field], response);
}

function toListsReader(selector: Selector): ListsReader {
  const readers = [selector].flat().map(toReader);
  return (response) => readers.map((read) => read(response));
}
