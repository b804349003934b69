import { once } from "node:events";
import { Agent, createServer, type ServerResponse } from "node:http";
import { GetObjectCommand, S3Client } from "@aws-sdk/client-s3";
import { seq } from "aws-lazy-page";
import { sandboxConfig } from "../../dev/sandbox/index.js";
import { range } from "./helpers.js";

/** Every body stays open until the test ends it. */
const responses: ServerResponse[] = [];
const server = createServer((_request, response) => {
  responses.push(response);
  response.write("first");
});
let s3: S3Client;

beforeAll(async () => {
  await once(server.listen(0, "127.0.0.1"), "listening");
  const endpoint = `http://127.0.0.1:${(server.address() as any).port}`;
  const httpAgent = new Agent({ keepAlive: true, maxSockets: 5 });
  s3 = new S3Client({ ...sandboxConfig(endpoint), forcePathStyle: true, requestHandler: { httpAgent } });
});
afterAll(() => {
  s3.destroy();
  server.close().closeAllConnections();
});

async function getBody(key: number, _index: number, { signal }: any): Promise<any> {
  const { Body } = await s3.send(new GetObjectCommand({ Bucket: "bucket", Key: `${key}` }), { abortSignal: signal });
  return Body;
}

test("a delivered body can be read to its end after the loop is left", async () => {
  const [body] = await seq(range(3)).map(getBody).take(1).toArray();
  const text = body.transformToString();
  responses.pop()!.end(" and last");
  expect(await text).toBe("first and last");
});

test("jobs that leave early give back the sockets of the bodies that they never saw", async () => {
  const gotten = jest.fn();
  for (const job of range(5)) {
    let allArrived: () => void;
    const arrived = new Promise<void>((resolve) => (allArrived = resolve));
    async function get(key: number, index: number, context: unknown) {
      const body = await getBody(key, index, context);
      gotten();
      if (gotten.mock.calls.length === (job + 1) * 4) allArrived();
      return body;
    }
    for await (const body of seq(range(4)).map(get, { concurrency: 4 })) {
      await arrived;
      body.destroy();
      break;
    }
  }
  expect(gotten).toHaveBeenCalledTimes(20);
});
