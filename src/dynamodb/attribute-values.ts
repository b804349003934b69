// Turns parsed rows into what the SDK's plain client or document client would give, in place.
import type { Fields } from "../common/sdk-shapes.js";
import { noteExactNumber } from "../sdk/infer/dynamodb-keys.js";
import { isBare, MAX_NUMBER_LENGTH, MINUS, NINE, POINT, ZERO } from "./bare-scalars.js";

/** How the scalars that JSON holds as text are read. */
export interface Scalars {
  readonly toNumber: (digits: string) => unknown;
  readonly toBytes: (base64: string) => Uint8Array;
}

/** No integer of 17 digits or more is a safe one, and `Number` is slow to find that out. DynamoDB's longest has 126. */
const LONG_INTEGER = /^-?[1-9]\d{16,125}$/;

/** The plain client changes nothing but base64. `values` is a row, or the content of a map or list. */
export function decodeBinaries(values: Fields | unknown[], toBytes: Scalars["toBytes"]): void {
  if (Array.isArray(values)) for (const value of values) decodeBinary(value as Fields, toBytes);
  else for (const name in values) decodeBinary(values[name] as Fields, toBytes);
}

function decodeBinary(value: Fields, toBytes: Scalars["toBytes"]): void {
  for (const type in value) {
    if (type === "M" || type === "L") decodeBinaries(value[type] as Fields, toBytes);
    else if (type === "B" && typeof value.B === "string") value.B = toBytes(value.B);
    else if (type === "BS" && Array.isArray(value.BS)) value.BS = value.BS.map(toBytes);
  }
}

export function toNumberOrBigInt(digits: string): number | bigint {
  const short = toShortNumber(digits);
  if (short !== undefined) return short;
  if (LONG_INTEGER.test(digits)) return BigInt(digits);

  const number = Number(digits);
  const isTooLarge = Math.abs(number) > Number.MAX_SAFE_INTEGER && Number.isFinite(number);
  if (!isTooLarge) return number;
  try {
    return BigInt(digits);
  } catch {
    throw new Error(`${digits} can't be converted to BigInt, and is too large for a number: set wrapNumbers`);
  }
}

/**
 * Reads a plain decimal of at most 15 characters, several times as fast as `Number`. Its digits and its power of ten are
 * both exact as doubles, so one division gives the same correctly rounded result.
 */
function toShortNumber(text: string): number | undefined {
  if (!(text.length <= MAX_NUMBER_LENGTH)) return undefined;
  const isNegative = text.charCodeAt(0) === MINUS;
  let digits = 0;
  let divisor = 0;
  for (let index = isNegative ? 1 : 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code >= ZERO && code <= NINE) {
      digits = digits * 10 + (code - ZERO);
      divisor *= 10;
    } else if (code === POINT && divisor === 0) divisor = 1;
    else return undefined;
  }
  // Zero is left to `Number`, which tells it from a text with no digit at all.
  if (digits === 0) return undefined;
  return (isNegative ? -digits : digits) / (divisor || 1);
}

/** The state of one walk over a page's rows. */
interface Walk extends Scalars {
  /** The strings and numbers met so far that have no wrapper. */
  bareValuesMet: number;
}

const isNumber = (raw: unknown): boolean => typeof raw === "number" || (raw as Fields | undefined)?.N !== undefined;

/**
 * @param bareCount How many of the rows' values bare-scalars.ts has unwrapped.
 * @param keyNames The attributes whose exact digits a marker needs.
 */
export function unmarshallRows(rows: Fields[], bareCount: number, keyNames: readonly string[], scalars: Scalars): void {
  const walk: Walk = { ...scalars, bareValuesMet: 0 };
  // A key's attributes have the same types in every row.
  const numericKeys = keyNames.filter((name) => isNumber(rows[0]?.[name]));
  const rawKey: unknown[] = [];
  for (const row of rows) {
    for (let index = 0; index < numericKeys.length; index++) rawKey[index] = row[numericKeys[index]!];
    unmarshallMap(row, walk, true);
    for (let index = 0; index < numericKeys.length; index++) noteExactNumber(row, numericKeys[index]!, rawKey[index]);
  }
  // Any other bare value came so from the server, and the SDK would refuse it.
  if (walk.bareValuesMet > bareCount) throw untypedValue();
}

const untypedValue = (): Error => new Error("An attribute has a value but no type");

function unmarshallMap(map: Fields, walk: Walk, isRow = false): Fields {
  if (isBare(map)) throw untypedValue();
  for (const name in map) {
    // Unlike `Object.keys` or `Object.hasOwn`, this form costs nothing: V8 knows the answer from the loop.
    if (!Object.prototype.hasOwnProperty.call(map, name)) continue;
    const raw = map[name];
    if (isBare(raw)) {
      walk.bareValuesMet++;
      continue;
    }
    const value = unmarshall(raw as Fields, walk);
    map[name] = value;
    // The SDK leaves an attribute out of a row, though not out of a map, if `wrapNumbers` gives no value for it.
    if (isRow && (value === undefined || typeof value === "function")) delete map[name];
  }
  return map;
}

function unmarshallList(list: unknown[], walk: Walk): unknown[] {
  if (isBare(list)) throw untypedValue();
  for (let index = 0; index < list.length; index++) {
    const raw = list[index];
    if (isBare(raw)) walk.bareValuesMet++;
    else list[index] = unmarshall(raw as Fields, walk);
  }
  return list;
}

/** A value has one property, whose name is its type. */
function unmarshall(value: Fields, walk: Walk): unknown {
  for (const type in value) {
    switch (type) {
      case "S":
        return value.S;
      case "N":
        return walk.toNumber(value.N as string);
      case "M":
        return unmarshallMap(value.M as Fields, walk);
      case "L":
        return unmarshallList(value.L as unknown[], walk);
      case "BOOL":
        return Boolean(value.BOOL);
      case "NULL":
        return null;
      case "B":
        return walk.toBytes(value.B as string);
      case "SS":
        return new Set(value.SS as string[]);
      case "NS":
        return new Set((value.NS as string[]).map(walk.toNumber));
      case "BS":
        return new Set((value.BS as string[]).map(walk.toBytes));
      default:
        throw new Error(`An attribute has the unsupported type ${JSON.stringify(type)}`);
    }
  }
  throw new Error("An attribute has no value");
}
