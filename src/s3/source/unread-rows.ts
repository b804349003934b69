// A scan holds dozens of pages for its consumer, and their decoded rows would fill the heap. Rows in a response are costly
// even if they are taken at once, because the promises that waited for it keep them alive until a full garbage collection.
// So a scan has a page's rows kept apart from the response, as the bytes that they came in, until its consumer takes them.
import type { Command, Fields } from "../../common/sdk-shapes.js";
import type { Server } from "../compat/quirk.js";
import { extractKeys, extractRows, type ExtractedKeys, type ExtractedRows } from "../decode/extract-rows.js";
import { putRows, type Rows } from "../decode/row-order.js";
import type { RowShapes } from "../decode/shapes.js";
import type { Body } from "../decode/xml-reader.js";
import { areAscending } from "../keys/key-order.js";
import { decodeKey, isAmbiguous } from "../keys/url-encoding.js";
import type { Exchange, Interception } from "./intercept-body.js";

/** A response whose rows are kept apart. */
export interface UnreadResponse {
  /** The key of each row, as stored. They are in order. */
  readonly keys: string[];
  /** The SDK's output with only the last row of each list, which is all that the next marker can depend on. */
  readonly abridged: Fields;
  /** Takes what the listing made of `abridged`, and gives a copy with every row. */
  readonly complete: (response: Fields) => Fields;
}

interface Sending {
  readonly isConsumerWaiting: () => boolean;
  /** Gives `undefined` if middleware has read or replaced the rows, because the output must then be taken as it is. */
  claim?: (output: unknown) => UnreadResponse | undefined;
}

/** The commands that `sendWithRowsUnread` is sending. */
const sendings = new WeakMap<Command, Sending>();

/** The repairs in `compat/` have to see every row from SeaweedFS, and every version from Ceph and moto. */
function needsAllRows(server: Server, shapes: RowShapes): boolean {
  const listsVersions = shapes.some(({ name }) => name === "Version");
  return server === "SeaweedFS" || (listsVersions && (server === "Ceph" || server === "moto"));
}

/** Gives the SDK's output and, where the response is an ordinary page of keys, the same with its rows kept apart. */
export async function sendWithRowsUnread(
  command: Command,
  send: () => Promise<unknown>,
  isConsumerWaiting: () => boolean,
): Promise<{ output: unknown; unread: UnreadResponse | undefined }> {
  const sending: Sending = { isConsumerWaiting };
  sendings.set(command, sending);
  try {
    const output = await send();
    return { output, unread: sending.claim?.(output) };
  } finally {
    sendings.delete(command);
  }
}

/** Gives `undefined` unless the command is sent by `sendWithRowsUnread`, and its keys are readable and in order. */
export function leaveRowsUnread(
  body: Body,
  shapes: RowShapes,
  { command, server }: Exchange,
): Interception | undefined {
  const sending = sendings.get(command);
  if (!sending || needsAllRows(server, shapes)) return undefined;

  // Reading the keys now and the rows a moment later would be the same work twice.
  const isTakenAtOnce = sending.isConsumerWaiting();
  const extracted = isTakenAtOnce ? withKeys(extractRows(body, shapes)) : extractKeys(body, shapes);
  const keys = extracted && storedKeysOf(extracted, command.input);
  if (!keys || !areAscending(keys, undefined, true)) return undefined;

  const { envelope } = extracted;
  const lastRows = lastRowsOf(extracted);
  const lists = Object.keys(lastRows.lists);
  let decoded = isTakenAtOnce ? { rows: extracted, keys: [...keys] } : undefined;

  function takeRows(): ExtractedRows {
    const rows = decoded?.rows ?? (extractRows(body, shapes) as ExtractedRows);
    decoded = undefined;
    return rows;
  }

  function complete(response: Fields): Fields {
    const decodedKeys = decoded?.keys;
    const rows = takeRows();
    // The listing takes `EncodingType` out of a response whose keys it has decoded.
    if (isEncoded(envelope) && !response.EncodingType) {
      rows.all.forEach((row, index) => (row.Key = decodedKeys?.[index] ?? decodeKey(row.Key as string)));
    }
    return putRows({ ...response }, rows);
  }

  const completeOutput = (output: Fields): void => {
    const isUntouched = addGetters(output, lists, takeRows);
    sending.claim = (finalOutput) => {
      if (finalOutput !== output || !isUntouched()) return undefined;
      return { keys, abridged: putRows(fieldsBeside(output, lists), lastRows), complete };
    };
  };
  return { replacement: envelope, completeOutput };
}

function withKeys(rows: ExtractedRows | undefined): ExtractedKeys | undefined {
  const keys = rows?.all.map(({ Key }) => Key);
  return rows && keys?.every((key) => typeof key === "string") ? { ...rows, keys } : undefined;
}

const isEncoded = (envelope: string): boolean => envelope.includes("<EncodingType>url<");

/** Gives `undefined` where it is not plain whether the keys are URL-encoded, or one of them cannot be decoded. */
function storedKeysOf({ keys, envelope }: ExtractedKeys, request: Fields = {}): string[] | undefined {
  if (!isEncoded(envelope)) return request.EncodingType && keys.some(isAmbiguous) ? undefined : keys;
  try {
    return keys.map(decodeKey);
  } catch {
    return undefined;
  }
}

/** There are two lists at most: versions, and delete markers. */
function lastRowsOf({ lists, order }: Rows): Rows {
  const last = order.at(-1);
  const names = [order.findLast((name) => name !== last), last].filter((name) => name !== undefined);
  const lastOfEach = Object.entries(lists).map(([list, rows]): [string, Fields[]] => [list, rows.slice(-1)]);
  return { lists: Object.fromEntries(lastOfEach), order: names };
}

/**
 * Middleware must still find every row in the output, and the first use of a list decodes them all. Returns a function
 * that says whether the lists are still unused and in place.
 */
function addGetters(output: Fields, lists: readonly string[], decode: () => Rows): () => boolean {
  let decoded: Fields | undefined;
  function decodedLists(): Fields {
    if (decoded) return decoded;
    // The rows become plain fields, unless middleware has frozen the output. Then its getters stay, and read them here.
    const areGettersGone = lists.every((list) => Reflect.deleteProperty(output, list));
    decoded = putRows(areGettersGone ? output : { $metadata: output.$metadata }, decode());
    return decoded;
  }
  for (const list of lists) {
    const get = (): unknown => decodedLists()[list];
    const set = (value: unknown): void => void (decodedLists()[list] = value);
    Object.defineProperty(output, list, { get, set, enumerable: true, configurable: true });
  }
  return () => !decoded && lists.every((list) => "get" in (Object.getOwnPropertyDescriptor(output, list) ?? {}));
}

function fieldsBeside(output: Fields, lists: readonly string[]): Fields {
  const others = Object.keys(output).filter((field) => !lists.includes(field));
  return Object.fromEntries(others.map((field) => [field, output[field]]));
}
