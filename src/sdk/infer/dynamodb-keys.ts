// The marker of DynamoDB's Query and Scan is an item's key, so a listing can go on just after any item. The key's
// attributes are those of any marker that the page has: an index's include the table's.
// The document client rounds a number of more than 17 digits, and a rounded key starts at another row. So the digits
// that came are noted beside the item, and markers are made of those.
import { hasMethod, isObject } from "../../common/expect.js";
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

/** `undefined` on a first and only page, or under a projection that leaves part of the key out. */
export function keyOfItem(item: unknown, { sentMarker, nextMarker }: PageMarkers): Fields | undefined {
  const marker = nextMarker ?? sentMarker;
  if (!isObject(marker) || !isObject(item)) return undefined;
  const attributes = Object.keys(marker);
  if (!attributes.every((name) => Object.hasOwn(item, name))) return undefined;
  return { ...Object.fromEntries(attributes.map((name) => [name, item[name]])), ...exactNumbers.get(item) };
}

function isExact(value: unknown, digits: string): boolean {
  if (typeof value === "number" || typeof value === "bigint") return String(value) === digits;
  // `wrapNumbers: true` keeps the digits. What a function of the user's has made of them cannot be sent back.
  return hasMethod(value, "toAttributeValue");
}

function noteExactNumbers(document: Fields | undefined, raw: Fields | undefined, attributes: readonly string[]): void {
  if (!document || !raw) return;
  for (const name of attributes) {
    const digits = (raw[name] as { N?: string } | undefined)?.N;
    if (digits === undefined || isExact(document[name], digits)) continue;
    exactNumbers.set(document, { ...exactNumbers.get(document), [name]: decimal(digits) });
  }
}

/** A key's attributes have the same types in every item, so one key tells whether any can be rounded. */
function hasNoNumber(key: Fields): boolean {
  const values = Object.values(key);
  return values.length > 0 && values.every((value) => typeof value === "string" || ArrayBuffer.isView(value));
}

/** Looks at each response on both sides of the document client's unmarshalling. */
export const keepExactNumbers: Interceptor = {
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
      const attributes = Object.keys({ ...startKey, ...LastEvaluatedKey });
      noteExactNumbers(LastEvaluatedKey, raw.LastEvaluatedKey, attributes);
      Items.forEach((item, index) => noteExactNumbers(item, raw.Items?.[index], attributes));
      return result;
    };

    // A document command's stack is merged in twice, so a name must be allowed to come again.
    const beside = { toMiddleware: "DocumentUnmarshall", override: true };
    middlewareStack?.addRelativeTo(readRaw, { ...beside, relation: "after", name: "awsLazyPageReadRawKeys" });
    middlewareStack?.addRelativeTo(compare, { ...beside, relation: "before", name: "awsLazyPageCompareKeys" });
  },
};
