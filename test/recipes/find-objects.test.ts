import fc from "fast-check";
import picomatch from "picomatch";
import { findObjects } from "../../recipes/find-objects.js";
import { startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { DENIED, numbered } from "./helpers.js";

const Bucket = "data";
let sandbox: Sandbox;
let s3: ReturnType<Sandbox["s3Client"]>;
beforeEach(async () => {
  sandbox = await startSandbox();
  s3 = sandbox.s3Client({ maxAttempts: 1 });
});
afterEach(() => sandbox.close());

const find = async (glob: string) => (await findObjects(s3, { Bucket, glob }).toArray()).map(({ Key }) => Key).sort();
const listed = () => sandbox.requests.map(({ params }) => params.Prefix).sort();

describe("on a bucket of logs", () => {
  const months = ["2025-12", "2026-01", "2026-03", "2026-04"];
  const logs = ["api", "web"].flatMap((service) =>
    months.flatMap((month) => ["a.gz", "a.txt", "x/y/b.gz"].map((name) => `logs/${service}/${month}/${name}`)),
  );
  beforeEach(() => void sandbox.createBucket(Bucket, [...logs, "logs-old/api/2026-01/a.gz", "tmp/a.gz", "top.gz"]));

  test("lists only the folders that can match", async () => {
    const found = await find("logs/*/2026-0[1-3]/**/*.gz");
    expect(found).toEqual(logs.filter((key) => /^logs.*2026-0[13].*gz$/.test(key)));
    expect(found).toHaveLength(8);
    expect(listed()).toEqual([
      "logs/",
      ...["logs/api/2026-0", "logs/api/2026-01/", "logs/api/2026-03/"],
      ...["logs/web/2026-0", "logs/web/2026-01/", "logs/web/2026-03/"],
    ]);
  });

  test.each([
    ["logs/api/2026-01/a.gz", 1, ["logs/api/2026-01/a.gz"]],
    ["*.gz", 1, [""]],
    ["{*,t}*", 1, [""]],
    ["**/b.gz", 8, [""]],
    ["{logs/web/2025-12,tmp}/*.gz", 2, ["logs/web/2025-12/", "tmp/"]],
    ["{t*,to*,top.gz,tmp/*}", 2, ["t", "tmp/"]],
    ["logs/!(api)/*-04/a.*", 2, ["logs/", "logs/web/", "logs/web/2026-04/a."]],
    ["none/*/*", 0, ["none/"]],
  ])("%s finds %d keys by listing %j", async (glob, count, prefixes) => {
    expect([(await find(glob)).length, listed()]).toEqual([count, prefixes]);
  });

  test("fails where one folder is denied", async () => {
    sandbox.fault = ({ params }) => (params.Prefix === "logs/web/" ? DENIED : undefined);
    await expect(find("logs/*/*/a.gz")).rejects.toThrow("AccessDenied");
  });
});

test("finds what picomatch finds among all the keys", async () => {
  const path = (...names: string[]) =>
    fc.array(fc.constantFrom(...names), { minLength: 1, maxLength: 4 }).map((parts) => parts.join("/"));
  const keys = fc.uniqueArray(path("a", "ab", "b", ".a", "a.gz", "é"), { minLength: 20, maxLength: 40 });
  const globs = path("a", "b", "*", "**", "a*", "?", "[!a]", "*.gz", "{a,ab}", "{b,a/a}", "@(b|é)");
  const property = fc.asyncProperty(keys, globs, async (keys, start) => {
    // picomatch lets "a/**" match the key "a" too, which is in no folder "a/".
    const glob = start.endsWith("**") ? `${start}/*` : start;
    sandbox.createBucket(Bucket, keys, { quirks: { shortPages: 5 } });
    const matches = picomatch(glob, { dot: true, posix: true });
    expect(await find(glob)).toEqual(keys.filter((key) => matches(key)).sort());
  });
  await fc.assert(property, { seed: 15, numRuns: 150 });
});

test.each([
  ["copy (1)*", "copy (1).pdf"],
  ['a|"b"+$*', 'a|"b"+$.txt'],
  ["\\[x\\]/\\*", "[x]/*"],
  ["copy (1).@(pdf|doc)", "copy (1).pdf"],
  ["@(copy (1)|b).pdf", "copy (1).pdf"],
  ["[a]+b", "a+b"],
  ["x$$^^*", "x$$^^y"],
  ["{a\\,b,c}/x", "a,b/x"],
  ["u/{me,\\{id\\}}/x", "u/{id}/x"],
  ["{id}/*", "{id}/a"],
  ["\\!a", "!a"],
  ["**/*.gz", "./a//../line\nbreak.gz"],
  ["/*/", "/a/"],
  ["v+([0-9]).log", "v111.log"],
  ["v*(1)?(2).log", "v11.log"],
  ["?.png", "😀.png"],
  ["[😀-😎][!a]", "😁😁"],
  ["logs/*/*/*/a", "logs/./..//a"],
  ["!(api)-1", "api2-1"],
  ["v!(*.min|x).js", "v1.min.x.js"],
  ["[]^][\\]-]", "^-"],
])("%j finds the key %j", async (glob, key) => {
  sandbox.createBucket(Bucket, [key, "copy 1.pdf", "a", "x/y"]);
  expect(await find(glob)).toEqual([key]);
});

test("!( ) leaves out just the text that its choices match whole", async () => {
  sandbox.createBucket(Bucket, ["a.js", "a.min.js", "api.js", "api2.js", "my-api.js"]);
  expect(await find("!(api|*.min).js")).toEqual(["a.js", "api2.js", "my-api.js"]);
});

test("a wildcard leaves out the object that stands for the folder itself", async () => {
  sandbox.createBucket(Bucket, ["logs/", "logs/a"]);
  expect(await find("logs/*")).toEqual(["logs/a"]);
});

test.each(["logs/app-*", "logs/app-1", "{logs/app-*,none}"])(
  "%s sends a directory bucket whole folders",
  async (glob) => {
    const Bucket = "data--use1-az4--x-s3";
    const send = jest.fn(async ({ input: { Prefix } }) => {
      if (!/(^|\/)$/.test(Prefix)) throw new Error("This bucket only supports prefixes that end in a delimiter");
      const page = Prefix
        ? { Contents: [{ Key: "logs/db-1" }, { Key: "logs/app-1" }] }
        : { CommonPrefixes: [{ Prefix: "logs/" }] };
      return { ...page, IsTruncated: false };
    });
    expect(await findObjects({ send } as any, { Bucket, glob }).toArray()).toEqual([{ Key: "logs/app-1" }]);
  },
);

test("reads little more than is taken, and reports its progress", async () => {
  sandbox.createBucket(
    Bucket,
    numbered(500, (n) => `${n}/a`),
  );
  const onProgress = jest.fn();
  expect(await findObjects(s3, { Bucket, glob: "*/a", onProgress }).take(1).toArray()).toHaveLength(1);
  expect(sandbox.requestCount).toBeLessThan(50);
  expect(onProgress).toHaveBeenCalledWith({ items: 1 });
});

test.each([
  ["", "Expected a glob, got ''"],
  [undefined, "Expected a glob, got undefined"],
  ["s3://data/logs/*", "without s3:// and the bucket"],
  ["!logs/**", "Cannot negate"],
  ["logs/{01..12}/*", "Expected [1-3] or {1,2,3}"],
  ["logs/{1..5..2}/*", "Expected [1-3] or {1,2,3}"],
  ["u/{me,{id}}/x", "for braces that belong to a key"],
  ["logs/**.gz", "Expected ** to be a whole segment, as in **/*.gz, got **.gz"],
  ["{logs,tmp**}/a", "got tmp**"],
  ["logs/[a/*", "Expected a closing ] in [a"],
  ["logs/@(a/b)", "Expected a closing ) in @(a"],
  ["[z-a]", "Range out of order"],
  ["[[:digit:]]", "Expected a class such as [0-9]"],
  ["v+(1|11).log", "Expected only characters and classes inside +( )"],
  ["v*(+(1)).log", "Expected only characters and classes inside +( )"],
  ["!(a!(b))", "at most one !( )"],
  ["{a,b}".repeat(40), "1000 globs at most"],
])("refuses the glob %j at the call", (glob, message) => {
  expect(() => findObjects(s3, { Bucket, glob: glob! })).toThrow(message);
});
