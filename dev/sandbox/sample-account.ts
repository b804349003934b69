import { allow, type IamAccount } from "./iam/account.js";
import type { Bucket } from "./s3/bucket.js";
import { hashOf } from "./s3/object-version.js";
import type { SandboxServer } from "./server.js";

/** The name of the sample account's bucket. */
export const SAMPLE_BUCKET = "sample-data";

const DAY = 86_400_000;
const MIB = 2 ** 20;
const TEAMS = ["billing", "catalog", "checkout", "data", "identity", "mobile", "platform", "search"];
const SERVICES = ["DynamoDB", "EC2", "ECR", "Glue", "Kinesis", "KMS", "Lambda", "Logs", "RDS", "S3", "SNS", "SQS"];

type DaysAgo = (days: number) => Date;

/**
 * Fills a sandbox with a small company's account, and returns its bucket. The data is the same on every run, but for
 * its dates, which count back from `now` so that "older than 90 days" keeps its meaning.
 */
export function fillSampleAccount(sandbox: SandboxServer, now = new Date()): Bucket {
  const daysAgo: DaysAgo = (days) => new Date(Math.floor(now.getTime() / 1000) * 1000 - days * DAY);
  const bucket = sandbox.createBucket(SAMPLE_BUCKET, [], { versioned: true });
  addObjects(bucket, daysAgo);
  addUploads(bucket, daysAgo);
  addPolicies(sandbox.iam);
  addRoles(sandbox.iam, daysAgo);
  addUsers(sandbox.iam, daysAgo);
  return bucket;
}

const padded = (value: number, width: number): string => String(value).padStart(width, "0");

function addObjects(bucket: Bucket, daysAgo: DaysAgo): void {
  const put = (key: string, age: number, typicalSize: number, storageClass = "STANDARD"): void => {
    const size = Math.round(typicalSize * (0.5 + (hashOf(`${key} ${age}`) % 1000) / 1000));
    const etag =
      size > 100 * MIB ? `${hashOf(key).toString(16).padEnd(32, "c")}-${Math.ceil(size / (64 * MIB))}` : undefined;
    bucket.put(key, { size, lastModified: daysAgo(age), storageClass, etag });
  };
  for (const key of ["README.md", "index.html", "robots.txt"]) put(key, 200, 2000);
  for (const age of [300, 120, 45, 2]) put("config.json", age, 900);
  for (const service of ["api", "web", "worker"]) {
    for (let i = 0; i < 600; i++) {
      const age = 150 - Math.floor(i / 4);
      put(`logs/${service}/${padded(i, 5)}.log.gz`, age, MIB / 4, age > 30 ? "STANDARD_IA" : "STANDARD");
    }
  }
  for (let i = 0; i < 500; i++)
    put(`images/products/${hashOf(`${i}`).toString(16)}.${i % 5 ? "jpg" : "png"}`, 1 + i, MIB / 2);
  for (let week = 1; week <= 52; week++) {
    const age = (53 - week) * 7;
    put(`backups/db/week-${padded(week, 2)}.dump`, age, 800 * MIB, age > 180 ? "DEEP_ARCHIVE" : "GLACIER");
  }
  for (const team of TEAMS) {
    for (let month = 1; month <= 12; month++) put(`reports/${team}/${padded(month, 2)}.csv`, (13 - month) * 30, 40_000);
  }
  for (const name of ["Q3 plan + budget.xlsx", "résumé.pdf", "売上.csv", "100% done.txt"])
    put(`shared/${name}`, 60, 80_000);
  for (let i = 0; i < 30; i++) {
    put(`tmp/job-${padded(i, 2)}.json`, 20, 5000);
    bucket.delete(`tmp/job-${padded(i, 2)}.json`);
  }
}

function addUploads(bucket: Bucket, daysAgo: DaysAgo): void {
  for (const [i, age] of [210, 95, 40, 12, 0].entries()) {
    bucket.addUpload(`backups/db/retry-${i + 1}.dump`, {
      initiated: daysAgo(age),
      parts: Array<number>(i + 2).fill(64 * MIB),
    });
  }
}

const awsPolicy = (name: string): string => `arn:aws:iam::aws:policy/${name}`;

function addPolicies(iam: IamAccount): void {
  iam.addPolicy("AdministratorAccess", { awsManaged: true, document: allow("*") });
  iam.addPolicy("ReadOnlyAccess", {
    awsManaged: true,
    document: allow(["s3:Get*", "s3:List*", "iam:Get*", "iam:List*"]),
  });
  iam.addPolicy("legacy-full-access", { document: allow("*"), versionId: "v3" });
  for (const service of SERVICES) {
    const prefix = service.toLowerCase();
    iam.addPolicy(`${service}FullAccess`, { awsManaged: true, document: allow(`${prefix}:*`) });
    for (const team of TEAMS) {
      const resource = `arn:aws:${prefix}:*:*:${team}-*`;
      for (const [access, verb] of Object.entries({ list: "List", read: "Get", write: "Put" })) {
        iam.addPolicy(`${team}-${prefix}-${access}`, {
          path: `/${team}/`,
          document: allow(`${prefix}:${verb}*`, resource),
        });
      }
    }
  }
}

/** 120 roles. Four are administrators: two by AWS's policy, one by a customer's and one by an inline policy. */
function addRoles(iam: IamAccount, daysAgo: DaysAgo): void {
  const arnsOf = (...names: string[]): string[] => iam.policies.filter((p) => names.includes(p.name)).map((p) => p.arn);
  for (const team of TEAMS) {
    for (const service of SERVICES) {
      const name = `${team}-${service.toLowerCase()}`;
      iam.addRole(`${name}-task`, {
        attached: arnsOf(`${name}-read`, `${name}-write`),
        lastUsed: daysAgo(hashOf(name) % 200),
      });
    }
    iam.addRole(`${team}-deploy`, {
      attached: [awsPolicy("LambdaFullAccess")],
      inline: { artifacts: allow("s3:PutObject") },
    });
    iam.addRole(`${team}-viewer`, { attached: [awsPolicy("ReadOnlyAccess")] });
  }
  for (const name of ["auditor", "backup", "monitoring", "support"])
    iam.addRole(name, { attached: [awsPolicy("ReadOnlyAccess")] });
  iam.addRole("break-glass", { attached: [awsPolicy("AdministratorAccess")] });
  iam.addRole("organization-access", { attached: [awsPolicy("AdministratorAccess")], lastUsed: daysAgo(3) });
  iam.addRole("old-build-server", { attached: arnsOf("legacy-full-access"), lastUsed: daysAgo(420) });
  iam.addRole("data-migration", { inline: { logs: allow("logs:PutLogEvents"), temporary: allow("*") } });
}

/** 24 users. In each team one has a key in use, one an old idle key beside a new one, and one a key never used. */
function addUsers(iam: IamAccount, daysAgo: DaysAgo): void {
  for (const [i, team] of TEAMS.entries()) {
    iam.addGroup(team, { attached: [awsPolicy("ReadOnlyAccess")] });
    const addUser = (job: string) => iam.addUser(`${team}-${job}`, { groups: [team] });
    iam.addAccessKey(addUser("ci"), { created: daysAgo(20 + i), lastUsed: daysAgo(1) });
    const exporter = addUser("export");
    const status = i % 4 === 3 ? "Inactive" : "Active";
    iam.addAccessKey(exporter, { created: daysAgo(700 + 30 * i), lastUsed: daysAgo(150 + 40 * i), status });
    iam.addAccessKey(exporter, { created: daysAgo(10), lastUsed: daysAgo(2) });
    iam.addAccessKey(addUser("trial"), { created: daysAgo(5 + 60 * i) });
  }
}
