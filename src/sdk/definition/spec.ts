import type { CommandConstructor, Fields } from "../../common/sdk-shapes.js";
import type { PageMarkers } from "../../paging/markers/marker-source.js";

type Reader = (response: Fields) => unknown;
type Selector = string | readonly string[] | Reader;
type ListsReader = (response: Fields) => readonly unknown[];

/** A definition as it arrives at run time. */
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
}

/** What only this package's own definitions have. */
export interface Internals {
  /** Stands in for a missing `markerOf`. Where it gives `undefined`, a cursor finds its place by digests. */
  readonly inferMarkerOf?: (item: unknown, markers: PageMarkers) => unknown;
}

/** A definition with its defaults filled in and its paths turned into functions. */
export interface Spec extends LooseDefinition, Internals {
  readonly markerFields: readonly string[];
  readonly readLists: ListsReader;
  readonly readFlag: Reader;
  /** Gives the parts of the next marker, as a list. */
  readonly readMarker: Reader;
  /** Several lists are delivered in turn, so another page size would mix them otherwise. A function may do the same. */
  readonly orderDependsOnPageSize: boolean;
}

export function toSpec(definition: LooseDefinition & Internals): Spec {
  const { results = "Contents", isTruncated = "IsTruncated", marker = "Marker", nextMarker = marker } = definition;
  const givesAllParts = typeof nextMarker === "function" && typeof marker !== "string";
  return {
    ...definition,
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

export function toReader(selector: string | Reader): Reader {
  if (typeof selector === "function") return selector;
  const fields = selector.split(".");
  return (response) => fields.reduce<unknown>((value, field) => (value as Fields | undefined)?.[field], response);
}

function toListsReader(selector: Selector): ListsReader {
  const readers = [selector].flat().map(toReader);
  return (response) => readers.map((read) => read(response));
}
