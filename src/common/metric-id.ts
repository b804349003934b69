import { check, type Rule } from "./expect.js";

/** A list of strings, or one string as a single part. At most 16 parts of 256 characters. */
export type MetricId = string | readonly string[];

export const MAX_ID_PARTS = 16;
const MAX_PART_LENGTH = 256;

const isString = (value: unknown): boolean => typeof value === "string";

const aMetricId: Rule = {
  expected: "a string or a list of strings",
  accepts: (id) => isString(id) || (Array.isArray(id) && Array.from<unknown>(id).every(isString)),
};

/** Checks an id and returns a copy of its parts. */
export function metricIdParts(id: unknown, name = "metricId"): readonly string[] {
  check(name, id, aMetricId);
  const parts = typeof id === "string" ? [id] : [...(id as string[])];
  if (parts.length > MAX_ID_PARTS) {
    throw new RangeError(`Expected ${name} to have at most ${MAX_ID_PARTS} parts, got ${parts.length}`);
  }
  const longPart = parts.find((part) => part.length > MAX_PART_LENGTH);
  if (longPart) {
    throw new RangeError(
      `Expected each part of ${name} to have at most ${MAX_PART_LENGTH} characters, got ${longPart.length}`,
    );
  }
  return parts;
}

interface AsyncStorage {
  getStore(): readonly string[] | undefined;
  run<T>(parts: readonly string[], fn: () => T): T;
}

/** How an id reaches the plugin. */
interface Carrier {
  readonly byInput: WeakMap<object, readonly string[]>;
  /** `null` once the runtime is known to have no `AsyncLocalStorage`. */
  scope?: AsyncStorage | null;
}

interface Runtime {
  [CARRIER_KEY]?: Carrier;
  AsyncLocalStorage?: new () => AsyncStorage;
  process?: { getBuiltinModule?: (name: string) => Runtime | undefined };
}

// The carrier is global, so that an id set through the ESM build reaches a plugin from the CommonJS build.
const CARRIER_KEY = /* @__PURE__ */ Symbol.for("aws-lazy-page.metric-ids");
const runtime = globalThis as Runtime;
const carrier = (): Carrier => (runtime[CARRIER_KEY] ??= { byInput: new WeakMap() });

/** Files the call made with this very input object under an id. Middleware cannot see the options of `send`. */
export function tagInput(input: object, parts: readonly string[]): void {
  carrier().byInput.set(input, parts);
}

/** The id of a call: its input's, else that of the scope it is made in. */
export function currentMetricId(input?: object): readonly string[] | undefined {
  const { byInput, scope } = carrier();
  return (input && byInput.get(input)) ?? scope?.getStore();
}

/** Runs `fn` in a scope whose calls are filed under an id. */
export function runWithMetricId<T>(parts: readonly string[], fn: () => T): T {
  const shared = carrier();
  if (shared.scope === undefined) shared.scope = createScope();
  return shared.scope ? shared.scope.run(parts, fn) : fn();
}

function createScope(): AsyncStorage | null {
  // Some edge runtimes have it as a global.
  const { AsyncLocalStorage } = runtime.process?.getBuiltinModule?.("node:async_hooks") ?? runtime;
  if (AsyncLocalStorage) return new AsyncLocalStorage();
  console.warn("aws-lazy-page: this runtime has no AsyncLocalStorage, so scoped metric ids are ignored");
  return null;
}
