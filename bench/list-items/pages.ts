// The pages that the benchmark lists. Run as a program, it serves them on loopback, so that the server's CPU is not counted.
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { fileURLToPath } from "node:url";

export const PAGES = 20;
export const HEADERS = { "x-amzn-requestid": "1" };

export type Service = "lambda" | "ec2" | "iam" | "dynamodb";

const times = <T>(count: number, make: (index: number) => T): T[] => Array.from({ length: count }, (_, i) => make(i));

const lambdaFunction = (index: number): object => ({
  FunctionName: `function-${index}`,
  FunctionArn: `arn:aws:lambda:us-east-1:123456789012:function:function-${index}`,
  Runtime: "nodejs22.x",
  Role: "arn:aws:iam::123456789012:role/worker",
  Handler: "index.handler",
  CodeSize: 4096,
  Description: "",
  Timeout: 3,
  MemorySize: 128,
  LastModified: "2026-01-01T00:00:00.000+0000",
  CodeSha256: "A".repeat(44),
  Version: "$LATEST",
  TracingConfig: { Mode: "PassThrough" },
  RevisionId: "0".repeat(36),
  PackageType: "Zip",
  Architectures: ["arm64"],
  EphemeralStorage: { Size: 512 },
  LoggingConfig: { LogFormat: "Text", LogGroup: `/aws/lambda/function-${index}` },
});

const volume = (index: number): string =>
  `<item><volumeId>vol-${index}</volumeId><size>8</size><availabilityZone>us-east-1a</availabilityZone>` +
  "<status>available</status><createTime>2026-01-01T00:00:00.000Z</createTime><attachmentSet/>" +
  "<volumeType>gp3</volumeType><iops>3000</iops><encrypted>true</encrypted></item>";

const role = (index: number): string =>
  `<member><Path>/</Path><RoleName>role-${index}</RoleName><RoleId>AROAEXAMPLE${index}</RoleId>` +
  `<Arn>arn:aws:iam::123456789012:role/role-${index}</Arn><CreateDate>2026-01-01T00:00:00Z</CreateDate>` +
  "<MaxSessionDuration>3600</MaxSessionDuration></member>";

const row = (index: number): object => ({ id: { S: "customer" }, at: { N: `${index}` }, state: { S: "pending" } });

const BODIES: Record<Service, (size: number, nextMarker: string | undefined) => string> = {
  lambda: (size, NextMarker) => JSON.stringify({ Functions: times(size, lambdaFunction), NextMarker }),
  ec2: (size, token = "") =>
    `<Response><volumeSet>${times(size, volume).join("")}</volumeSet><nextToken>${token}</nextToken></Response>`,
  iam: (size, marker = "") =>
    `<ListRolesResponse><ListRolesResult><IsTruncated>${marker !== ""}</IsTruncated><Marker>${marker}</Marker>` +
    `<Roles>${times(size, role).join("")}</Roles></ListRolesResult></ListRolesResponse>`,
  dynamodb: (size, S) =>
    JSON.stringify({ Items: times(size, row), LastEvaluatedKey: S && { id: { S }, at: { N: "1" } } }),
};

/** Gives a listing's pages in turn, round and round. */
export function cyclePages(service: Service, size: number): () => Buffer {
  const markerAfter = (page: number): string | undefined => (page + 1 < PAGES ? `page-${page + 1}` : undefined);
  const bodies = times(PAGES, (page) => Buffer.from(BODIES[service](size, markerAfter(page))));
  let requests = 0;
  return () => bodies[requests++ % PAGES]!;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const nextPage = cyclePages(process.argv[2] as Service, Number(process.argv[3]));
  const server = createServer((request, response) => {
    request.resume().on("end", () => response.writeHead(200, HEADERS).end(nextPage()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  process.on("disconnect", () => process.exit());
  process.send!((server.address() as AddressInfo).port);
}
