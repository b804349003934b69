import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { listObjectVersions } from "aws-lazy-page/s3";
import { abortStaleUploads } from "../../recipes/abort-stale-uploads.js";
import { browseFolders } from "../../recipes/browse-folders.js";
import { diffBuckets } from "../../recipes/diff-buckets.js";
import { diskUsage } from "../../recipes/disk-usage.js";
import { emptyBucket } from "../../recipes/empty-bucket.js";
import { exportInventory } from "../../recipes/export-inventory.js";
import { findObjects as findByGlob } from "../../recipes/find-objects.js";
import { findObjects } from "../../recipes/list-objects.js";
import type { Sandbox } from "../../dev/sandbox/index.js";
import { urlOf, UsageError, type Place } from "../command-line.js";
import { formatted } from "../terminal.js";
import type { Command } from "./command.js";
import type { Flags } from "./flags.js";

const column = (count: number | undefined): string => (count === undefined ? "" : formatted(count)).padStart(16);
const DRY_RUN = "This was a dry run. Add --delete to do it.";
const VERSIONS_SHOWN = 5;

export const s3Commands: Record<string, Command> = {
  "list-objects": {
    about: "Find objects by suffix and age, and stop early",
    places: 1,
    flags: ["suffix", "days", "limit"],
    async run({ s3, place, flags: { suffix, days, limit = 20 }, print, note, progress }) {
      const options = { ...place, suffix, olderThanDays: days, limit, onProgress: progress("objects read") };
      let count = 0;
      for await (const { Key, Size, LastModified } of findObjects(s3, options)) {
        print(`${LastModified?.toISOString()}${column(Size)}  ${Key}`);
        count++;
      }
      note(count === limit ? `Stopped at ${formatted(limit)}. Raise --limit for more.` : `${formatted(count)} found`);
    },
  },

  "find-objects": {
    about: "Find keys by a glob, and list only the folders that can match",
    places: 1,
    flags: ["glob", "limit"],
    async run({ s3, sandbox, place: { Bucket, Prefix }, flags, print, note, progress }) {
      const { glob = sandbox && "reports/*/0[1-2].csv", limit = Infinity } = flags;
      if (glob === undefined) throw new UsageError("Expected --glob with --aws");
      if (Prefix) throw new UsageError(`Expected s3://${Bucket} alone: the glob is of the whole key`);
      const found = findByGlob(s3, { Bucket, glob, onProgress: progress("keys read") });
      let count = 0;
      for await (const { Key, Size } of found.take(limit)) {
        print(`${column(Size)}  ${Key}`);
        count++;
      }
      note(count === limit ? `Stopped at ${formatted(limit)}` : `${formatted(count)} match ${glob}`);
    },
  },

  "browse-folders": {
    about: "Show one level of folders and files",
    places: 1,
    flags: [],
    run: ({ s3, place: { Bucket, Prefix }, print }) =>
      browseFolders(s3, { Bucket, folder: Prefix }).forEach((child) =>
        print(`${column(child.kind === "file" ? child.size : undefined)}  ${child.name}`),
      ),
  },

  "disk-usage": {
    about: "Add up bytes and objects by folder and storage class",
    places: 1,
    flags: ["depth"],
    async run({ s3, place, flags: { depth }, print, progress }) {
      const rows = await diskUsage(s3, { ...place, depth, onProgress: progress("objects") });
      const sum = (field: "bytes" | "objects"): number => rows.reduce((total, row) => total + row[field], 0);
      print(`${"bytes".padStart(16)}${"objects".padStart(16)}  ${"class".padEnd(20)}folder`);
      for (const { bytes, objects, storageClass, prefix } of rows) {
        print(`${column(bytes)}${column(objects)}  ${storageClass.padEnd(20)}${prefix || "(root)"}`);
      }
      print(`${column(sum("bytes"))}${column(sum("objects"))}  in all`);
    },
  },

  "empty-bucket": {
    about: "Delete every version and delete marker (a dry run without --delete)",
    places: 1,
    flags: ["delete", "partial-prefix"],
    async run({ s3, place, flags, print, note, progress }) {
      const options = { ...deletionOf(place, flags), onProgress: progress("versions") };
      const { dryRun, deleted, failed, keptMarkers } = await emptyBucket(s3, options);
      print(
        `${dryRun ? "Would delete" : "Deleted"} ${formatted(deleted)} versions and delete markers in ${urlOf(place)}`,
      );
      if (dryRun) {
        const firstVersions = listObjectVersions(s3, place, { pageSize: VERSIONS_SHOWN }).take(VERSIONS_SHOWN);
        await firstVersions.forEach(({ kind, Key, VersionId }) => print(`  ${Key}  (${kind} ${VersionId})`));
        if (deleted > VERSIONS_SHOWN) print(`  and ${formatted(deleted - VERSIONS_SHOWN)} more`);
      }
      for (const { Key, VersionId, Code } of failed) print(`${Code}  ${Key}  (version ${VersionId})`);
      for (const { Key, VersionId } of keptMarkers)
        print(`Kept, so that it stays deleted: ${Key}  (delete-marker ${VersionId})`);
      if (dryRun) note(DRY_RUN);
      if (failed.length > 0) throw new Error(`${formatted(failed.length)} could not be deleted`);
    },
  },

  "export-inventory": {
    about: "Write every object to NDJSON or CSV, exactly once across crashes",
    places: 1,
    flags: ["file", "csv", "versions"],
    async run({ s3, sandbox, place, flags, print, progress }) {
      if (!sandbox && !flags.file) throw new UsageError("Expected --file with --aws");
      const format = flags.csv || /\.csv$/i.test(flags.file ?? "") ? "csv" : "ndjson";
      const file = flags.file ?? join(mkdtempSync(join(tmpdir(), "inventory-")), `${place.Bucket}.${format}`);
      const options = { ...place, file, format, versions: flags.versions, onProgress: progress("rows") } as const;
      const rows = await exportInventory(s3, options);
      print(`Wrote ${formatted(rows)} rows to ${file}`);
    },
  },

  "diff-buckets": {
    about: "Compare two buckets or prefixes",
    places: 2,
    flags: [],
    async run({ s3, sandbox, place, second, print, note, progress }) {
      const right = second ?? imperfectCopy(sandbox!, place);
      let count = 0;
      for await (const { status, name } of diffBuckets(s3, { ...place, onProgress: progress("objects") }, right)) {
        print(`${status.padEnd(14)}${name}`);
        count++;
      }
      note(`${formatted(count)} differences between ${urlOf(place)} and ${urlOf(right)}`);
    },
  },

  "abort-stale-uploads": {
    about: "Abort old multipart uploads (a dry run without --delete)",
    places: 1,
    flags: ["days", "delete", "partial-prefix"],
    async run({ s3, place, flags, print, note, progress }) {
      const options = { ...deletionOf(place, flags), olderThanDays: flags.days, onProgress: progress("uploads") };
      const { dryRun, aborted, undated, failed } = await abortStaleUploads(s3, options);
      print(`${dryRun ? "Would abort" : "Aborted"} ${formatted(aborted.length)} uploads in ${urlOf(place)}`);
      for (const { Key, Initiated } of aborted) print(`${Initiated?.toISOString()}  ${Key}`);
      for (const { Key } of undated) print(`No date, so left alone: ${Key}`);
      for (const { upload, error } of failed) print(`${error.name}  ${upload.Key}`);
      if (dryRun) note(DRY_RUN);
      if (failed.length > 0) throw new Error(`${formatted(failed.length)} could not be aborted`);
    },
  },
};

function deletionOf(place: Place, flags: Flags): Parameters<typeof emptyBucket>[1] {
  const partialPrefix = flags["partial-prefix"];
  if (place.Prefix && !place.Prefix.endsWith("/") && !partialPrefix) {
    throw new UsageError(
      `Expected ${urlOf(place)}/, or --partial-prefix for every key that starts with ${place.Prefix}`,
    );
  }
  const { Bucket, Prefix } = place;
  return { Bucket, ...(Prefix && { Prefix }), partialPrefix, dryRun: !flags.delete };
}

/** A copy of the sample bucket with one difference of each kind. */
function imperfectCopy(sandbox: Sandbox, { Bucket, Prefix }: Place): Place {
  const original = sandbox.buckets.get(Bucket)!;
  const copy = sandbox.createBucket(`${Bucket}-copy`);
  const changes: Record<string, object> = {
    "README.md": { size: 1 },
    "index.html": { etag: "0".repeat(32) },
    "backups/db/week-52.dump": { etag: `${"0".repeat(32)}-100` },
  };
  for (const key of original.keys()) {
    const { size, etag } = original.versions(key)[0]!;
    copy.put(key === "robots.txt" ? "robots.old" : key, { size, etag, ...changes[key] });
  }
  return { Bucket: copy.name, Prefix };
}
