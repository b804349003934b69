// DynamoDB hands back what it has not processed, and the document client unmarshalls that as it would a row: a number
// of more than 17 digits is rounded, or makes it throw. Sent again, a rounded number would be written, or would name
// another row. So each write or key that comes back is replaced by the caller's own, before the SDK can change it.
import type { Fields, Middleware } from "../common/sdk-shapes.js";
import { tag } from "../paging/cursor/tagged-json.js";
import type { Interceptor } from "../sdk/source/interceptor.js";
import type { BatchKind, Entry } from "./batch-kinds.js";

/** For one request, which is made of `entries`. */
export function handBackOwnRequests(kind: BatchKind, entries: readonly Entry[], isDocument: boolean): Interceptor {
  let ownUnprocessed: Fields | undefined;

  const takeUnprocessed: Middleware = (next) => async (args) => {
    ownUnprocessed = undefined;
    const result = await next(args);
    const { output = {} } = result;
    const handedBack = kind.toEntries(output[kind.unprocessedField]);
    if (handedBack.length === 0) return result;

    // Here the input is marshalled already. Equal requests can stand in for each other, whatever their tables.
    const sent = kind.toEntries(args.input.RequestItems);
    const own = kind.toEntries(kind.toRequestItems(entries));
    const ownRequests = new Map(sent.map(({ request }, index) => [canonicalText(request), own[index]?.request]));
    const restored = handedBack.map((entry) => ({ ...entry, request: ownRequests.get(canonicalText(entry.request)) }));
    // Other middleware may have changed the requests. Then only the SDK can read them.
    if (sent.length !== own.length || restored.some(({ request }) => request === undefined)) return result;

    ownUnprocessed = kind.toRequestItems(restored);
    output[kind.unprocessedField] = {};
    return result;
  };
  const putBack: Middleware = (next) => async (args) => {
    const result = await next(args);
    if (ownUnprocessed && result.output) result.output[kind.unprocessedField] = ownUnprocessed;
    return result;
  };

  return {
    name: "handBackOwnRequests",
    addMiddleware({ middlewareStack }) {
      // A document command's stack is merged in twice, so a name must be allowed to come again.
      const outside = { relation: "before", toMiddleware: "DocumentUnmarshall", override: true };
      if (!isDocument) outside.toMiddleware = "deserializerMiddleware";
      const inside = { ...outside, relation: isDocument ? "after" : "before" };
      middlewareStack?.addRelativeTo(putBack, { ...outside, name: "awsLazyPagePutUnprocessedBack" });
      middlewareStack?.addRelativeTo(takeUnprocessed, { ...inside, name: "awsLazyPageTakeUnprocessed" });
    },
  };
}

/** The same text for a marshalled request and its echo, in which DynamoDB may reorder sets and respell numbers. */
function canonicalText(request: unknown): string {
  return JSON.stringify(tag(request), (field, value: unknown) => {
    // Some versions of the SDK lose an attribute of this name from a response.
    if (field === "__proto__") return undefined;
    if (field === "N" && typeof value === "string") return canonicalNumber(value);
    if (!Array.isArray(value)) return value;
    if (field === "NS") return value.map((digits) => canonicalNumber(String(digits))).sort();
    if (field === "SS" || field === "BS") return value.map((member) => JSON.stringify(member, asBytes)).sort();
    return asBytes(field, value);
  });
}

/** `tag` tells a Buffer from other bytes, and the SDK gives back no Buffer. */
const asBytes = (_field: string, value: unknown): unknown =>
  Array.isArray(value) && value[0] === "Buffer" ? ["bytes", value[1]] : value;

/** Both "1.50" and "15e-1" become "15e-1". */
function canonicalNumber(text: string): string {
  const parts = /^([+-]?)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(text);
  if (!parts) return text;
  const [, sign, whole = "", fraction = "", exponent = "0"] = parts;
  const digits = (whole + fraction).replace(/^0+/, "");
  const significant = digits.replace(/0+$/, "");
  if (significant === "") return "0";
  const power = Number(exponent) - fraction.length + digits.length - significant.length;
  return `${sign === "-" ? "-" : ""}${significant}e${power}`;
}
