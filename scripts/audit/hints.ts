// Searches an operation's documentation for the traps that no field's name shows. A hint is a reason to read, no verdict.

export interface Documented {
  readonly name: string;
  readonly text: string;
  readonly isList: boolean;
  readonly isRequired: boolean;
}

const MARKER = /token$|marker$|iterator$/i;
const SIZE = /^max|^limit$|pagesize/i;

const NEVER_ENDS = /same token you passed|never (be )?null|is not null|available later|to get new|\bpoll/i;
const NO_PAGE_MARKER = /reserved for future|not (currently )?(used|supported)\.|always returned as (a )?null/i;
const SIZE_NEEDED =
  /must (set|specify).{0,30}(maxres|limit)|only if you (used|included).{0,10}maxres|only paginated|fails unless you use pagination/i;
const NOT_WITH_MARKER =
  /(cannot|can't) specify.{0,60}token|don't specify.{0,60}(token|marker) (if|because)|token.{0,40}aren't supported/i;
const NEEDED_WITH_MARKER = /(token|marker).{0,60}you must specify true/i;
const LIST_NEEDS_ASKING = /(only (returned|populated)|returned only|present) (if|when)/i;
const PARTIAL = /partial results|empty.{0,30}(until|not yet complete)/i;
const CAPPED = /(return only the first|includes a maximum of) [\d,]+ results/i;
const FAILURES = /error|fail|unprocessed|^messages$/i;
const DECIDING_FLAG = /truncat|more|pending|additional|partial|^complete$|(status|state)$/i;
export const NESTED_FLAG = /^(is)?(complete|partial\w*)$/i;

const textOf = (fields: readonly Documented[], name = /./): string =>
  fields
    .filter((field) => name.test(field.name))
    .map((field) => field.text)
    .join(" ");

export function findHints(text: string, request: readonly Documented[], response: readonly Documented[]): string[] {
  const markers = textOf([...request, ...response], MARKER);
  const lists = response.filter((field) => field.isList);
  const found = {
    "never-ends": NEVER_ENDS.test(markers),
    "no-page-marker": NO_PAGE_MARKER.test(markers),
    "size-needed":
      SIZE_NEEDED.test(`${text} ${markers} ${textOf(request, SIZE)}`) ||
      request.some((field) => field.isRequired && (SIZE.test(field.name) || /offset$/i.test(field.name))),
    "not-with-marker": NOT_WITH_MARKER.test(textOf(request)),
    "needed-with-marker": NEEDED_WITH_MARKER.test(textOf(request)),
    "list-needs-asking": LIST_NEEDS_ASKING.test(textOf(lists)),
    partial: PARTIAL.test(text),
    capped: CAPPED.test(`${text} ${textOf(request)}`),
    failures: lists.length > 1 && lists.some((field) => FAILURES.test(field.name)),
    "flag-or-status": response.some((field) => !field.isList && DECIDING_FLAG.test(field.name)),
  };
  return Object.entries(found).flatMap(([hint, isFound]) => (isFound ? [hint] : []));
}
