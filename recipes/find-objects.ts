// Finds the objects whose keys match a glob, such as logs/*/2026-0[1-3]/**/*.gz. It goes down folder by folder, and
// never lists one that cannot hold a match.
// IAM permissions: s3:ListBucket.
import { inspect } from "node:util";
import type { _Object, S3Client } from "@aws-sdk/client-s3";
import { seq, type Seq } from "aws-lazy-page";
import { listEntries, listObjects } from "aws-lazy-page/s3";
import picomatch from "picomatch";

interface Options {
  Bucket: string;
  /** Of the whole key: `*`, `?`, `[a-c]`, `{a,b}` and `@(a|b)`, and `**` for any number of folders. */
  glob: string;
  /** Told how many objects and folders have been read. */
  onProgress?: (progress: { items: number }) => void;
}

/** What a glob has between two slashes. */
interface Segment {
  text: string;
  /** Every key that gets past this segment goes on with this text, so S3 can filter by it. */
  start: string;
  matches: (name: string) => boolean;
  next: Segment | undefined;
}

/** `segments` are those that a name in this folder may match. There are several after braces or `**`. */
interface Folder {
  path: string;
  segments: Segment[];
}

const FOLDERS_AT_ONCE = 16;
const MAX_ALTERNATIVES = 1000;
const WILDCARD = /[*?[\\]|[+@!]\(/;
const INNERMOST_BRACES = /(?<!\\)\{((?:\\.|[^{}\\,])*,(?:\\.|[^{}\\])*)\}/;
/** An escape, a class, the start of a group such as `@(`, or a sign of regular expressions. */
const TOKEN = /\\.|\[(?:\[:\w+:\]|[^\]])+\]|[*?+@!]\(|[()|"$^+]/g;

/** The matching objects, each once and in no fixed order, as a lazy stream. */
export function findObjects(s3: S3Client, { Bucket, glob, onProgress }: Options): Seq<_Object> {
  checkGlob(glob);
  const alternatives = expandBraces(glob).map((text) => text.split("/"));
  let items = 0;
  const count = (): void => onProgress?.({ items: ++items });

  function open(folder: Folder): Seq<Folder | _Object> {
    // Below `**` any folder may hold a match, so one flat listing is the cheapest way.
    if (folder.segments.some(({ text }) => text === "**")) {
      return listObjects(s3, { Bucket, Prefix: folder.path }).filter((object) => {
        count();
        return isMatch(folder, object);
      });
    }
    return seq(disjointStarts(folder)).flatMap((start) => {
      const Prefix = folder.path + start;
      if (start.endsWith("/")) return enter(folder, Prefix);
      return listEntries(s3, { Bucket, Prefix, Delimiter: "/" }).flatMap((entry): (Folder | _Object)[] => {
        count();
        if (entry.kind === "prefix") return enter(folder, entry.Prefix ?? "");
        const { kind, ...object } = entry;
        return isMatch(folder, object) ? [object] : [];
      });
    });
  }

  // One stage for each level of the glob. Objects pass through the stages that follow the one that found them.
  let found = seq<Folder | _Object>([{ path: "", segments: alternatives.map(toSegments) }]);
  const depth = Math.max(...alternatives.map(({ length }) => length));
  for (let level = 0; level < depth; level++) {
    found = found.flatMap((each) => ("path" in each ? open(each) : [each]), {
      concurrency: FOLDERS_AT_ONCE,
      ordered: false,
    });
  }
  return found as Seq<_Object>;
}

/** The subfolder at `path`, or nothing if it cannot hold a match. */
function enter(parent: Folder, path: string): Folder[] {
  const segments = segmentsAfter(parent.segments, path.slice(parent.path.length, -1));
  return segments.length > 0 ? [{ path, segments }] : [];
}

function isMatch(folder: Folder, { Key = "" }: _Object): boolean {
  const folderNames = Key.slice(folder.path.length).split("/");
  const name = folderNames.pop() ?? "";
  const segments = folderNames.reduce(segmentsAfter, folder.segments);
  return segments.flatMap(withSkipped).some(({ next, matches }) => !next && matches(name));
}

function segmentsAfter(segments: Segment[], folderName: string): Segment[] {
  const following = new Set<Segment>();
  for (const segment of segments.flatMap(withSkipped)) {
    if (segment.text === "**") following.add(segment);
    else if (segment.next && segment.matches(folderName)) following.add(segment.next);
  }
  return [...following];
}

/** `**` may also stand for no folder at all. */
function withSkipped(segment: Segment): Segment[] {
  return segment.text === "**" && segment.next ? [segment, ...withSkipped(segment.next)] : [segment];
}

/** Listing both "a" and "ab" would give some keys twice. */
function disjointStarts({ segments }: Folder): string[] {
  const starts = [...new Set(segments.map(({ start }) => start))];
  return starts.filter((start) => !starts.some((other) => other !== start && start.startsWith(other)));
}

function toSegments([text = "", ...rest]: string[]): Segment {
  const next = rest.length > 0 ? toSegments(rest) : undefined;
  if (text === "**") return { text, next, start: "", matches: () => true };
  // Some tools let logs/**.gz cross folders. Read as logs/*.gz, it would miss those keys without a word.
  if (/(?<!\\)\*\*/.test(text)) throw new TypeError(`Expected ** to be a whole segment, as in **/*.gz, got ${text}`);
  const wildcardAt = text.search(WILDCARD);
  if (wildcardAt < 0) return { text, next, start: next ? `${text}/` : text, matches: (name) => name === text };

  const options = { dot: true, posix: true, nobrace: true, nonegate: true, strictBrackets: true, flags: "s" };
  const matches = picomatch(escapeSigns(text), { ...options, windows: false });
  return { text, next, start: text.slice(0, wildcardAt), matches: (name) => matches(name) };
}

/** picomatch would read the parentheses of "copy (1)*", or the plus of "[ab]+c", as in a regular expression. */
function escapeSigns(text: string): string {
  const open: ("group" | "plain")[] = [];
  return text.replace(TOKEN, (token) => {
    if (/^[*?+@!]\($/.test(token)) open.push("group");
    if (token === "(") open.push("plain");
    const endsGroup = token === ")" && open.pop() === "group";
    const dividesGroup = token === "|" && open.at(-1) === "group";
    return token.length > 1 || endsGroup || dividesGroup ? token : `\\${token}`;
  });
}

/** Braces may hold slashes, as in {logs/api,tmp}, so they are written out before the glob is cut into segments. */
function expandBraces(glob: string): string[] {
  const braces = INNERMOST_BRACES.exec(glob);
  if (!braces) {
    const holdsPlainBraces = /(?<!\\)\{.*(?<!\\),.*(?<!\\)\}/.test(glob);
    if (holdsPlainBraces) throw new TypeError(`Expected \\{ and \\} for braces that belong to a key, got ${glob}`);
    return [glob];
  }
  const [whole, choices = ""] = braces;
  const [before, after] = [glob.slice(0, braces.index), glob.slice(braces.index + whole.length)];
  const globs = choices.split(/(?<!\\),/).flatMap((choice) => expandBraces([before, choice, after].reduce(join)));
  if (globs.length > MAX_ALTERNATIVES) throw new RangeError(`Expected braces for ${MAX_ALTERNATIVES} globs at most`);
  return globs;
}

/** Two stars that braces bring together must not turn into `**`. */
function join(start: string, end: string): string {
  return /(?<!\\)\*$/.test(start) ? start + end.replace(/^\*(?![*(])/, "") : start + end;
}

/** Each of these would otherwise find nothing, without a word. */
function checkGlob(glob: unknown): void {
  if (typeof glob !== "string" || glob === "") throw new TypeError(`Expected a glob, got ${inspect(glob)}`);
  if (/^!(?!\()/.test(glob)) throw new TypeError(`Cannot negate a whole glob: ${glob}. Write \\! for a "!" in a key`);
  if (/(?<!\\)\{-?\w+(\.\.-?\w+)+\}/.test(glob))
    throw new TypeError(`Expected [1-3] or {1,2,3} for a range, got ${glob}`);
}
