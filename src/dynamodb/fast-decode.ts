// After parsing a page, the SDK walks its rows once by the schema, and the document client copies them in a second
// walk. Here the rows are taken out of the response before the SDK sees it, and converted in place in one walk.
// The SDK still decodes the rest of the response. A differential test compares the rows with the SDK's.
import { hasMethod, isObject } from "../common/expect.js";
import type { Client, Command, Fields, HttpResponse, Middleware } from "../common/sdk-shapes.js";
import type { Interceptor } from "../sdk/source/interceptor.js";
import { decodeBinaries, toNumberOrBigInt, unmarshallRows, type Scalars } from "./attribute-values.js";
import { withBareScalars, wrapScalars } from "./bare-scalars.js";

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

/** The rows of one response, as parsed from its JSON. */
interface TakenRows {
  readonly rows: Fields[];
  /** How many of their strings and numbers have been unwrapped already. */
  readonly bareCount: number;
  readonly parseAgain: () => Fields[];
}

/** How a response's rows are taken out. */
interface Swap {
  /** The rows that the SDK gets in their place. */
  readonly standIns: Fields[];
  /** Whether strings and numbers may lose their wrappers before parsing, because they are wanted as JSON gives them. */
  readonly mayUnwrap: boolean;
}

/** `wrapNumbers: true` needs a class that this package does not import. The SDK makes one such number of this row. */
const ROW_WITH_A_NUMBER = { "": { N: "0" } };

const unreadRows = /* @__PURE__ */ new WeakMap<Fields, Fields[]>();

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
      const swap = { standIns: needsClass ? [ROW_WITH_A_NUMBER] : [], mayUnwrap: isDocument && !wrapNumbers };
      // The attempts of one command never overlap.
      let taken: TakenRows | undefined;

      const takeRows: Middleware = (next) => async (args) => {
        taken = undefined;
        const result = await next(args);
        const { response } = result;
        if (response?.statusCode === 200) taken = await swapRows(response, swap, decoders);
        return result;
      };
      const putRowsBack: Middleware = (next) => async (args) => {
        const result = await next(args);
        const { output } = result;
        if (!taken || !output) return result;

        const { rows, bareCount, parseAgain } = taken;
        const toBytes = (base64: string): Uint8Array => decoders.base64Decoder(base64);
        const scalars = { toNumber: numberReader(wrapNumbers, output), toBytes };
        function convert(rows: Fields[]): Fields[] {
          if (isDocument) unmarshallRows(rows, bareCount, keyNames, scalars);
          else for (const row of rows) decodeBinaries(row, toBytes);
          return rows;
        }
        offerRows(output, convert(rows), () => convert(parseAgain()));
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

/**
 * Makes `Items` a getter, so that a scan can tell whether any middleware has read it. Middleware that keeps the output,
 * and reads it only after the scan has taken the rows, gets them decoded again.
 */
function offerRows(output: Fields, rows: Fields[], decodeAgain: () => Fields[]): void {
  function set(value: unknown): void {
    unreadRows.delete(output);
    Object.defineProperty(output, "Items", { value, writable: true, enumerable: true, configurable: true });
  }
  function get(): unknown {
    set(takeUnreadRows(output) ?? decodeAgain());
    return output.Items;
  }
  unreadRows.set(output, rows);
  Object.defineProperty(output, "Items", { get, set, enumerable: true, configurable: true });
}

/** The rows of an output whose `Items` nobody has read. The array is then the caller's alone. */
export function takeUnreadRows(output: Fields): Fields[] | undefined {
  const rows = unreadRows.get(output);
  unreadRows.delete(output);
  return rows;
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
async function swapRows(
  response: HttpResponse,
  { standIns, mayUnwrap }: Swap,
  decoders: Decoders,
): Promise<TakenRows | undefined> {
  const body: unknown = response.body;
  if (!body) return undefined;
  const bytes = ArrayBuffer.isView(body) ? (body as Uint8Array) : await decoders.streamCollector(body);
  response.body = bytes;

  const [bytesToParse, bareCount] = mayUnwrap ? withBareScalars(bytes) : [bytes, 0];
  const json = decoders.utf8Encoder(bytesToParse);
  // Versions of the SDK differ in what they make of an attribute of this name.
  const page = json.includes("__proto__") ? undefined : parseOrUndefined(json);
  if (!isObject(page) || !Array.isArray(page.Items) || !page.Items.every(isObject)) return undefined;

  const bareCountOfKey = isObject(page.LastEvaluatedKey) ? wrapScalars(page.LastEvaluatedKey) : 0;
  response.body = decoders.utf8Decoder(JSON.stringify({ ...page, Items: standIns }));
  const parseAgain = (): Fields[] => (JSON.parse(decoders.utf8Encoder(bytes)) as { Items: Fields[] }).Items;
  return { rows: page.Items, bareCount: bareCount - bareCountOfKey, parseAgain };
}

function parseOrUndefined(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch {
    return undefined;
  }
}

function numberReader(wrapNumbers: UnmarshallOptions["wrapNumbers"], output: Fields): Scalars["toNumber"] {
  if (!wrapNumbers) return toNumberOrBigInt;
  if (typeof wrapNumbers === "function") return (digits) => wrapNumbers(digits);
  const [{ "": zero }] = output.Items as [{ "": object }];
  const NumberValue = zero.constructor as new (digits: string) => unknown;
  return (digits) => new NumberValue(digits);
}
