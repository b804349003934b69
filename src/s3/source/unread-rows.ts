// A scan holds dozens of pages for its consumer. Their decoded rows would fill the heap, and the garbage collector would
// copy each row twice. So a scan asks for a page's rows to be left as the bytes that they came in, until they are taken.
import type { Command, Fields } from "../../common/sdk-shapes.js";
import { extractKeys, extractRows } from "../decode/extract-rows.js";
import { putRows, type Rows } from "../decode/row-order.js";
import type { RowShapes } from "../decode/shapes.js";
import type { Body } from "../decode/xml-reader.js";
import { areAscending } from "../keys/key-order.js";
import { decodeKey, isAmbiguous } from "../keys/url-encoding.js";
import type { Interception } from "./intercept-body.js";

/** A response whose rows are still bytes. */
export interface UnreadResponse {
  /** The key of each row, as stored. They are in order. */
  readonly keys: string[];
  /** The response with only the last row of each list, which is all that the next marker can depend on. */
  readonly abridged: Fields;
  /** Decodes the whole response. */
  readonly read: () => Fields;
}

/** Gives `undefined` if middleware has read or replaced the rows, because the output must then be taken as it is. */
type Claim = (output: Fields) => UnreadResponse | undefined;

/** The commands that are being sent by `sendWithRowsUnread`, each with the claim on its latest response. */
const claims = new WeakMap<Command, Claim | undefined>();

/** Gives the SDK's output and, where the response is an ordinary page of keys, the same with its rows unread. */
export async function sendWithRowsUnread(
  command: Command,
  send: () => Promise<unknown>,
): Promise<{ output: unknown; unread: UnreadResponse | undefined }> {
  claims.set(command, undefined);
  try {
    const output = await send();
    return { output, unread: claims.get(command)?.(output as Fields) };
  } finally {
    claims.delete(command);
  }
}

/** Gives `undefined` unless the command asks for this. A page that needs the listing's checks is decoded at once too. */
export function leaveRowsUnread(body: Body, shapes: RowShapes, command: Command): Interception | undefined {
  const extracted = claims.has(command) && extractKeys(body, shapes);
  if (!extracted) return undefined;
  const { envelope, ...lastRows } = extracted;
  const keys = storedKeysOf(extracted.keys, envelope, command.input ?? {});
  if (!keys || !areAscending(keys, undefined, true)) return undefined;

  const decode = (): Rows => extractRows(body, shapes) as Rows;
  const lists = Object.keys(lastRows.lists);
  const completeOutput = (output: Fields): void => {
    addGetters(output, lists, decode);
    claims.set(command, (finalOutput) => {
      const fields = finalOutput === output ? fieldsBesideGetters(output, lists) : undefined;
      return (
        fields && { keys, abridged: putRows({ ...fields }, lastRows), read: () => putRows({ ...fields }, decode()) }
      );
    });
  };
  return { replacement: envelope, completeOutput };
}

/** Gives `undefined` where it is not plain whether the keys are URL-encoded, or one of them cannot be decoded. */
function storedKeysOf(keys: string[], envelope: string, request: Fields): string[] | undefined {
  const isEncoded = envelope.includes("<EncodingType>url<");
  if (!isEncoded) return request.EncodingType && keys.some(isAmbiguous) ? undefined : keys;
  try {
    return keys.map(decodeKey);
  } catch {
    return undefined;
  }
}

/** Middleware must still find every row in the output. The first use of a list decodes them all. */
function addGetters(output: Fields, lists: readonly string[], decode: () => Rows): void {
  function replaceGetters(): Fields {
    for (const list of lists) delete output[list];
    return putRows(output, decode());
  }
  for (const list of lists) {
    const get = (): unknown => replaceGetters()[list];
    const set = (value: unknown): void => void (replaceGetters()[list] = value);
    Object.defineProperty(output, list, { get, set, enumerable: true, configurable: true });
  }
}

/** A copy of the output without its lists, or `undefined` if one of their getters is gone. */
function fieldsBesideGetters(output: Fields, lists: readonly string[]): Fields | undefined {
  if (!lists.every((list) => Object.getOwnPropertyDescriptor(output, list)?.get)) return undefined;
  const others = Object.keys(output).filter((field) => !lists.includes(field));
  return Object.fromEntries(others.map((field) => [field, output[field]]));
}
