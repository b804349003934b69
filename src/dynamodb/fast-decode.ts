// After parsing a page, the SDK walks its rows once by the schema, and the document client copies them in a second
// walk. Here the rows are taken out of the response before the SDK sees it, and converted in place in one walk.
// The SDK still decodes the rest of the response. A differential test compares the rows with the SDK's.
import { hasMethod, isObject } from "../common/expect.js";
import type { Client, Command, Fields, HttpResponse, Middleware } from "../common/sdk-shapes.js";
import { noteExactNumber } from "../sdk/infer/dynamodb-keys.js";
import type { Interceptor } from "../sdk/source/interceptor.js";

/** The parts of a client's configuration with which the SDK itself decodes a response. */
interface Decoders {
  streamCollector(body: unknown): Promise<Uint8Array>;
  utf8Encoder(bytes: Uint8Array): string;
  utf8Decoder(text: string): Uint8Array;
  base64Decoder(text: string): Uint8Array;
  readonly translateConfig?: { readonly unmarshallOptions?: UnmarshallOptions };
}

interface UnmarshallOptions {
  readonly wrapNumbers?: boolean | ((digits: string) => unknown);
  readonly convertWithoutMapWrapper?: boolean;
}

/** How the scalars that JSON holds as text are read. */
interface Scalars {
  readonly toNumber: (digits: string) => unknown;
  readonly toBytes: (base64: string) => Uint8Array;
}

/** `wrapNumbers: true` needs a class that this package does not import. The SDK makes one such number of this row. */
const ROW_WITH_A_NUMBER = { "": { N: "0" } };

/** @param keyNames The attributes whose exact digits a marker needs. */
export function fastDecode(client: Client, keyNames: readonly string[]): Interceptor {
  return {
    name: "fastDecode",
    addMiddleware(command) {
      const decoders = client.config as Decoders | undefined;
      const isDocument = command.clientCommand !== undefined;
      if (!decoders || (isDocument && needsTheSdk(client, command))) return;
      const { wrapNumbers } = (isDocument && decoders.translateConfig?.unmarshallOptions) || {};
      const needsClass = Boolean(wrapNumbers) && typeof wrapNumbers !== "function";
      // The attempts of one command never overlap.
      let rows: Fields[] | undefined;

      const takeRows: Middleware = (next) => async (args) => {
        rows = undefined;
        const result = await next(args);
        const { response } = result;
        if (response?.statusCode === 200)
          rows = await swapRows(response, needsClass ? [ROW_WITH_A_NUMBER] : [], decoders);
        return result;
      };
      const putRowsBack: Middleware = (next) => async (args) => {
        const result = await next(args);
        const { output } = result;
        if (!rows || !output) return result;

        const toBytes = (base64: string): Uint8Array => decoders.base64Decoder(base64);
        if (isDocument) unmarshallRows(rows, keyNames, { toNumber: numberReader(wrapNumbers, output), toBytes });
        else for (const row of rows) decodeBinaries(Object.values(row), toBytes);
        output.Items = rows;
        rows = undefined;
        return result;
      };

      // A document command's stack is merged in twice, so a name must be allowed to come again.
      const inside = { relation: "after", toMiddleware: "deserializerMiddleware", override: true };
      const outside = { ...inside, relation: "before", ...(isDocument && { toMiddleware: "DocumentUnmarshall" }) };
      command.middlewareStack?.addRelativeTo(takeRows, { ...inside, name: "awsLazyPageTakeRows" });
      command.middlewareStack?.addRelativeTo(putRowsBack, { ...outside, name: "awsLazyPagePutRowsBack" });
    },
  };
}

/** Whether the document client has an option that is not known here, or middleware that reads rows before it does. */
function needsTheSdk(client: Client, command: Command): boolean {
  const options = (client.config as Decoders).translateConfig?.unmarshallOptions ?? {};
  const { wrapNumbers: _, convertWithoutMapWrapper, ...unknownOptions } = options;
  if (Object.keys(unknownOptions).length > 0 || !(convertWithoutMapWrapper ?? true)) return true;

  // A stack shows where its middleware stands by adding it to another stack.
  let readsRawRows = false;
  const inspector = {
    add: () => undefined,
    addRelativeTo(_middleware: unknown, { relation, toMiddleware }: Fields) {
      readsRawRows ||= relation === "after" && toMiddleware === "DocumentUnmarshall";
    },
  };
  for (const { middlewareStack } of [client, command] as { middlewareStack?: { applyToStack(to: object): void } }[]) {
    if (hasMethod(middlewareStack, "applyToStack")) middlewareStack?.applyToStack(inspector);
  }
  return readsRawRows;
}

/** Takes the rows out of a body, and leaves `standIns` there. A body that is no page is left for the SDK to judge. */
async function swapRows(response: HttpResponse, standIns: Fields[], decoders: Decoders): Promise<Fields[] | undefined> {
  const body: unknown = response.body;
  if (!body) return undefined;
  const bytes = ArrayBuffer.isView(body) ? (body as Uint8Array) : await decoders.streamCollector(body);
  response.body = bytes;

  const json = decoders.utf8Encoder(bytes);
  // Versions of the SDK differ in what they make of an attribute of this name.
  const page = json.includes("__proto__") ? undefined : parseOrUndefined(json);
  if (!isObject(page) || !Array.isArray(page.Items) || !page.Items.every(isObject)) return undefined;
  response.body = decoders.utf8Decoder(JSON.stringify({ ...page, Items: standIns }));
  return page.Items;
}

function parseOrUndefined(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

/** The plain client changes nothing but base64. */
function decodeBinaries(values: readonly unknown[], toBytes: Scalars["toBytes"]): void {
  for (const value of values as Fields[]) {
    for (const type in value) {
      if (type === "M" || type === "L") decodeBinaries(Object.values(value[type] ?? []), toBytes);
      else if (type === "B" && typeof value.B === "string") value.B = toBytes(value.B);
      else if (type === "BS" && Array.isArray(value.BS)) value.BS = value.BS.map(toBytes);
    }
  }
}

function numberReader(wrapNumbers: UnmarshallOptions["wrapNumbers"], output: Fields): Scalars["toNumber"] {
  if (!wrapNumbers) return toNumberOrBigInt;
  if (typeof wrapNumbers === "function") return (digits) => wrapNumbers(digits);
  const [{ "": zero }] = output.Items as [{ "": object }];
  const NumberValue = zero.constructor as new (digits: string) => unknown;
  return (digits) => new NumberValue(digits);
}

function toNumberOrBigInt(digits: string): number | bigint {
  const number = Number(digits);
  const isTooLarge = Math.abs(number) > Number.MAX_SAFE_INTEGER && Number.isFinite(number);
  if (!isTooLarge) return number;
  try {
    return BigInt(digits);
  } catch {
    throw new Error(`${digits} can't be converted to BigInt, and is too large for a number: set wrapNumbers`);
  }
}

function unmarshallRows(rows: Fields[], keyNames: readonly string[], scalars: Scalars): void {
  // A key's attributes have the same types in every row.
  const numericKeys = keyNames.filter((name) => (rows[0]?.[name] as Fields | undefined)?.N !== undefined);
  for (const row of rows) {
    const rawKey = numericKeys.map((name) => row[name]);
    for (const name of Object.keys(row)) {
      const value = unmarshall(row[name] as Fields, scalars);
      row[name] = value;
      // The SDK leaves an attribute out of a row, though not out of a map, if `wrapNumbers` gives no value for it.
      if (value === undefined || typeof value === "function") delete row[name];
    }
    numericKeys.forEach((name, index) => noteExactNumber(row, name, rawKey[index]));
  }
}

function unmarshallMap(map: Fields, scalars: Scalars): Fields {
  for (const name of Object.keys(map)) map[name] = unmarshall(map[name] as Fields, scalars);
  return map;
}

function unmarshallList(list: unknown[], scalars: Scalars): unknown[] {
  for (let index = 0; index < list.length; index++) list[index] = unmarshall(list[index] as Fields, scalars);
  return list;
}

/** A value has one property, whose name is its type. */
function unmarshall(value: Fields, scalars: Scalars): unknown {
  for (const type in value) {
    switch (type) {
      case "S":
        return value.S;
      case "N":
        return scalars.toNumber(value.N as string);
      case "M":
        return unmarshallMap(value.M as Fields, scalars);
      case "L":
        return unmarshallList(value.L as unknown[], scalars);
      case "BOOL":
        return Boolean(value.BOOL);
      case "NULL":
        return null;
      case "B":
        return scalars.toBytes(value.B as string);
      case "SS":
        return new Set(value.SS as string[]);
      case "NS":
        return new Set((value.NS as string[]).map(scalars.toNumber));
      case "BS":
        return new Set((value.BS as string[]).map(scalars.toBytes));
      default:
        throw new Error(`An attribute has the unsupported type ${JSON.stringify(type)}`);
    }
  }
  throw new Error("An attribute has no value");
}
