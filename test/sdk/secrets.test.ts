import { spawnSync } from "node:child_process";
import { format, inspect } from "node:util";
import { IAMClient } from "@aws-sdk/client-iam";
import { S3Client } from "@aws-sdk/client-s3";
import { listPolicies } from "aws-lazy-page/iam";
import { listParts } from "aws-lazy-page/s3";
import { buildSync } from "esbuild";
import { failureOf, scripted, wired, xml } from "./helpers.js";

const credentials = {
  accessKeyId: "ASIA0123456789ABCDEF",
  secretAccessKey: "dummy-secret",
  sessionToken: "dummy-token",
};
const SSECustomerKey = "dummy-key-of-thirty-two-letters!";
const SECRETS = [...Object.values(credentials), SSECustomerKey, btoa(SSECustomerKey)];
const request = { Bucket: "b", Key: "k", UploadId: "1", SSECustomerAlgorithm: "AES256", SSECustomerKey };

function expectNoSecret(error, secrets = SECRETS) {
  const views = [error.message, error.stack, JSON.stringify(error), JSON.stringify({ ...error }), format("%o", error)];
  views.push(inspect(new Error("outer", { cause: error }), { depth: null }));
  for (const secret of secrets) expect(views.join("\n")).not.toContain(secret);
}

/** Answers as AWS does to a wrong signature: with the signed headers. */
function quoting(wrap, separator) {
  return (_params, _index, { headers }) => {
    const signed = Object.entries(headers).map(([name, value]) => `${name}:${value}`);
    const quoted = signed.filter((line) => /^(x-amz-s|auth)/.test(line)).join(separator);
    const Error = {
      Code: "SignatureDoesNotMatch",
      Message: `No match.${separator}${quoted}`,
      CanonicalRequest: quoted,
    };
    return { status: 403, body: xml(wrap({ Error })) };
  };
}

test.each(["\n", " "])(
  "a signature error that quotes the headers, parted by %j, shows no secret",
  async (separator) => {
    const s3 = wired(
      S3Client,
      quoting((body) => body, separator),
      { credentials },
    );
    const iam = wired(
      IAMClient,
      quoting((ErrorResponse) => ({ ErrorResponse }), separator),
      { credentials },
    );
    for (const listing of [listParts(s3, request), listPolicies(iam)]) {
      const error = await failureOf(listing);
      expect(error.cause.message).toContain(credentials.sessionToken);
      expect(error.message).toContain("SignatureDoesNotMatch: No match.");
      expectNoSecret(error);
    }
  },
);

const longToken = "Fwo+/9".repeat(120);
test.each([
  [`The key ${SSECustomerKey} is wrong`, SSECustomerKey],
  [`The key ${btoa(SSECustomerKey)} is wrong`, btoa(SSECustomerKey).slice(0, 20)],
  ["ASIA0123456789ABCDEF is unknown", "0123456789ABCDEF"],
  ["Cannot reach http://user:hunter2@127.0.0.1/", "hunter2"],
  ["GET /?X-Amz-Security-Token=abc123 failed", "abc123"],
  ['Sent {"x-amz-security-token":"abc123"}', "abc123"],
  [`The token ${longToken} is wrong`, longToken.slice(0, 30)],
  ["Turn \u001b[31m red", "\u001b"],
])("the message %# is cleaned", async (message, secret) => {
  const error = await failureOf(listParts(scripted(new Error(message)), request));
  expectNoSecret(error, [secret]);
  expect(error.cause.message).toBe(message);
  expect(error.request).toEqual(request);
});

const keyBytes = Buffer.alloc(32, 0xfb);
const keyInBase64 = keyBytes.toString("base64");
test.each([
  [keyBytes, keyInBase64],
  [keyBytes, encodeURIComponent(keyInBase64)],
  [keyInBase64, keyInBase64.slice(0, -1)],
  [keyInBase64, encodeURIComponent(keyInBase64)],
])("a key that is echoed in another spelling is redacted: %#", async (key, echo) => {
  const client = scripted(new Error(`Bad key ${echo}`));
  const error = await failureOf(listParts(client, { ...request, SSECustomerKey: key as string }));
  expect(error.message).toMatch(/Bad key …(=|%3D)?$/);
});

test.each(["asia_pacific_orders_2024", "ASIA_PACIFIC_ORDERS_2024", "asiapacificorders202", "ASIAPACIFICORDERS2024"])(
  "the name %s is not taken for an access key",
  async (name) => {
    const error = await failureOf(listParts(scripted(new Error(`No table ${name}`)), request));
    expect(error.message).toContain(name);
  },
);

test("an uncaught error prints its message and no secret", () => {
  const contents = `
    import { lazyPage } from "./src/index.ts";
    const key = process.env.KEY;
    const send = () => Promise.reject(Object.assign(new Error("No match.\\n" + key), { quoted: key }));
    await lazyPage({ op: class ListPartsCommand {} })({ send }, { SSECustomerKey: key }).toArray();`;
  const stdin = { contents, resolveDir: process.cwd() };
  const [{ text }] = buildSync({ stdin, bundle: true, format: "esm", write: false }).outputFiles;
  const env = { KEY: SSECustomerKey };
  const { stderr } = spawnSync(process.execPath, ["--input-type=module"], { input: text, env, encoding: "utf8" });
  expect(stderr).toContain("PaginationError: ListParts failed on page 1: No match.");
  expect(stderr).not.toContain(SSECustomerKey);
});
