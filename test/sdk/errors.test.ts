import { IAMClient } from "@aws-sdk/client-iam";
import { S3Client } from "@aws-sdk/client-s3";
import { FetchHttpHandler } from "@smithy/fetch-http-handler";
import { listPolicies, listRolePolicies } from "aws-lazy-page/iam";
import { listObjects, listParts } from "aws-lazy-page/s3";
import { sandboxConfig, startSandbox } from "../../dev/sandbox/index.js";
import { drain, failureOf, scripted, wired } from "./helpers.js";

let sandbox;
const Bucket = "bucket";
const once = { maxAttempts: 1 };
beforeAll(async () => {
  sandbox = await startSandbox();
  sandbox.createBucket(Bucket, ["a", "b"]);
  for (const name of ["a", "b"]) sandbox.iam.addPolicy(name);
});
afterEach(() => (sandbox.fault = undefined));
afterAll(() => sandbox.close());

const error = (status, code) => ({ status, code });
const REFUSED_TOKENS = [error(400, "InvalidArgument"), "invalid-marker"];
const CASES: [any, string, boolean, string?][] = [
  [error(301, "PermanentRedirect"), "incorrect", false],
  [error(403, "AccessDenied"), "forbidden", false],
  [error(403, "RequestTimeTooSkewed"), "forbidden", false],
  [error(400, "AccessDeniedException"), "forbidden", false],
  ["expired-token", "forbidden", false],
  ["invalid-token", "forbidden", false],
  [error(400, "MissingAuthenticationTokenException"), "forbidden", false],
  [error(404, "NoSuchEntity"), "not-found", false],
  [error(400, "ResourceNotFoundException"), "not-found", false],
  [error(409, "OperationAborted"), "conflict", false],
  [error(501, "NotImplemented"), "unsupported", false],
  [error(405, "MethodNotAllowed"), "unsupported", false],
  ["throttle", "busy", true],
  [error(403, "RequestThrottled"), "busy", true],
  [error(503, "RequestLimitExceeded"), "busy", true],
  [error(400, "ProvisionedThroughputExceededException"), "busy", true],
  [{ status: 429, body: "Slow down" }, "busy", true],
  ["unavailable", "unavailable", true],
  [{ status: 502, body: "<html><hr>Bad gateway</html>" }, "unavailable", true],
  [error(400, "RequestTimeout"), "unavailable", true],
  ["reset", "unavailable", true],
  ["reset-in-body", "unavailable", true],
  [error(499, "ClientDisconnected"), "interrupted", true],
  [error(500, "InternalError"), "fault", true],
  ["cut-xml", "fault", true, "malformed-page"],
  ["html", "fault", true, "malformed-page"],
  ["empty", "fault", true, "malformed-page"],
  ["repeat-page", "fault", false, "marker-loop"],
];

describe.each([
  ["ListObjectsV2", (options) => listObjects(sandbox.s3Client(once), { Bucket }, options).map(({ Key }) => Key)],
  ["ListPolicies", (options) => listPolicies(sandbox.iamClient(once), {}, options).map((each) => each.PolicyName)],
])("%s", (op, list) => {
  // A listing of objects resumes after its last key, and so does not need the token that was refused.
  const refusedTokens = REFUSED_TOKENS.map((fault): (typeof CASES)[number] => [
    fault,
    "incorrect",
    op === "ListObjectsV2",
  ]);

  test.each(
    [...refusedTokens, ...CASES].map(([fault, category, retryable, code = "request-failed"]) => ({
      fault,
      category,
      retryable,
      code,
    })),
  )("$fault on page 2 is $category, and its cursor gives the rest", async ({ fault, ...expected }) => {
    sandbox.clearLog();
    sandbox.fault = ({ index }) => (index === 1 ? fault : undefined);
    const { items, error } = await drain(list({ pageSize: 1 }));
    expect(items).toEqual(["a"]);
    expect(error.toJSON()).toMatchObject({ op, ...expected });
    expect(await list({ cursor: error.cursor }).toArray()).toEqual(["b"]);
  });
});

test("holds the request as sent and the SDK's own error, and says what happened", async () => {
  const failure = await failureOf(listRolePolicies(sandbox.iamClient(), { RoleName: "gone" }, { pageSize: 5 }));
  const { requestId } = sandbox.requests.at(-1);
  expect(failure).toMatchObject({ name: "PaginationError", status: 404, requestId });
  expect(failure.request).toEqual({ RoleName: "gone", MaxItems: 5 });
  expect(failure.cause).toMatchObject({ name: "NoSuchEntityException", $metadata: { requestId } });
  expect(failure.message).toBe(
    `ListRolePolicies failed on page 1: NoSuchEntityException: ${failure.cause.message} (HTTP 404, request id ${requestId})`,
  );
});

describe.each([
  ["Node's handler", () => ({ requestTimeout: 50, throwOnRequestTimeout: true })],
  ["fetch", () => new FetchHttpHandler({ requestTimeout: 50 })],
])("through %s", (_, handler) => {
  const unavailable = { code: "request-failed", category: "unavailable", retryable: true };

  test.each(["stall", "reset", "reset-in-body"])("a %s is unavailable", async (fault) => {
    sandbox.fault = () => fault;
    const client = sandbox.iamClient({ ...once, requestHandler: handler() });
    expect((await failureOf(listPolicies(client))).toJSON()).toMatchObject(unavailable);
  });

  test("a refused connection is unavailable", async () => {
    const closed = await startSandbox();
    await closed.close();
    const client = new IAMClient({ ...sandboxConfig(closed.endpoint), ...once, requestHandler: handler() });
    expect(await failureOf(listPolicies(client))).toMatchObject(unavailable);
  });
});

test("a request that other code aborts is interrupted", async () => {
  const iam = sandbox.iamClient(once);
  const controller = new AbortController();
  sandbox.fault = () => (controller.abort(), "stall");
  const client = { send: (command) => iam.send(command, { abortSignal: controller.signal }) };
  expect(await failureOf(listPolicies(client))).toMatchObject({ category: "interrupted", retryable: true });
});

test("a request that the SDK cannot build is incorrect", async () => {
  const failure = await failureOf(
    listParts(
      wired(S3Client, () => ""),
      { Bucket, UploadId: "1" } as any,
    ),
  );
  expect(failure).toMatchObject({ category: "incorrect", retryable: false });
});

test("a response that resolves with a failing status is a failure", async () => {
  const answer = { Policies: [{}], $metadata: { httpStatusCode: 503, requestId: "id" } };
  const { items, error } = await drain(listPolicies(scripted(answer)));
  expect(items).toEqual([]);
  expect(error).toMatchObject({ code: "request-failed", category: "unavailable", status: 503, requestId: "id" });
  expect(error.response).toBe(answer);
});

test.each(["text", undefined, { reason: 1 }])(
  "a client that throws %p still gives a structured error",
  async (cause) => {
    const failure = await failureOf(listPolicies({ send: () => Promise.reject(cause) }));
    expect(failure).toMatchObject({ code: "request-failed", category: "fault", retryable: false });
    expect(failure.cause).toBe(cause);
  },
);

test.each([
  [{ name: "InvalidBucketName" }, "incorrect"],
  [{ name: "EndpointError" }, "incorrect"],
  [{ code: "EADDRNOTAVAIL" }, "unavailable"],
  [{ code: "ENETDOWN" }, "unavailable"],
  [{ code: "EHOSTDOWN" }, "unavailable"],
])("%j, with no answer, is %s", async (fields, category) => {
  const client = scripted(Object.assign(new Error("No"), fields));
  expect((await failureOf(listObjects(client, { Bucket }))).category).toBe(category);
});
