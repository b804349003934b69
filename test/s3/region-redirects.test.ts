import * as paginators from "aws-lazy-page/s3";
import { startSandbox } from "../../dev/sandbox/index.js";
import { failureOf } from "../sdk/helpers.js";

const Bucket = "bucket";
const keys = [..."abcdef"];
const redirectTo = (region) => ({ status: 301, code: "PermanentRedirect", headers: { "x-amz-bucket-region": region } });
const regionOf = ({ headers }) => headers.authorization.split("/")[2];

let sandbox, s3, upload;
beforeAll(async () => {
  sandbox = await startSandbox();
  const bucket = sandbox.createBucket(Bucket, keys, { versioned: true });
  [upload] = keys.map((key) => bucket.addUpload(key));
  upload.parts.push(1, 1, 1, 1, 1, 1);
});
beforeEach(() => {
  sandbox.clearLog();
  sandbox.fault = (request) => (regionOf(request) === "eu-west-1" ? undefined : redirectTo("eu-west-1"));
  s3 = sandbox.s3Client({ followRegionRedirects: true });
});
afterAll(() => sandbox.close());

test.each(["listObjects", "listEntries", "listObjectsV1", "listObjectVersions", "listMultipartUploads", "listParts"])(
  "several of %s at once are each redirected once, and leave the client in its region",
  async (name) => {
    const request = name === "listParts" ? { Bucket, Key: upload.key, UploadId: upload.uploadId } : { Bucket };
    const listings = [1, 2, 3, 4].map((pageSize) => paginators[name](s3, request, { pageSize }).toArray());
    expect((await Promise.all(listings)).map((items) => items.length)).toEqual([6, 6, 6, 6]);
    expect(await s3.config.region()).toBe("us-east-1");
    expect(sandbox.requests.filter(({ fault }) => fault)).toHaveLength(4);
  },
);

test("the client is in its own region while a redirected request is under way", async () => {
  const seen = new Set();
  s3.middlewareStack.add((next) => async (args) => (seen.add(await s3.config.region()), next(args)), { step: "build" });
  await paginators.listObjects(s3, { Bucket }).toArray();
  expect([...seen]).toEqual(["us-east-1"]);
});

test("a second redirect is an error, and leaves the client in its region", async () => {
  sandbox.fault = () => redirectTo("eu-west-1");
  const errors = await Promise.all([1, 2, 3].map(() => failureOf(paginators.listObjects(s3, { Bucket }))));
  expect(errors.map(({ status }) => status)).toEqual([301, 301, 301]);
  expect(sandbox.requests).toHaveLength(6);
  expect(await s3.config.region()).toBe("us-east-1");
});
