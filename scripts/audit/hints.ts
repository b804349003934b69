// Searches an operation's model and its documentation for the traps that can make a listing incomplete. It shares no
// pattern with listItems' own rules, so that it can find what they miss. A hint is a reason to read, and not a verdict.

export interface Documented {
  /** Such as `Includes.keyTypes`, or `Results[].Status` for a field of a list's items. */
  readonly path: string;
  readonly text: string;
  /** The model's word for it, such as `list` or `boolean`. */
  readonly type: string;
  readonly isRequired: boolean;
  /** The values that it or its elements may have, where the model lists them. */
  readonly values: readonly string[];
}

export interface DocumentedOperation {
  readonly text: string;
  readonly request: readonly Documented[];
  readonly response: readonly Documented[];
}

const MARKER = /token$|marker$|iterator$/i;
const SIZE = /^max|^limit$|pagesize/i;

const NEVER_ENDS = /same token you passed|never (be )?null|is not null|available later|to get new|\bpoll/i;
const NO_PAGE_MARKER = /reserved for future|not (currently )?(used|supported)\.|always returned as (a )?null/i;
const TOKEN_DIES = /token.{0,80}(is invalidated|only (be used )?once|single.use|cannot be reused)/i;
const SIZE_NEEDED =
  /must (set|specify).{0,30}(maxres|limit)|only if you (used|included).{0,10}maxres|only paginated|fails unless you use pagination|if you specify a value for (maxres|limit)|with a (maxresults|limit) setting/i;
const NOT_WITH_MARKER =
  /(cannot|can't) specify.{0,60}token|don't specify.{0,60}(token|marker) (if|because)|token.{0,40}aren't supported/i;
const NEEDED_WITH_MARKER = /(token|marker).{0,60}you must specify true/i;
const PAGING_OFF =
  /(not|n't) (support|use|allow) pagination|(not|n't) paginate|pagination (is|are) (not|only|disabled)|not generate.{0,30}token|token.{0,200}only supported for/i;
const LIST_NEEDS_ASKING = /(only (returned|populated)|returned only|present) (if|when)/i;
const PARTIAL = /partial results|empty.{0,30}(until|not yet complete)|not yet completed/i;
const CAPPED = /(return only the first|includes a maximum of) [\d,]+ results/i;
const TEXT_CUT = /truncated at \d/i;
const UNSORTED = /not sorted|(random|arbitrary|no particular) order/i;
const FAILURES = /error|fail|unprocessed|unsuccess|notfound|skipped|^messages$/i;
const DECIDING_FLAG = /truncat|more|pending|additional|partial|^complete$|(status|state)$/i;
const NESTED_FLAG = /^(is)?(complete|partial\w*)$/i;
const FAILED_ITEM =
  /^(partial.?(data|results?)|(internal|media).?error|forbidden|truncated|incomplete.?(data|results?))$/i;

const CHOOSES_TYPES = /type|kind|scope|categor|origin|class|source|visib|^include|^show/i;
/** A default by status or time stays the service's own, and the others here choose no items. */
const CHOOSES_NO_TYPES = /sort|order|status|state|time|date|locale|language|dryrun|format/i;
const SAYS_DEFAULT =
  /\bdefault(s|ed)?\b|omit|(not|n't) (specif|provid|set|suppl|pass|includ)|unspecified|absent|no value/i;
const NAMES_DEFAULT = /default(?:s to| value is| is|:) "?(\w+)/i;
const DEFAULT_FILTER = /filter\b.{0,30}defaults to/i;
const SAYS_ALL = /\b(all|both|every|any|regardless)\b|(no|not|n't) filter/i;
const SAYS_ONLY = /\bonly\b/i;

const nameOf = ({ path }: Documented): string => path.split(".").at(-1)!;
const isAtTop = ({ path }: Documented): boolean => !path.includes(".");
const isInItem = ({ path }: Documented): boolean => path.includes("[]");
const isCollection = ({ type }: Documented): boolean => type === "list" || type === "map";
const says = (pattern: RegExp) => (field: Documented) => pattern.test(field.text);
const isNamed = (pattern: RegExp) => (field: Documented) => pattern.test(nameOf(field));

/** Whether an optional filter has a default that is not "everything". */
function narrowsByDefault(field: Documented): boolean {
  const name = nameOf(field);
  if (field.isRequired || MARKER.test(name) || SIZE.test(name) || CHOOSES_NO_TYPES.test(name)) return false;
  const sentences = field.text.split(/(?<=\.) (?=[A-Z])/);
  const defaults = sentences.filter((sentence) => SAYS_DEFAULT.test(sentence) && !SAYS_ALL.test(sentence));
  const namedDefault = NAMES_DEFAULT.exec(field.text)?.[1] ?? "";
  if (field.values.includes(namedDefault) && !SAYS_ALL.test(namedDefault)) return true;
  if (field.type === "structure" && DEFAULT_FILTER.test(field.text)) return true;
  if (field.values.length > 1 || CHOOSES_TYPES.test(name)) return defaults.length > 0;
  return field.type === "boolean" && defaults.some((sentence) => SAYS_ONLY.test(sentence));
}

/** Each hint names the fields that raised it, as in `failures:Errors`, so that a new field needs a new review. */
export function findHints({ text, request, response }: DocumentedOperation): string[] {
  const operation: Documented = { path: "operation", text, type: "", isRequired: false, values: [] };
  const inputs = request.filter(isAtTop);
  const outputs = response.filter(isAtTop);
  const nested = response.filter((field) => !isAtTop(field) && !isInItem(field));
  const markers = [...inputs, ...outputs].filter(isNamed(MARKER));
  const sizes = inputs.filter(isNamed(SIZE));
  const lists = [...outputs, ...nested].filter(isCollection);

  const fieldsByHint = {
    "never-ends": markers.filter(says(NEVER_ENDS)),
    "no-page-marker": markers.filter(says(NO_PAGE_MARKER)),
    "token-dies": markers.filter(says(TOKEN_DIES)),
    "size-needed": [
      ...[operation, ...markers, ...sizes].filter(says(SIZE_NEEDED)),
      ...[...sizes, ...inputs.filter(isNamed(/offset$/i))].filter((field) => field.isRequired),
    ],
    "not-with-marker": inputs.filter(says(NOT_WITH_MARKER)),
    "needed-with-marker": inputs.filter(says(NEEDED_WITH_MARKER)),
    "paging-off": [operation, ...inputs, ...markers].filter(says(PAGING_OFF)),
    "default-narrows": request.filter((field) => !isInItem(field) && narrowsByDefault(field)),
    unsorted: [
      ...inputs.filter(isNamed(/sort|order/i)).filter(says(UNSORTED)),
      ...inputs.filter(isNamed(/offset$|^nextIndex$/i)),
    ],
    "list-needs-asking": outputs.filter(({ type }) => type === "list").filter(says(LIST_NEEDS_ASKING)),
    partial: [operation].filter(says(PARTIAL)),
    capped: [operation, ...inputs].filter(says(CAPPED)),
    "text-cut": [operation, ...inputs, ...outputs].filter(says(TEXT_CUT)),
    failures: lists.length > 1 ? lists.filter(isNamed(FAILURES)) : [],
    "item-failure": response.filter(
      (field) => isInItem(field) && field.values.some((value) => FAILED_ITEM.test(value)),
    ),
    "flag-or-status": [...outputs.filter(isNamed(DECIDING_FLAG)), ...nested.filter(isNamed(NESTED_FLAG))].filter(
      (field) => !isCollection(field),
    ),
    "nested-status": nested.filter(({ type }) => type === "string").filter(isNamed(/(status|state)$/i)),
  };
  return Object.entries(fieldsByHint)
    .filter(([, fields]) => fields.length > 0)
    .map(([hint, fields]) => `${hint}:${[...new Set(fields.map(({ path }) => path))].join()}`);
}
