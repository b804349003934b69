import { inspect } from "node:util";
import { PaginationError } from "aws-lazy-page";
import { isS3Throttling, isThrottling } from "../../src/common/error-names.js";
import { classify } from "../../src/paging/errors/classify.js";
import { requestFailed, withCursor } from "../../src/paging/errors/failure.js";

const serviceError = (name: string, httpStatusCode = 400) =>
  Object.assign(new Error("No"), { name, $metadata: { httpStatusCode } });

test.each([
  ..."BandwidthLimitExceeded EC2ThrottledException LimitExceededException PriorRequestNotComplete".split(" "),
  ..."ProvisionedThroughputExceededException RequestLimitExceeded RequestThrottled SlowDown Throttling".split(" "),
  ..."TooManyRequestsException TransactionInProgressException CallRateLimitExceededException".split(" "),
])("%s is throttling", (name) => {
  expect(isThrottling(serviceError(name))).toBe(true);
  expect(classify(serviceError(name))).toMatchObject({ category: "busy", retryable: true });
});

test.each([
  ["ResourceLimitExceededException", 400],
  ["ResourceLimitExceededException", 429],
  ["ServiceQuotaExceededException", 402],
  ["TagLimitExceededException", 400],
])("%s with status %d is a quota", (name, status) => {
  expect(isThrottling(serviceError(name, status))).toBe(false);
  expect(classify(serviceError(name, status))).toMatchObject({ category: "incorrect", retryable: false });
});

test.each([
  ["InvalidRequestException", "Query has not yet finished. Current state: RUNNING", "busy"],
  ["InvalidRequestException", "Query did not finish successfully. Final query state: FAILED", "incorrect"],
  ["ResourceScanInProgressException", "No", "busy"],
  ["WorkUnitsNotReadyYetException", "No", "busy"],
])("%s with %p is %s, and is no throttling", (name, message, category) => {
  const error = Object.assign(serviceError(name), { message });
  expect(classify(error)).toMatchObject({ category, retryable: category === "busy" });
  expect(isThrottling(error)).toBe(false);
});

test("S3 throttles with any 503", () => {
  const verdicts = [
    isS3Throttling(undefined, 503),
    isS3Throttling(serviceError("Unknown", 503)),
    isS3Throttling({}, 500),
  ];
  expect(verdicts).toEqual([true, true, false]);
});

test("status 429 and the model's trait mean throttling under any other name", () => {
  const errors = [serviceError("Odd", 429), { $retryable: { throttling: true } }, serviceError("Odd"), null, "text"];
  expect(errors.map((error) => isThrottling(error))).toEqual([true, true, false, false, false]);
});

test.each([
  "Load failed",
  "The network connection was lost.",
  "The Internet connection appears to be offline.",
  "A server with the specified hostname could not be found.",
  "Could not connect to the server.",
  "NetworkError when attempting to fetch resource.",
  "Error in body stream",
  "Error in input stream",
  "Failed to fetch",
  "Load failed (api.example.com)",
])("a browser's %p is unavailable", (message) => {
  expect(classify(new TypeError(message))).toMatchObject({ category: "unavailable", retryable: true });
  expect(classify({ ...serviceError("ValidationError"), message }).category).toBe("incorrect");
});

test.each([
  new Error("Upload failed: disk full"),
  new TypeError("Download failed"),
  new Error("Load failed"),
  new Error("Failed to fetch the user's settings"),
  new Error("Prefetch failed"),
  new Error("Transaction: aborted"),
  new Error("Instance i-1: terminated"),
  new Error("Neural network error rate is too high"),
])("a loader's own %p is not a lost connection", (error) => {
  expect(classify(error)).toMatchObject({ category: "fault", retryable: false });
});

test.each([
  [Object.assign(serviceError("NoSuchEntityException"), { Code: "NoSuchEntity" }), "NoSuchEntity"],
  [serviceError("InvalidArgument"), "InvalidArgument"],
  [Object.assign(new Error("No"), { code: "ECONNRESET" }), "ECONNRESET"],
  [new Error("No"), undefined],
  ["text", undefined],
])("a failure gives its cause's code: %#", (cause, code) => {
  expect(requestFailed(cause, {}).errorCode).toBe(code);
});

test.each([
  [10_000, true],
  [10_001, false],
])("a cursor of %d characters is printed whole or not at all", (length, printed) => {
  const cursor = "c".repeat(length);
  const error = new PaginationError("No", { code: "request-failed", op: "List", cursor });
  expect([inspect(error).includes(cursor), inspect(error).includes("cccc")]).toEqual([printed, printed]);
  expect([error.cursor, { ...error }.cursor, JSON.parse(JSON.stringify(error)).cursor]).toEqual(Array(3).fill(cursor));
});

test("withCursor changes the cursor of a copy, and nothing else", () => {
  const cause = serviceError("SlowDown", 503);
  const error = Object.assign(requestFailed(cause, { Bucket: "b" }).toError("List", "on page 2", "old"), { job: 7 });
  const copy = withCursor(error, "new");
  expect(copy.toJSON()).toEqual({ ...error.toJSON(), cursor: "new" });
  expect([copy.stack, copy.request, copy.cause, error.cursor]).toEqual([error.stack, { Bucket: "b" }, cause, "old"]);
});
