// A cursor knows the region and account where it was made.
import { IAMClient, ListRolesCommand } from "@aws-sdk/client-iam";
import { ListKeysCommand, KMSClient } from "@aws-sdk/client-kms";
import { S3Client } from "@aws-sdk/client-s3";
import { lazyPage } from "aws-lazy-page";
import { listBuckets, listObjects } from "aws-lazy-page/s3";

function clientIn(Client: any, body: string, region: string, accountId?: string) {
  const headers = { "x-amzn-requestid": "1" };
  const handle = async () => ({ response: { statusCode: 200, headers, body: new TextEncoder().encode(body) } });
  const credentials = jest.fn(async () => ({ accessKeyId: "test", secretAccessKey: "test", accountId }));
  const client = new Client({ region, credentials, endpoint: "http://127.0.0.1:1", requestHandler: { handle } });
  return Object.assign(client, { credentials });
}

const KEYS = '{"Keys":[{"KeyId":"a"},{"KeyId":"b"}],"Truncated":false}';
const listKeys = lazyPage({ op: ListKeysCommand, results: "Keys", isTruncated: "Truncated", nextMarker: "NextMarker" });
const keysIn = (region: string, accountId?: string, options = {}) =>
  listKeys(clientIn(KMSClient, KEYS, region, accountId), {}, options);
const finishedCursor = async (listing) => (await listing.process(() => {})).cursor;

test.each([
  ["eu-west-1", "111111111111", /another region.*portable/],
  ["us-east-1", "222222222222", /another account.*portable/],
])("in %s and %s it is refused, finished or not, unless it is portable", async (region, accountId, message) => {
  const made = keysIn("us-east-1", "111111111111");
  for (const cursor of [(await made.takePage(1)).cursor, await finishedCursor(made)]) {
    const onCheckpoint = jest.fn();
    const work = keysIn(region, accountId, { cursor }).process(() => {}, { onCheckpoint });
    await expect(work).rejects.toMatchObject({ code: "bad-cursor", message: expect.stringMatching(message) });
    expect(onCheckpoint).not.toHaveBeenCalled();
    expect((await keysIn(region, accountId, { cursor, portable: true }).toArray()).length).toBeLessThan(2);
  }
});

test("what is unknown never fails", async () => {
  const { cursor } = await keysIn("us-east-1", "111111111111").takePage(1);
  expect(await keysIn("us-east-1", undefined, { cursor }).toArray()).toEqual([{ KeyId: "b" }]);
  const mock = { send: async () => JSON.parse(KEYS) } as any;
  expect(await listKeys(mock, {}, { cursor }).toArray()).toEqual([{ KeyId: "b" }]);
  const fromMock = (await listKeys(mock).takePage(1)).cursor;
  expect(await keysIn("eu-west-1", "222222222222", { cursor: fromMock }).toArray()).toEqual([{ KeyId: "b" }]);
});

test("credentials are resolved beforehand only for a cursor that names an account", async () => {
  const client = clientIn(KMSClient, KEYS, "us-east-1", "111111111111");
  await listKeys(client, {}, { cursor: await finishedCursor(keysIn("us-east-1")) }).toArray();
  expect(client.credentials).not.toHaveBeenCalled();
});

const ROLES =
  "<ListRolesResponse><ListRolesResult><IsTruncated>false</IsTruncated><Roles/></ListRolesResult></ListRolesResponse>";
const BUCKETS = "<ListAllMyBucketsResult><Buckets/></ListAllMyBucketsResult>";

test.each<[string, any, string, any]>([
  ["IAM", IAMClient, ROLES, lazyPage({ op: ListRolesCommand, results: "Roles" })],
  ["S3's list of buckets", S3Client, BUCKETS, listBuckets],
])("%s is tied to an account, and to no region", async (_, Client, body, list) => {
  const cursor = await finishedCursor(list(clientIn(Client, body, "us-east-1", "1")));
  expect(await list(clientIn(Client, body, "eu-west-1", "1"), {}, { cursor }).toArray()).toEqual([]);
  // The oldest SDK signs for S3 in a way that does not show the account.
  if (Client === S3Client && !("schema" in new ListRolesCommand({}))) return;
  await expect(list(clientIn(Client, body, "us-east-1", "2"), {}, { cursor }).toArray()).rejects.toThrow(/account/);
});

test("a bucket's objects are tied to neither", async () => {
  const body = "<ListBucketResult><Name>bucket</Name><IsTruncated>false</IsTruncated></ListBucketResult>";
  const list = (region, accountId, cursor?) =>
    listObjects(clientIn(S3Client, body, region, accountId), { Bucket: "bucket" }, { cursor });
  expect(await list("eu-west-1", "2", await finishedCursor(list("us-east-1", "1"))).toArray()).toEqual([]);
});
