// Writes a bucket's objects to an NDJSON or CSV file, in the bucket's order. After a failure or a `kill -9`, call it
// again with the same options: it goes on from its checkpoint, and every object is in the file exactly once.
// IAM permissions: s3:ListBucket or, with `versions`, s3:ListBucketVersions.
import { existsSync, statSync } from "node:fs";
import { open, readFile, rename, rm, writeFile } from "node:fs/promises";
import type { _Object, ObjectVersion, S3Client } from "@aws-sdk/client-s3";
import { PaginationError, type Listing, type Page } from "aws-lazy-page";
import { listObjects, listObjectVersions, scanObjects, scanObjectVersions } from "aws-lazy-page/s3";

interface Options {
  Bucket: string;
  Prefix?: string;
  /** Appears, or is replaced, only when it is whole. Until then there are `FILE.partial` and `FILE.checkpoint`. */
  file: string;
  /** By default CSV if `file` ends in `.csv`, and otherwise NDJSON. */
  format?: "ndjson" | "csv";
  /** Writes every version and delete marker, with `VersionId`, `IsLatest` and `IsDeleteMarker`. */
  versions?: boolean;
  /** How often the checkpoint is saved, 1 s by default. */
  checkpointMs?: number;
  onProgress?: (progress: { items: number }) => void;
}

/** The cursor and the offset are saved together, so that they never disagree about what has been written. */
interface Checkpoint {
  format: string;
  /** Whether the cursor is a scan's, and not a plain listing's. */
  scan?: boolean;
  cursor?: string;
  offset: number;
  rows: number;
  done?: boolean;
}

/** An object, a version or a delete marker. */
type Entry = Omit<_Object & ObjectVersion, "StorageClass"> & { StorageClass?: string; kind?: string };

const OBJECT_COLUMNS = "Key,Size,LastModified,StorageClass,ETag";
const VERSION_COLUMNS = `${OBJECT_COLUMNS},VersionId,IsLatest,IsDeleteMarker`;

function jsonRow({ Key, Size, LastModified, StorageClass, ETag, VersionId, IsLatest, kind }: Entry): string {
  const row = { Key, Size, LastModified: LastModified?.toISOString(), StorageClass, ETag };
  return `${JSON.stringify(kind ? { ...row, VersionId, IsLatest, IsDeleteMarker: kind === "delete-marker" } : row)}\n`;
}

function csvRow({ Key = "", Size, LastModified, StorageClass, ETag = "", VersionId, IsLatest, kind }: Entry): string {
  const cells = [textCell(Key), Size, LastModified?.toISOString(), StorageClass, textCell(ETag.replaceAll('"', ""))];
  const versionCells = kind ? [textCell(VersionId ?? ""), IsLatest, kind === "delete-marker"] : [];
  return `${[...cells, ...versionCells].join(",")}\r\n`;
}

/** Resolves with the number of rows in the finished file. */
export async function exportInventory(s3: S3Client, options: Options): Promise<number> {
  const { file, format = /\.csv$/i.test(file) ? "csv" : "ndjson" } = options;
  if (typeof file !== "string" || file === "") throw new TypeError("Expected file to be a path");
  if (!["ndjson", "csv"].includes(format))
    throw new TypeError(`Expected format to be "ndjson" or "csv", got ${format}`);
  const [partial, checkpoint] = [`${file}.partial`, `${file}.checkpoint`];
  let start: Checkpoint = { format, scan: true, offset: 0, rows: 0 };
  if (existsSync(checkpoint)) start = JSON.parse(await readFile(checkpoint, "utf8")) as Checkpoint;

  // The checkpoint outlives the last rename, so the run before may have left nothing to do but remove it.
  const inPlace = start.done && !existsSync(partial) && existsSync(file) && statSync(file).size === start.offset;
  const path = inPlace ? file : partial;
  if (start.format !== format || start.offset > (existsSync(path) ? statSync(path).size : 0)) {
    throw new Error(`${checkpoint} is not that of a ${format} export in ${partial}. Delete it to start again.`);
  }

  const rows = await writeRows(s3, options, path, start).catch(async (error: unknown) => {
    if (!(error instanceof PaginationError && error.code === "unordered-keys")) throw error;
    // This server cannot be scanned in order, so the export starts over as a plain listing.
    await rm(checkpoint, { force: true });
    return writeRows(s3, options, path, { format, scan: false, offset: 0, rows: 0 });
  });
  if (!inPlace) await rename(partial, file);
  await rm(checkpoint);
  return rows;
}

function list(s3: S3Client, { Bucket, Prefix, versions }: Options, { scan, cursor }: Checkpoint): Listing<Entry> {
  if (scan) return (versions ? scanObjectVersions : scanObjects)(s3, { Bucket, Prefix }, { cursor, ordered: true });
  return (versions ? listObjectVersions : listObjects)(s3, { Bucket, Prefix }, { cursor, prefetch: 1 });
}

async function writeRows(s3: S3Client, options: Options, path: string, start: Checkpoint): Promise<number> {
  const { file, versions, checkpointMs = 1000, onProgress } = options;
  const checkpoint = `${file}.checkpoint`;
  const isCsv = start.format === "csv";
  let { rows, offset } = start;
  let savedAt = 0;

  const output = await open(path, "a");
  async function append(text: string): Promise<void> {
    await output.appendFile(text);
    offset += Buffer.byteLength(text);
  }
  async function save({ cursor, done }: Page<Entry, unknown>): Promise<void> {
    await output.sync();
    if ((await output.stat()).size !== offset) {
      await rm(checkpoint, { force: true });
      throw new Error(`Something else is writing to ${path}. Run one export at a time for a file.`);
    }
    const saved: Checkpoint = { ...start, cursor, offset, rows, done };
    // A rename happens whole or not at all.
    await writeFile(`${checkpoint}.new`, JSON.stringify(saved), { flush: true });
    await rename(`${checkpoint}.new`, checkpoint);
    savedAt = Date.now();
  }
  try {
    // Rows written after the last checkpoint are about to be listed again.
    await output.truncate(start.offset);
    // The byte order mark tells a spreadsheet that this is UTF-8.
    if (isCsv && start.offset === 0) await append(`\uFEFF${versions ? VERSION_COLUMNS : OBJECT_COLUMNS}\r\n`);

    // A page's cursor lies exactly after its rows, so it can be saved with the file's length.
    for await (const page of list(s3, options, start).pages()) {
      await append(page.items.map(isCsv ? csvRow : jsonRow).join(""));
      rows += page.items.length;
      if (page.done || Date.now() - savedAt >= checkpointMs) await save(page);
      onProgress?.({ items: rows });
    }
    return rows;
  } finally {
    await output.close();
  }
}

/** A cell that may not stay text gets a leading apostrophe. Taking one off any cell gives its exact value back. */
function textCell(text: string): string {
  // A formula, a number and most dates start with something other than a letter: `=1+1`, `007`, `2024-01-02`.
  const isText = /^\p{L}/u.test(text) && !/^(true|false)$/i.test(text) && !isDate(text);
  return `"${isText || text === "" ? "" : "'"}${text.replaceAll('"', '""')}"`;
}

const LANGUAGES = ["en", "de", "es", "fr", "it", "nl", "pt"];
const OTHER_DATE_WORDS = ["a", "am", "p", "pm", "m", "t", "z", "utc", "gmt", "st", "nd", "rd", "th", "at", "of", "de"];
const MONTHS_AND_DAYS = namesOfMonthsAndDays();

/** A date that starts with a word: `March-1`, `Mar 1 10:00 AM`, `Friday, March 1st, 2024`, `Okt 24`. */
function isDate(text: string): boolean {
  const firstWord = /^\p{L}+/u.exec(text)?.[0].toLowerCase() ?? "";
  if (!MONTHS_AND_DAYS.has(firstWord) || !/\d/.test(text)) return false;
  const words = text.toLowerCase().match(/\p{L}+/gu) ?? [];
  return /\d:\d/.test(text) || words.every((word) => MONTHS_AND_DAYS.has(word) || OTHER_DATE_WORDS.includes(word));
}

/** In their short forms too, and cut off anywhere from the third letter on, as spreadsheets accept them. */
function namesOfMonthsAndDays(): Set<string> {
  // A date in each month, which between them fall on each day of the week.
  const dates = Array.from({ length: 12 }, (_, month) => new Date(2025, month, 1));
  const styles = [{ month: "long" }, { month: "short" }, { weekday: "long" }, { weekday: "short" }] as const;
  const formats = LANGUAGES.flatMap((language) => styles.map((style) => new Intl.DateTimeFormat(language, style)));
  const names = formats.flatMap((format) => dates.map((date) => format.format(date).toLowerCase()));
  const words = names.flatMap((name) => name.match(/\p{L}+/gu) ?? []);
  return new Set(words.flatMap((word) => Array.from(word, (_, index) => word.slice(0, index + 3))));
}
