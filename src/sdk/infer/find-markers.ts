import { membersOf, type Member, type Model } from "../schema.js";
import { FLAG, LAST_ITEM_MARKERS, MARKERS, PAGE_SIZES } from "./conventions.js";

/** The part of a response that has the next marker and the lists: the response itself, or one structure in it. */
export interface PageShape {
  /** Goes before a member's name to make its path: empty, or such as `"DistributionList."`. */
  readonly prefix: string;
  readonly members: readonly Member[];
}

/** How an operation goes from one page to the next. */
export interface Markers {
  readonly page: PageShape;
  /** The request fields that take the marker's parts. */
  readonly marker: readonly string[];
  /** The paths of the next marker's parts. Empty where it is taken from the last item. */
  readonly nextMarker: readonly string[];
  /** The field of the last item that serves as the next marker. Without one, the item itself serves. */
  readonly lastItemField?: string | undefined;
  readonly flag: string | undefined;
  readonly pageSize: Member | undefined;
}

export const capitalize = (name: string): string => name.charAt(0).toUpperCase() + name.slice(1);

/** Skips lists, because `Position` is a marker in one service and a pair of coordinates in another. */
function findMember(members: readonly Member[], name: string): Member | undefined {
  return members.find((member) => member.kind !== "list" && capitalize(member.name) === name);
}

/** The fields as the operation spells them, if it has them all. */
function findFields(members: readonly Member[], names: string | readonly string[]): string[] | undefined {
  const fields = [names].flat().map((name) => findMember(members, name)?.name);
  return fields.every((field) => field !== undefined) ? fields : undefined;
}

function markersOn(page: PageShape, request: readonly Member[]): Markers | undefined {
  const flag = page.members.find(({ name, kind }) => kind === "boolean" && FLAG.test(capitalize(name)));
  const pageSize = PAGE_SIZES.map((name) => findMember(request, name)).find(Boolean);
  const common = { page, flag: flag && page.prefix + flag.name, pageSize };

  for (const [markerNames, nextNames] of MARKERS) {
    const marker = findFields(request, markerNames);
    const next = marker && findFields(page.members, nextNames);
    if (next) return { ...common, marker, nextMarker: next.map((field) => page.prefix + field) };
  }
  for (const [markerName, flagName, lastItemField] of LAST_ITEM_MARKERS) {
    const marker = findFields(request, markerName);
    if (marker && findMember(page.members, flagName)) return { ...common, marker, nextMarker: [], lastItemField };
  }
  return undefined;
}

/** Looks for a next marker at the top of the response, and then one level down, as CloudFront has it. */
export function findMarkers(model: Model): Markers | undefined {
  const request = membersOf(model.request);
  const response = membersOf(model.response);
  const atTop = markersOn({ prefix: "", members: response }, request);
  if (atTop) return atTop;

  const nested = response
    .filter(({ kind }) => kind === "structure")
    .map(({ name, schema }) => markersOn({ prefix: `${name}.`, members: membersOf(schema) }, request))
    .filter(Boolean);
  return nested.length === 1 ? nested[0] : undefined;
}
