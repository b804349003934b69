/** What a check accepts. */
export interface Rule {
  /** Completes "Expected size to be …". */
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
  /** A number that is refused is then a `RangeError`. Anything else refused is a `TypeError`. */
  readonly range?: boolean;
}

const MAX_QUOTED_LENGTH = 60;

export const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null;

export const isRecord = (value: unknown): value is Record<string, unknown> => isObject(value) && !Array.isArray(value);

export const hasMethod = (value: unknown, name: PropertyKey): boolean =>
  typeof (value as Record<PropertyKey, unknown> | undefined)?.[name] === "function";

export const isThenable = <T>(value: T | PromiseLike<T>): value is PromiseLike<T> =>
  typeof (value as Partial<PromiseLike<T>> | null | undefined)?.then === "function";

export const aFunction: Rule = { expected: "a function", accepts: (value) => typeof value === "function" };
export const aBoolean: Rule = { expected: "true or false", accepts: (value) => typeof value === "boolean" };
export const aName: Rule = {
  expected: "a non-empty string",
  accepts: (value) => typeof value === "string" && value !== "",
};
export const anObject: Rule = { expected: "an object", accepts: isRecord };
export const anything: Rule = { expected: "anything", accepts: () => true };
export const aPositiveInteger: Rule = {
  expected: "a whole number of 1 or more",
  accepts: (value) => Number.isSafeInteger(value) && (value as number) >= 1,
  range: true,
};
export const isCount = (value: unknown): value is number => value === 0 || aPositiveInteger.accepts(value);

/** A cap that `Infinity` lifts. */
export const aLimit: Rule = {
  expected: "a whole number of 1 or more",
  accepts: (value) => value === Infinity || aPositiveInteger.accepts(value),
  range: true,
};
export const aCount: Rule = {
  expected: "a whole number of 0 or more",
  accepts: (value) => value === Infinity || isCount(value),
  range: true,
};

/** A short account of a value for an error message. Objects are named by kind alone: they may hold secrets. */
export function describe(value: unknown): string {
  if (typeof value === "string") return quote(value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return `an array of ${value.length}`;
  if (hasMethod(value, "then")) return "a promise";
  if (isObject(value)) return "an object";
  return String(value);
}

function quote(text: string): string {
  if (text.length <= MAX_QUOTED_LENGTH) return JSON.stringify(text);
  return JSON.stringify(`${text.slice(0, MAX_QUOTED_LENGTH)}…`);
}

/** Throws "Expected `name` to be …, got …" unless the rule accepts the value. */
export function check(name: string, value: unknown, rule: Rule): void {
  if (rule.accepts(value)) return;
  const message = `Expected ${name} to be ${rule.expected}, got ${describe(value)}`;
  if (rule.range && typeof value === "number") throw new RangeError(message);
  throw new TypeError(message);
}

/** Checks an options object. Unknown names are refused, because a misspelt `cursor` or `signal` would do harm. */
export function checkOptions(name: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  check(name, options, anObject);
  for (const [key, value] of Object.entries(options as object)) {
    if (value === undefined) continue;
    const rule = Object.hasOwn(rules, key) ? rules[key] : undefined;
    if (!rule) {
      const knownKeys = Object.keys(rules).join(", ");
      throw new TypeError(`Expected ${name} to hold only ${knownKeys}; got ${describe(key)}`);
    }
    check(`${name}.${key}`, value, rule);
  }
}
