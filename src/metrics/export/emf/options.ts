// CloudWatch drops a record that breaks its rules, without a word. So whatever would break them is refused here.
import { aBoolean, anObject, check, checkOptions, type Rule } from "../../../common/expect.js";
import { someCategories, type MetricCategory } from "../../store/category.js";
import { DIMENSIONS, MAX_DIMENSION_LENGTH } from "./dimensions.js";
import { EXTRA_UNITS, UNITS, type EmfExtra } from "./metrics.js";

/** Options of `toEmf`. */
export interface EmfOptions {
  /** The CloudWatch namespace. The default is `"aws-lazy-page"`. */
  namespace?: string | undefined;
  /** Up to 27 dimensions to add to every record, such as `{ Stage: "prod" }`. With `"errorsByName"`, up to 26. */
  dimensions?: Readonly<Record<string, string>> | undefined;
  /** What to export. CloudWatch bills each metric, so the default is `["operation", "metricId"]`. */
  categories?: readonly MetricCategory[] | undefined;
  /** Further metrics: any of `"bytes"`, `"phases"`, `"errorsByName"` and `"inFlight"`. The default is none. */
  include?: readonly EmfExtra[] | undefined;
  /** The records' time, in milliseconds since 1970. The default is now. */
  timestamp?: number | undefined;
  /** Clears the registry afterwards, so that the next export holds only new calls. */
  reset?: boolean | undefined;
}

const MAX_NAMESPACE_LENGTH = 255;
const MAX_DIMENSION_NAME_LENGTH = 250;
/** CloudWatch takes 30, and a timer needs up to three. */
const MAX_USER_DIMENSIONS = 27;

function asciiText(maxLength: number): Rule {
  return {
    expected: `1 to ${maxLength} printable ASCII characters, not all spaces`,
    accepts: (text) => typeof text === "string" && text.length <= maxLength && /^[ -~]+$/.test(text) && /\S/.test(text),
  };
}

const aCustomNamespace: Rule = {
  expected: 'a name that starts with neither ":" nor "AWS/"',
  accepts: (namespace) => !/^(:|AWS\/)/.test(namespace as string),
};

const aTimestamp: Rule = {
  expected: "whole milliseconds since 1970",
  accepts: (time) => Number.isSafeInteger(time) && (time as number) >= 0,
  range: true,
};

const isExtra = (value: unknown): boolean => typeof value === "string" && Object.hasOwn(EXTRA_UNITS, value);

const someExtras: Rule = {
  expected: 'a list of "bytes", "phases", "errorsByName" or "inFlight"',
  accepts: (value) => Array.isArray(value) && Array.from<unknown>(value).every(isExtra),
};

export function checkEmfOptions(options: EmfOptions): void {
  checkOptions("options", options, {
    namespace: asciiText(MAX_NAMESPACE_LENGTH),
    dimensions: anObject,
    categories: someCategories,
    include: someExtras,
    timestamp: aTimestamp,
    reset: aBoolean,
  });
  if (options.namespace) check("options.namespace", options.namespace, aCustomNamespace);
  checkDimensions(options);
}

function checkDimensions({ dimensions = {}, include = [] }: EmfOptions): void {
  const extraDimensions = include.includes("errorsByName") ? ["Error"] : [];
  const maxDimensions = MAX_USER_DIMENSIONS - extraDimensions.length;
  const entries = Object.entries(dimensions);
  if (entries.length > maxDimensions) {
    throw new RangeError(`Expected options.dimensions to hold at most ${maxDimensions}, got ${entries.length}`);
  }

  // A record is one flat object, so dimensions and metrics share its names.
  const ownDimensions = ["Client", ...Object.values(DIMENSIONS).flat(), ...extraDimensions];
  const metrics = [UNITS, ...include.map((extra) => EXTRA_UNITS[extra])].flatMap((units) => Object.keys(units));
  const taken = new Set(["_aws", ...ownDimensions, ...metrics]);
  const aFreeName: Rule = {
    expected: `none of ${[...taken].join(", ")}, and to start with no colon`,
    accepts: (name) => !taken.has(name as string) && !(name as string).startsWith(":"),
  };
  for (const [name, value] of entries) {
    check("a name in options.dimensions", name, asciiText(MAX_DIMENSION_NAME_LENGTH));
    check("a name in options.dimensions", name, aFreeName);
    check(`options.dimensions.${name}`, value, asciiText(MAX_DIMENSION_LENGTH));
  }
}
