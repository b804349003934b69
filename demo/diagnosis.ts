// The tour's last step: makes calls slow in three ways, and lets the report say why. It uses a server of its own.
import { Agent } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { ListRolesCommand } from "@aws-sdk/client-iam";
import { GetObjectCommand, ListObjectsV2Command, type S3Client } from "@aws-sdk/client-s3";
import { formatReport, MetricRegistry, metricsPlugin } from "aws-lazy-page/metrics";
import { sandboxConfig, startSandbox, type Sandbox } from "../dev/sandbox/index.js";

const Bucket = "busy";
const Key = "report.csv";
const CALLS = 10;
const CREDENTIALS_MS = 400;

export async function showDiagnosis(): Promise<void> {
  const sandbox = await startSandbox({ latencyMs: 60 });
  try {
    sandbox.createBucket(Bucket, [Key]);
    const registry = new MetricRegistry();
    const httpAgent = new Agent({ keepAlive: true, maxSockets: 1 });
    const s3 = sandbox.s3Client({ requestHandler: { httpAgent }, maxAttempts: 1 });
    const iam = sandbox.iamClient({
      credentials: () => sleep(CREDENTIALS_MS, sandboxConfig(sandbox.endpoint).credentials),
    });
    // A client's first call sets much up, which would count as preparing.
    await s3.send(new ListObjectsV2Command({ Bucket }));
    s3.middlewareStack.use(metricsPlugin(registry, { phases: true }));
    iam.middlewareStack.use(metricsPlugin(registry, { phases: true }));

    console.log(`  On an embedded server: ${CALLS} calls share one socket, credentials are slow, and one call hangs.`);
    await Promise.all(Array.from({ length: CALLS }, () => s3.send(new ListObjectsV2Command({ Bucket }))));
    startHungCall(sandbox, s3);
    await iam.send(new ListRolesCommand());

    const sections = formatReport(registry, { categories: ["operation"] }).split("\n\n");
    const findings = sections.filter((section) => /^(Totals|Diagnosis|Calls in flight)/.test(section));
    console.log(`\n${findings.join("\n\n")}`);
  } finally {
    await sandbox.close();
  }
}

function startHungCall(sandbox: Sandbox, s3: S3Client): void {
  sandbox.fault = ({ service }) => (service === "s3" ? "stall" : undefined);
  // It fails when the server closes.
  s3.send(new GetObjectCommand({ Bucket, Key })).catch(() => {});
}
