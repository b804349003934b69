// Finds the objects whose keys match a glob, such as logs/*/2026-0[1-3]/**/*.gz. It goes down folder by folder, and
// never lists one that cannot hold a match.
// IAM permissions: s3:ListBucket.
import { inspect } from "node:util";
import type { _Object, S3Client } from "@aws-sdk/client-s3";
import { seq, type Seq } from "aws-lazy-page";
import { listEntries, listObjects } from "aws-lazy-page/s3";

interface Options {
  Bucket: string;
  /** Of the whole key: `*`, `?`, `[a-c]`, `{a,b}` and `@(a|b)`, and `**` for any number of folders. */
  glob: string;
  /** Told how many objects and folders have been read. */
  onProgress?: (progress: { items: number }) => void;
}

/** What a glob has between two slashes. */
interface Segment {
  /** Every key that gets past this segment goes on with this text, so S3 can filter by it. */
  start: string;
  matches: (name: string) => boolean;
}

/** `globs` are what is left of the glob below this folder. There are several after braces. */
interface Folder {
  path: string;
  globs: Segment[][];
}

const ANY_FOLDERS: Segment = { start: "", matches: () => true };
const ANY_NAME: Segment = { start: "", matches: () => true };
const FOLDERS_AT_ONCE = 16;
const MAX_ALTERNATIVES = 1000;
const WILDCARD = /[*?[\\]|[+@!]\(/;
const INNERMOST_BRACES = /(?<!\\)\{((?:\\.|[^{}\\,])*,(?:\\.|[^{}\\])*)\}/;
/** An escape, a class such as `[a-c]`, the start of a group such as `@(`, or one character. */
const TOKEN = /\\.|\[[!^]?\]?(?:\\.|[^\\\]])*\]|[*?+@!]\(|./gsu;
const DIRECTORY_BUCKET = /--xa?-s3$|^arn:[^:]*:s3express:/;

/** Each of these globs would otherwise miss keys without a word, or take hours over one long key. */
const REFUSED: [RegExp, string][] = [
  [/^s3:\/\//i, "Expected a glob of the key alone, without s3:// and the bucket"],
  [/^!(?!\()/, 'Cannot negate a whole glob. Expected \\! for a "!" in a key'],
  [/(?<!\\)\{-?\w+(\.\.-?\w+)+\}/, "Expected [1-3] or {1,2,3} for a range"],
  [/(?<!\\)\[[^\]]*\[:\w+:\]/, "Expected a class such as [0-9] in place of a named one"],
  [/(?<!\\)[*+]\((?:\\.|[^\\)])*[|*?(]/, "Expected only characters and classes inside +( ) and *( ), as in +([0-9])"],
  [/(?<!\\)!\([^/]*!\(/, "Expected at most one !( ) between two slashes"],
];

/** The matching objects, each once and in no fixed order, as a lazy stream. */
export function findObjects(s3: S3Client, { Bucket, glob, onProgress }: Options): Seq<_Object> {
  if (typeof glob !== "string" || glob === "") throw new TypeError(`Expected a glob, got ${inspect(glob)}`);
  const globs = expandBraces(glob).map(toSegments);
  let items = 0;
  const count = (): void => onProgress?.({ items: ++items });

  function open(folder: Folder): Seq<Folder | _Object> {
    // Below `**` any folder may hold a match, so one flat listing is the cheapest way.
    if (folder.globs.some(([first]) => first === ANY_FOLDERS)) {
      return listObjects(s3, { Bucket, Prefix: folder.path }).filter((object) => {
        count();
        return isMatch(folder, object);
      });
    }
    return seq(disjointStarts(Bucket, folder)).flatMap((start) => {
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
  let found = seq<Folder | _Object>([{ path: "", globs }]);
  const depth = Math.max(...globs.map(({ length }) => length));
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
  const name = path.slice(parent.path.length, -1);
  const globs = parent.globs.flatMap(([first, ...rest]) => (rest.length > 0 && first?.matches(name) ? [rest] : []));
  return globs.length > 0 ? [{ path, globs }] : [];
}

function isMatch({ path, globs }: Folder, { Key = "" }: _Object): boolean {
  const names = Key.slice(path.length).split("/");
  /** Takes the numbers of names that the segments so far can stand for, and gives those with one more segment. */
  function advance(counts: number[], segment: Segment): number[] {
    if (segment === ANY_FOLDERS) return [...names.keys()].slice(counts[0] ?? Infinity);
    return counts.filter((count) => count < names.length && segment.matches(names[count] ?? "")).map((n) => n + 1);
  }
  return globs.some((segments) => segments.reduce(advance, [0]).includes(names.length));
}

/** Listing both "a" and "ab" would give some keys twice. */
function disjointStarts(Bucket: string, { globs }: Folder): string[] {
  const starts = [...new Set(globs.map(([first]) => first?.start ?? ""))];
  // A directory bucket takes only prefixes that end in a slash.
  if (DIRECTORY_BUCKET.test(Bucket) && starts.some((start) => !start.endsWith("/"))) return [""];
  return starts.filter((start) => !starts.some((other) => other !== start && start.startsWith(other)));
}

function toSegments(glob: string): Segment[] {
  for (const [pattern, problem] of REFUSED) if (pattern.test(glob)) throw new TypeError(`${problem}, got ${glob}`);
  const segments = glob.split("/").map((text, index, all) => toSegment(text, index < all.length - 1));
  return segments.at(-1) === ANY_FOLDERS ? [...segments, ANY_NAME] : segments;
}

function toSegment(text: string, isFolder: boolean): Segment {
  if (text === "**") return ANY_FOLDERS;
  // Some tools let logs/**.gz cross folders. Read as logs/*.gz, it would miss those keys without a word.
  if (/(?<!\\)\*\*/.test(text)) throw new TypeError(`Expected ** to be a whole segment, as in **/*.gz, got ${text}`);
  const wildcardAt = text.search(WILDCARD);
  if (wildcardAt < 0) return { start: isFolder ? `${text}/` : text, matches: (name) => name === text };

  const pattern = toRegExp(text);
  // The S3 console makes a folder by storing an empty object under the folder's own name, which logs/* leaves out.
  return { start: text.slice(0, wildcardAt), matches: (name) => (isFolder || name !== "") && pattern.test(name) };
}

/** Libraries for globs follow a file system's rules: they pass over names such as "..", which are ordinary in S3. */
function toRegExp(text: string): RegExp {
  const exactly = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  /** What closes each open parenthesis. It is undefined for one that is plain text, as in "copy (1)". */
  const closers: (string | undefined)[] = [];
  const source = text.replace(TOKEN, (token, at: number) => {
    if (token === "*") return ".*";
    if (token === "?") return ".";
    if (token === "[") throw new TypeError(`Expected a closing ] in ${text}. Write \\[ for a "[" in a key`);
    if (token.startsWith("\\")) return exactly(token.slice(1) || token);
    if (token.startsWith("[")) {
      const [, not, members = ""] = /^\[([!^]?)(.*)\]$/su.exec(token) ?? [];
      return `[${not && "^"}${members.replace(/\\(.)|[\]^]/gsu, (sign, escaped?: string) => exactly(escaped ?? sign))}]`;
    }
    if (token === "!(") {
      // This takes any text, and then looks back to see that the choices do not match all of that text.
      closers.push("))");
      return `(?=(?<from${at}>.*)).*(?<!(?=\\k<from${at}>$)(?:`;
    }
    if (/^[*?+@]\($/.test(token)) {
      closers.push(token === "@(" ? ")" : `)${token[0]}`);
      return "(?:";
    }
    if (token === "(") closers.push(undefined);
    if (token === "|" && closers.at(-1)) return "|";
    return (token === ")" && closers.pop()) || exactly(token);
  });
  if (closers.some(Boolean)) throw new TypeError(`Expected a closing ) in ${text}`);
  return new RegExp(`^${source}$`, "su");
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
