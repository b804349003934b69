import type { CommandConstructor, Fields } from "../command.js";

type Reader = (response: Fields) => unknown;
type Selector = string | readonly string[] | Reader;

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
}

/** A definition with its defaults filled in and its paths turned into functions. */
export interface Spec extends LooseDefinition {
  readonly markerFields: readonly string[];
  readonly readLists: readonly Reader[];
  readonly readFlag: Reader;
  readonly readMarker: Reader;
}

function toReader(selector: string | Reader): Reader {
  if (typeof selector === "function") return selector;
  const fields = selector.split(".");
  return (response) => fields.reduce<unknown>((value, field) => (value as Fields | undefined)?.[field], response);
}

export function toSpec(definition: LooseDefinition): Spec {
  const { results = "Contents", isTruncated = "IsTruncated", marker = "Marker", nextMarker = marker } = definition;
  const markerParts = [nextMarker].flat().map(toReader);
  return {
    ...definition,
    markerFields: [marker].flat(),
    readLists: [results].flat().map(toReader),
    readFlag: toReader(isTruncated),
    readMarker:
      typeof nextMarker === "function" && typeof marker !== "string"
        ? nextMarker
        : (response) => markerParts.map((read) => read(response)),
  };
}
