/** Makes `count` distinct keys, the same ones each time. */
export type Layout = (count: number) => string[];

/** Park and Miller's generator: enough for spreading keys, and the same on every machine. */
export function seeded(seed: number): (below: number) => number {
  let state = seed;
  return (below) => Math.floor(((state = (state * 48271) % 0x7fffffff) / 0x7fffffff) * below);
}

type Random = ReturnType<typeof seeded>;

const layout =
  (keyOf: (index: number, count: number, random: Random) => string): Layout =>
  (count) => {
    const random = seeded(20261);
    // Joined, so that each key is one flat string and five million of them fit in memory.
    return Array.from({ length: count }, (_, index) => [keyOf(index, count, random), ""].join(""));
  };

const pad = (value: number, width: number): string => String(value).padStart(width, "0");
const hex = (random: Random, length: number): string =>
  Array.from({ length: length / 4 }, () => random(0x10000).toString(16).padStart(4, "0")).join("");
const uuid = (random: Random): string => [8, 4, 4, 4, 12].map((length) => hex(random, length)).join("-");
const pick = <T>(random: Random, choices: readonly T[]): T => choices[random(choices.length)] as T;
/** From 0 to `size`, with each value as likely as its reciprocal: a few are huge, and most are tiny. */
const zipf = (random: Random, size: number): number => Math.floor(size ** (random(1e6) / 1e6)) - 1;

/** A word of 3 to 9 letters from a run of code points, always the same for one number. */
function word(number: number, first = 0x61, letters = 26): string {
  const random = seeded(1 + ((number * 2654435761) % 0x7ffffffe));
  random(1);
  return String.fromCodePoint(...Array.from({ length: 3 + random(7) }, () => first + random(letters)));
}

/** Latin, Greek, Cyrillic, Arabic, Devanagari, Hiragana, Han, Hangul and emoji: the first letter, and how many. */
const SCRIPTS = [
  [0x61, 26],
  [0x3b1, 24],
  [0x430, 32],
  [0x627, 20],
  [0x915, 36],
  [0x3041, 83],
  [0x4e00, 6000],
  [0xac00, 11000],
  [0x1f600, 64],
] as const;

export const layouts = {
  uuids: layout((_, __, random) => uuid(random)),
  "dated logs": layout((index, count, random) => {
    const time = new Date(Date.UTC(2025, 9, 1) + Math.floor((index / count) * 200 * 86_400_000)).toISOString();
    const day = time.slice(0, 10).replaceAll("-", "/");
    return `AWSLogs/123456789012/CloudTrail/eu-central-1/${day}/${time.replace(/\W/g, "").slice(0, 13)}Z_${hex(random, 16)}.json.gz`;
  }),
  counters: layout((index) => `exports/part-${pad(index, 12)}.csv`),
  lopsided: layout((index, _, random) =>
    random(100) < 90
      ? `tenants/megacorp/uploads/${uuid(random)}`
      : `tenants/${word(zipf(random, 5000))}/files/${index}.pdf`,
  ),
  nested: layout((index, _, random) => {
    let folder = 0;
    const path = Array.from({ length: 3 + random(6) }, () => word((folder = (folder * 7 + 1 + zipf(random, 7)) % 1e6)));
    return `${path.join("/")}/${word(index)}-${index}.dat`;
  }),
  "many scripts": layout((index, _, random) => {
    const [first, letters] = pick(random, SCRIPTS);
    return `${word(zipf(random, 400), first, letters)}/${word(index, first, letters)} ${index}.txt`;
  }),
} satisfies Record<string, Layout>;

/** More layouts, for checking that the cutting is not fitted to those above. */
export const otherLayouts = {
  "unpadded ids": layout((index) => `images/${index * 7}.jpg`),
  "hive partitions": layout((index, _, random) => {
    const table = pick(random, ["clicks", "clicks", "clicks", "orders", "page_views", "users"]);
    const date = `year=${2023 + random(3)}/month=${pad(1 + random(12), 2)}/day=${pad(1 + random(28), 2)}`;
    return `warehouse/${table}/${date}/part-${pad(index % 200, 5)}-${hex(random, 8)}.parquet`;
  }),
  "user folders": layout(
    (index, _, random) =>
      `home/${word(zipf(random, 20_000))}/${pick(random, ["docs", "mail", "photos"])}/IMG_${index}.jpg`,
  ),
  "content hashes": layout((_, __, random) => {
    const digest = hex(random, 64);
    return `docker/registry/v2/blobs/sha256/${digest.slice(0, 2)}/${digest}/data`;
  }),
  base64: layout((_, __, random) => Buffer.from(hex(random, 32), "hex").toString("base64url")),
  timestamps: layout((index, _, random) => `events/${1_700_000_000_000 + index * 4000 + random(4000)}.json`),
  "map tiles": layout((index) => {
    const zoom = Math.floor(Math.log2(index * 3 + 1) / 2);
    const place = index - (4 ** zoom - 1) / 3;
    return `tiles/${zoom}/${place >> zoom}/${place % 2 ** zoom}.png`;
  }),
  "han names": layout((index) => `${word(index, 0x4e00, 6000)}${index}`),
  "flat scripts": layout((index, _, random) => `${word(index, ...pick(random, SCRIPTS))}${index}`),
  "many accounts": layout((index, _, random) => {
    const region = pick(random, ["us-east-1", "us-east-1", "us-east-1", "us-west-2", "eu-west-1", "ap-southeast-2"]);
    const account = pad((zipf(random, 30) * 731_234_567_891 + 104_729) % 1e12, 12);
    return `AWSLogs/${account}/CloudTrail/${region}/2025/${pad(1 + random(12), 2)}/${pad(1 + random(28), 2)}/${account}_${index}.gz`;
  }),
  "hourly logs": layout((index, count, random) => {
    const time = new Date(Date.UTC(2024, 0, 1) + Math.floor((index / count) * 365 * 86_400_000)).toISOString();
    return `company-logs/production/application/ingress/a/${time.slice(0, 13).replace(/\D/g, "/")}/${uuid(random)}.gz`;
  }),
  "daily folders": layout((index, count, random) => {
    const day = new Date(Date.UTC(2026, 2, 1) + Math.floor((index / count) * 60) * 86_400_000)
      .toISOString()
      .slice(0, 10);
    return `company-logs/production/application/ingress/dt=${day}/host-${pad(random(40), 3)}/${pad(index, 8)}.log`;
  }),
  "binary tree": layout(
    (index, _, random) => `${Array.from({ length: 14 }, () => pick(random, ["left", "right"])).join("/")}/${index}`,
  ),
  "even tree": layout(
    (index, _, random) =>
      `data/${Array.from({ length: 8 }, (_, depth) => `level${depth}-${random(4)}`).join("/")}/${index}.bin`,
  ),
  "halving tenants": layout(
    (index, count, random) => `${word(Math.floor(Math.log2(count / (index + 1))))}/${uuid(random)}`,
  ),
  "one deep chain": layout((index, _, random) => `${"level/".repeat(1 + random(40))}file-${index}`),
} satisfies Record<string, Layout>;

/** No figure of the scan was chosen by these. Keep it so: they show how it does on keys that it has never met. */
export const untunedLayouts = {
  ulids: layout((index, _, random) => {
    const digits = (1.7e12 + index * 40_000).toString(32) + hex(random, 16);
    return `events/0${digits.replace(/[a-v]/g, (letter) => "ABCDEFGHJKMNPQRSTVWXYZ"[letter.charCodeAt(0) - 0x61]!)}`;
  }),
  mailboxes: layout(
    (index, _, random) => `mail/${word(zipf(random, 50))}.com/${word(zipf(random, 9000))}/${index}.eml`,
  ),
  packages: layout((index, _, random) => {
    const version = `${zipf(random, 9)}.${zipf(random, 30)}.${random(12)}`;
    return `repository/${pick(random, ["com", "io", "org", "org"])}/${word(zipf(random, 3000))}/${version}/${index}.jar`;
  }),
  "day first": layout(
    (index, _, random) =>
      `Backup ${pad(1 + random(28), 2)}-${pad(1 + random(12), 2)}-${2019 + random(7)}/DSC${index}.NEF`,
  ),
  devices: layout((index, _, random) => {
    const device = hex(seeded(1 + random(300) * 7919), 16)
      .slice(4)
      .toUpperCase();
    return `telemetry/device=${device}/${1_750_000_000 + index * 7}.cbor`;
  }),
  "spark output": layout(
    (index, _, random) => `runs/run-${Math.floor(index / 3000)}/part-${pad(index % 3000, 5)}-${uuid(random)}.orc`,
  ),
} satisfies Record<string, Layout>;

export const allLayouts = { ...layouts, ...otherLayouts, ...untunedLayouts };
export type LayoutName = keyof typeof allLayouts;
