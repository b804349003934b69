import { setTimeout as sleep } from "node:timers/promises";
import { ListRolesCommand } from "@aws-sdk/client-iam";
import { ListObjectsV2Command, ListObjectVersionsCommand } from "@aws-sdk/client-s3";
import { startSandbox, type Fault, type Sandbox } from "../../dev/sandbox/index.js";

const Bucket = "bucket";
let sandbox: Sandbox;
beforeEach(async () => {
  sandbox = await startSandbox();
  sandbox.createBucket(Bucket, "abcde");
  for (const name of "abcde") sandbox.iam.addRole(name);
});
afterEach(() => sandbox.close());

async function until(condition: () => boolean) {
  while (!condition()) await sleep(2);
}

async function objects(ContinuationToken?: string, abortSignal?: AbortSignal) {
  const command = new ListObjectsV2Command({ Bucket, MaxKeys: 2, ContinuationToken });
  const page = await sandbox.s3Client({ maxAttempts: 1 }).send(command, { abortSignal });
  return { names: page.Contents?.map(({ Key }) => Key), truncated: page.IsTruncated, next: page.NextContinuationToken };
}

async function roles(Marker?: string, abortSignal?: AbortSignal) {
  const page = await sandbox
    .iamClient({ maxAttempts: 1 })
    .send(new ListRolesCommand({ MaxItems: 2, Marker }), { abortSignal });
  return { names: page.Roles?.map(({ RoleName }) => RoleName), truncated: page.IsTruncated, next: page.Marker };
}

test.each<[Fault, string, string]>([
  ["unavailable", "503 ServiceUnavailable", "503 ServiceUnavailable"],
  ["throttle", "503 SlowDown", "400 Throttling"],
  ["expired-token", "400 ExpiredToken", "403 ExpiredToken"],
  ["invalid-token", "400 InvalidToken", "403 InvalidClientTokenId"],
  ["invalid-marker", "400 InvalidArgument", "400 InvalidInputException"],
  [{ status: 403, code: "AccessDenied" }, "403 AccessDenied", "403 AccessDenied"],
])("%j is an error in each service's own form", async (fault, ...expected) => {
  sandbox.fault = () => fault;
  const describeError = (error: any) => `${error.$metadata.httpStatusCode} ${error.name}`;
  expect([await objects().catch(describeError), await roles().catch(describeError)]).toEqual(expected);
});

describe.each([
  ["S3", objects],
  ["IAM", roles],
])("on %s", (_, list) => {
  test.each([
    ["reset", 0],
    ["reset-in-body", 200],
  ] as const)("%s breaks the connection", async (fault, status) => {
    sandbox.fault = () => fault;
    await expect(list()).rejects.toThrow(/ECONNRESET|aborted/);
    expect(sandbox.requests).toMatchObject([{ status, fault }]);
  });

  test.each([
    ["stall", 0],
    ["stall-in-body", 200],
  ] as const)("%s lasts until the client leaves", async (fault, status) => {
    sandbox.fault = () => fault;
    const controller = new AbortController();
    const outcome = list(undefined, controller.signal).catch(() => "failed");
    await until(() => sandbox.requests[0]?.fault === fault);
    expect(await Promise.race([outcome, sleep(30, "waiting")])).toBe("waiting");
    expect([sandbox.inFlight, sandbox.requests[0]?.status]).toEqual([1, status]);
    controller.abort();
    expect(await outcome).toBe("failed");
    await until(() => sandbox.inFlight === 0);
  });

  test("cut-off XML arrives whole and fails to parse", async () => {
    sandbox.fault = () => "cut-xml";
    const error = await list().catch((error) => error);
    expect([error.$metadata.httpStatusCode, error.code]).toEqual([200, undefined]);
  });

  test.each<Fault>(["empty", "html", { body: "<Other/>" }])("%j is a 200 with no listing", async (fault) => {
    sandbox.fault = () => fault;
    expect(await list()).toEqual({});
  });

  test("a repeated page is the one that gave out the marker, not the latest", async () => {
    const first = await list();
    await list(first.next);
    sandbox.fault = () => "repeat-page";
    expect(await list(first.next)).toEqual(first);
    expect(await list()).toEqual(first);
    expect(sandbox.requests.slice(2).map(({ fault }) => fault)).toEqual(["repeat-page", undefined]);
  });

  test("a missing marker leaves the page truncated", async () => {
    sandbox.fault = () => "missing-marker";
    expect(await list()).toEqual({ names: ["a", "b"], truncated: true });
  });
});

test("a page of versions is repeated by its two-part marker", async () => {
  const s3 = sandbox.s3Client();
  const first = await s3.send(new ListObjectVersionsCommand({ Bucket, MaxKeys: 2 }));
  sandbox.fault = () => "repeat-page";
  const marker = { KeyMarker: first.NextKeyMarker, VersionIdMarker: first.NextVersionIdMarker };
  const again = await s3.send(new ListObjectVersionsCommand({ Bucket, MaxKeys: 2, ...marker }));
  expect(again).toMatchObject({ Versions: first.Versions, NextKeyMarker: "b" });
});

test("the log holds each attempt, and counts go on without it", async () => {
  sandbox.fault = ({ index }) => (index === 0 ? "unavailable" : undefined);
  const { $metadata } = await sandbox.s3Client().send(new ListObjectsV2Command({ Bucket, MaxKeys: 1 }));
  sandbox.logRequests = false;
  await roles();
  expect(sandbox.requests).toMatchObject([
    { operation: "ListObjectsV2", params: { Bucket, MaxKeys: 1 }, status: 503, fault: "unavailable" },
    { status: 200, requestId: $metadata.requestId },
  ]);
  expect(sandbox.counts).toEqual({ ListObjectsV2: 2, ListRoles: 1 });
});

test("latency holds requests in flight, and closing drops them", async () => {
  sandbox.latencyMs = ({ service }) => (service === "s3" ? 600_000 : 0);
  const waiting = Promise.allSettled([objects(), objects()]);
  await until(() => sandbox.inFlight === 2);
  await roles();
  await sandbox.close();
  expect((await waiting).map(({ status }) => status)).toEqual(["rejected", "rejected"]);
  expect([sandbox.inFlight, sandbox.peakInFlight]).toEqual([0, 3]);
});

test("a mistake in a fault callback reaches the client", async () => {
  sandbox.fault = () => {
    throw new Error("typo");
  };
  await expect(objects()).rejects.toMatchObject({ name: "SandboxFailure", message: "Error: typo" });
});

test("a browser's preflight is allowed and not counted, and headers are exposed", async () => {
  const headers = { "access-control-request-headers": "authorization,x-amz-date" };
  const preflight = await fetch(`${sandbox.endpoint}/${Bucket}`, { method: "OPTIONS", headers });
  expect(preflight.headers.get("access-control-allow-headers")).toBe("authorization,x-amz-date");
  const answer = await fetch(`${sandbox.endpoint}/none`);
  expect(Object.fromEntries(answer.headers)).toMatchObject({
    "access-control-allow-origin": "*",
    "access-control-expose-headers": "*",
  });
  expect(sandbox.requestCount).toBe(1);
});
