import { invalidMarker, openToken, sealToken, ServiceError, type Params } from "../exchange.js";
import type { XmlFields, XmlValue } from "../xml.js";

export interface Row {
  /** Orders the list, and names the row in a marker, so that a deletion moves no other row. */
  id: string;
  fields: () => XmlValue;
}

/** One page of a response whose lists are read in turn, and share `MaxItems`. */
export function page({ Marker, MaxItems = 100 }: Params, lists: Record<string, Row[]>): XmlFields {
  if (!Number.isInteger(MaxItems) || MaxItems < 1 || MaxItems > 1000) {
    throw new ServiceError(400, "ValidationError", "MaxItems must be between 1 and 1000");
  }
  const after = Marker === undefined ? "" : openToken(Marker)?.[0];
  if (after === undefined) throw invalidMarker("iam");

  const remaining = Object.entries(lists)
    .flatMap(([list, rows], index) => rows.map(({ id, fields }) => ({ list, position: `${index} ${id}`, fields })))
    .filter(({ position }) => position > after)
    .sort((a, b) => (a.position < b.position ? -1 : 1));
  const taken = remaining.slice(0, MaxItems);
  const result: XmlFields = { IsTruncated: remaining.length > taken.length };
  for (const list of Object.keys(lists))
    result[list] = taken.filter((row) => row.list === list).map((row) => row.fields());
  if (result.IsTruncated) result.Marker = sealToken([taken.at(-1)!.position]);
  return result;
}

export function entityRows<T extends { name: string; arn: string }>(
  entities: T[],
  fields: (entity: T) => XmlValue,
): Row[] {
  return entities.map((entity) => ({ id: `${entity.name} ${entity.arn}`, fields: () => fields(entity) }));
}
