import { IAMClient, ListPoliciesCommand } from "@aws-sdk/client-iam";
import { ListObjectsV2Command, S3Client } from "@aws-sdk/client-s3";
import { lazyPage, PaginationError } from "aws-lazy-page";
import { listPolicies } from "aws-lazy-page/iam";
import { getClientMetricsDataByMetricId, MetricRegistry, metricsPlugin, withMetricId } from "aws-lazy-page/metrics";
import { listObjects } from "aws-lazy-page/s3";
import { mockClient } from "aws-sdk-client-mock";
import { buildSync } from "esbuild";
import { startSandbox } from "../../dev/sandbox/index.js";
import { failureOf } from "./helpers.js";

let sandbox;
beforeAll(async () => {
  sandbox = await startSandbox();
  for (const name of ["a", "b", "c"]) sandbox.iam.addPolicy(name);
});
afterAll(() => sandbox.close());

describe("under aws-sdk-client-mock", () => {
  test("pages by what each request holds", async () => {
    const mock = mockClient(S3Client);
    mock.on(ListObjectsV2Command).resolves({ Contents: [{ Key: "a+%" }], NextContinuationToken: "A" });
    mock.on(ListObjectsV2Command, { ContinuationToken: "A" }).resolves({ Contents: [{ Key: "b" }] });
    const objects = await listObjects(sandbox.s3Client(), { Bucket: "b" })
      .toArray()
      .finally(() => mock.restore());
    expect(objects).toEqual([{ Key: "a+%" }, { Key: "b" }]);
  });

  test("takes {} as empty, and no answer or a rejection as a failure", async () => {
    const iam: IAMClient = sandbox.iamClient();
    const mock = mockClient(iam);
    expect((await failureOf(listPolicies(iam))).code).toBe("malformed-page");
    mock.reset().on(ListPoliciesCommand).resolvesOnce({}).rejects({ name: "Throttling", message: "Rate exceeded" });
    expect(await listPolicies(iam).toArray()).toEqual([]);
    expect((await failureOf(listPolicies(iam))).category).toBe("busy");
  });
});

test("under cacheMiddleware, listings and plain calls each get their own rows", async () => {
  const s3 = sandbox.s3Client({ cacheMiddleware: true });
  const names = ["one", "two", "three"];
  for (const name of names) sandbox.createBucket(name, [`${name} 1`, `${name} 2`]);
  const plain = async (Bucket) => (await s3.send(new ListObjectsV2Command({ Bucket }))).Contents;
  const expected = await Promise.all(names.map(plain));
  const listed = await Promise.all(names.map((Bucket) => listObjects(s3, { Bucket }, { pageSize: 1 }).toArray()));
  expect(listed).toMatchObject(expected);
  expect(await Promise.all(names.map(plain))).toEqual(expected);
});

test.each([false, true])(
  "metricId files each page, over an outer id (cacheMiddleware: %p)",
  async (cacheMiddleware) => {
    const registry = new MetricRegistry();
    const iam = sandbox.iamClient({ cacheMiddleware });
    iam.middlewareStack.use(metricsPlugin(registry));
    const own = lazyPage({ op: ListPoliciesCommand, results: "Policies", pageSizeField: "MaxItems" });
    await withMetricId("outer", () =>
      Promise.all([
        own(iam, {}, { pageSize: 1, metricId: "own" }).toArray(),
        listPolicies(iam, {}, { pageSize: 2, metricId: ["built-in"] }).toArray(),
        listPolicies(iam).toArray(),
      ]),
    );
    const counts = getClientMetricsDataByMetricId(registry).map(({ metricId, count }) => [metricId, count]);
    expect(Object.fromEntries(counts)).toEqual({ own: 3, "built-in": 2, outer: 1 });
  },
);

test("instanceof holds for an error from another copy of the package", async () => {
  let other;
  await jest.isolateModulesAsync(async () => void (other = await import("aws-lazy-page")));
  const error = new other.PaginationError("failed", { code: "bad-cursor", op: "ListRoles" });
  expect(other.PaginationError).not.toBe(PaginationError);
  expect([error, new Error(), null].map((each) => each instanceof PaginationError)).toEqual([true, false, false]);
});

test.each([
  ["iam", "listPolicies", "ListPoliciesCommand"],
  ["s3", "listObjects", "ListObjectsV2Command"],
  ["s3", "listParts", "ListPartsCommand"],
])("a bundle of %s's %s holds no other paginator", (entry, name, command) => {
  const stdin = { contents: `export { ${name} } from "./src/${entry}/index.ts"`, resolveDir: process.cwd() };
  const options = { stdin, bundle: true, minify: true, external: ["@aws-sdk/*"] };
  const [{ text }] = buildSync({ ...options, format: "esm", write: false }).outputFiles;
  expect(text.match(/\b[A-Z]\w+Command\b/g)).toEqual([command]);
});
