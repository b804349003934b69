// The marker of DynamoDB's Query and Scan is a row's key, so a listing can go on just after any row.
// The document client rounds a number of more than 17 digits, and a rounded key would start at another row. So the
// digits that DynamoDB sent are noted beside the row, and markers are made of those.
import { isObject } from "../../common/expect.js";
import { copyOf, isNumberValue } from "../../common/plain-data.js";
import type { Fields, Middleware } from "../../common/sdk-shapes.js";
import { decimal } from "../../paging/cursor/tagged-json.js";
import type { PageMarkers } from "../../paging/markers/marker-source.js";
import type { Interceptor } from "../source/interceptor.js";
import type { Paging } from "./infer-paging.js";

interface Output {
  readonly Items?: readonly Fields[];
  readonly LastEvaluatedKey?: Fields;
}

/** For an item or key of the document client, the exact values of its key attributes that were rounded. */
const exactNumbers = new WeakMap<object, Fields>();

export const hasItemKeys = ({ marker }: Paging): boolean => marker[0] === "ExclusiveStartKey";

export function lastEvaluatedKey({ LastEvaluatedKey: key }: Output): Fields | undefined {
  return key && { ...key, ...exactNumbers.get(key) };
}

/** A copy of a row's key, or `undefined` if the row lacks one of the key's attributes, as under a projection. */
export function keyOfRow(row: unknown, keyNames: readonly string[]): Fields | undefined {
  if (!isObject(row) || keyNames.length === 0) return undefined;
  let key: Fields = {};
  for (const name of keyNames) {
    if (!Object.hasOwn(row, name)) return undefined;
    const value = copyOf(row[name]);
    // Assigning is several times as fast, but only a computed name makes `__proto__` an ordinary property.
    if (name === "__proto__") key = { ...key, [name]: value };
    else key[name] = value;
  }
  const exact = exactNumbers.get(row);
  return exact ? { ...key, ...exact } : key;
}

/** Learns the key's attributes from a marker of the page. A first and only page has none, and gives `undefined`. */
export function keyOfItem(item: unknown, { sentMarker, nextMarker }: PageMarkers): Fields | undefined {
  const marker = nextMarker ?? sentMarker;
  return isObject(marker) ? keyOfRow(item, Object.keys(marker)) : undefined;
}

function isExact(value: unknown, digits: string): boolean {
  // The document client refuses to send a number outside the safe range, even one that has all its digits.
  if (typeof value === "number") return String(value) === digits && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  if (typeof value === "bigint") return String(value) === digits;
  // `wrapNumbers: true` keeps the digits. A value that a user's own `wrapNumbers` function made cannot be sent back.
  return isNumberValue(value);
}

/** Notes the digits of one attribute of an unmarshalled row or key, if unmarshalling has lost any. */
export function noteExactNumber(document: Fields, name: string, rawValue: unknown): void {
  const digits = (rawValue as { N?: string } | undefined)?.N;
  if (digits === undefined || isExact(document[name], digits)) return;
  exactNumbers.set(document, { ...exactNumbers.get(document), [name]: decimal(digits) });
}

function noteExactNumbers(document: Fields | undefined, raw: Fields | undefined, keyNames: readonly string[]): void {
  if (document && raw) for (const name of keyNames) noteExactNumber(document, name, raw[name]);
}

/** A key's attributes have the same types in every item, so one key tells whether any can be rounded. */
function hasNoNumber(key: Fields): boolean {
  const values = Object.values(key);
  return values.length > 0 && values.every((value) => typeof value === "string" || ArrayBuffer.isView(value));
}

/**
 * Looks at each response on both sides of the document client's unmarshalling.
 * @param knownKeyNames The key's attributes, where they are known before a marker shows them.
 */
export const keepExactKeys = (knownKeyNames: readonly string[]): Interceptor => ({
  name: "keepExactNumbers",
  addMiddleware({ input, middlewareStack }) {
    const startKey = input?.ExclusiveStartKey as Fields | undefined;
    if (startKey && hasNoNumber(startKey)) return;
    let raw: Output = {};

    const readRaw: Middleware = (next) => async (args) => {
      const result = await next(args);
      raw = (result.output ?? {}) as Output;
      return result;
    };
    const compare: Middleware = (next) => async (args) => {
      const result = await next(args);
      const { Items = [], LastEvaluatedKey } = (result.output ?? {}) as Output;
      const keyNames = knownKeyNames.length > 0 ? knownKeyNames : Object.keys({ ...startKey, ...LastEvaluatedKey });
      noteExactNumbers(LastEvaluatedKey, raw.LastEvaluatedKey, keyNames);
      Items.forEach((item, index) => noteExactNumbers(item, raw.Items?.[index], keyNames));
      return result;
    };

    // A document command's stack is merged in twice, so a name must be allowed to come again.
    const beside = { toMiddleware: "DocumentUnmarshall", override: true };
    middlewareStack?.addRelativeTo(readRaw, { ...beside, relation: "after", name: "awsLazyPageReadRawKeys" });
    middlewareStack?.addRelativeTo(compare, { ...beside, relation: "before", name: "awsLazyPageCompareKeys" });
  },
});

export const keepExactNumbers: Interceptor = /* @__PURE__ */ keepExactKeys([]);
