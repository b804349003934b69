// Rows of several shapes, in DynamoDB's JSON and without their key. Each shape stresses another part of decoding.
import { seeded } from "../layouts/layouts.js";

/** An attribute's value as it is on the wire, where binary data is base64. */
export type WireValue =
  | { S: string }
  | { N: string }
  | { B: string }
  | { BOOL: boolean }
  | { NULL: true }
  | { SS: string[] }
  | { NS: string[] }
  | { BS: string[] }
  | { L: WireValue[] }
  | { M: WireRow };

export type WireRow = { [name: string]: WireValue };

type Random = ReturnType<typeof seeded>;

const times = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i));

const word = (random: Random, first = 0x61): string =>
  String.fromCodePoint(...times(3 + random(8), () => first + random(26)));
const text = (random: Random, words: number, first?: number): WireValue => ({
  S: times(words, () => word(random, first)).join(" "),
});
const integer = (random: Random, below: number): WireValue => ({ N: String(random(below)) });
const price = (random: Random): WireValue => ({ N: String(random(100_000) / 100) });
const bytes = (random: Random, length: number): string =>
  Buffer.from(times(length, () => random(256))).toString("base64");

const scalar = (random: Random, index: number): WireValue =>
  [text(random, 1), integer(random, 1e6), price(random), { BOOL: random(2) === 0 }][index % 4]!;

export const ROW_SHAPES = {
  "nested orders": (random) => ({
    status: { S: ["open", "paid", "sent"][random(3)]! },
    createdAt: { N: String(1_700_000_000_000 + random(1e9)) },
    total: price(random),
    isGift: { BOOL: random(10) === 0 },
    customer: {
      M: {
        name: text(random, 2),
        address: { M: { street: text(random, 2), city: text(random, 1), zip: integer(random, 1e5) } },
      },
    },
    lines: {
      L: times(1 + random(6), () => ({
        M: { sku: text(random, 1), quantity: integer(random, 9), price: price(random) },
      })),
    },
  }),
  "small and flat": (random) => ({ name: text(random, 2), age: integer(random, 99), isActive: { BOOL: true } }),
  wide: (random) => Object.fromEntries(times(150, (index) => [`column${index}`, scalar(random, index)])),
  "sets and binary": (random) => ({
    tags: { SS: [...new Set(times(5, () => word(random)))] },
    scores: { NS: times(4, (index) => String(index * 1000 + random(1000))) },
    hash: { B: bytes(random, 32) },
    parts: { BS: times(2, () => bytes(random, 16)) },
    serial: { N: `9${times(4, () => 1e6 + random(1e6)).join("")}` },
    deletedAt: { NULL: true },
  }),
  "maps keyed by id": (random) => ({
    seenBy: { M: Object.fromEntries(times(12, () => [`user-${random(1e6)}`, integer(random, 2e9)])) },
  }),
  "lists of numbers": (random) => ({ vector: { L: times(128, () => ({ N: String(random(2e6) / 1e6 - 1) })) } }),
  "long text": (random) => ({ title: text(random, 5), body: text(random, 400), translation: text(random, 20, 0x430) }),
} satisfies Record<string, (random: Random) => WireRow>;

export type RowShape = keyof typeof ROW_SHAPES;

/** The same rows each time. */
export function makeRows(shape: RowShape, count: number): WireRow[] {
  const random = seeded(20_271);
  return times(count, () => ROW_SHAPES[shape](random));
}

/** What DynamoDB counts a row as, by "DynamoDB item sizes and formats" in its developer guide. */
export function storedBytes(row: WireRow): number {
  return sum(Object.entries(row).map(([name, value]) => Buffer.byteLength(name) + valueBytes(value)));
}

const sum = (numbers: number[]): number => numbers.reduce((total, each) => total + each, 0);

function valueBytes(value: WireValue): number {
  if ("S" in value) return Buffer.byteLength(value.S);
  if ("N" in value) return 1 + Math.ceil(value.N.length / 2);
  if ("B" in value) return Buffer.byteLength(value.B, "base64");
  if ("SS" in value) return sum(value.SS.map((S) => valueBytes({ S })));
  if ("NS" in value) return sum(value.NS.map((N) => valueBytes({ N })));
  if ("BS" in value) return sum(value.BS.map((B) => valueBytes({ B })));
  if ("L" in value) return 3 + value.L.length + sum(value.L.map(valueBytes));
  if ("M" in value) return 3 + Object.keys(value.M).length + storedBytes(value.M);
  return 1;
}
