// Lists what many accounts hold in many regions, as JSON Lines: { account, region, type, id, listedAt }.
// A region or account that fails stops no other. After a failure or a `kill -9`, call it again with the same
// options: it goes on from its checkpoint, and lists only what is missing.
// IAM permissions: sts:AssumeRole on each role; in each account, ec2:DescribeInstances, lambda:ListFunctions,
// dynamodb:ListTables, sqs:ListQueues, logs:DescribeLogGroups and iam:ListRoles.
import { existsSync } from "node:fs";
import { copyFile, open, readFile, rename, rm, writeFile } from "node:fs/promises";
import { inspect } from "node:util";
import { CloudWatchLogsClient, DescribeLogGroupsCommand } from "@aws-sdk/client-cloudwatch-logs";
import { DynamoDBClient, ListTablesCommand } from "@aws-sdk/client-dynamodb";
import { DescribeInstancesCommand, EC2Client } from "@aws-sdk/client-ec2";
import { IAMClient, ListRolesCommand } from "@aws-sdk/client-iam";
import { LambdaClient, ListFunctionsCommand } from "@aws-sdk/client-lambda";
import { ListQueuesCommand, SQSClient } from "@aws-sdk/client-sqs";
import { AssumeRoleCommand, GetCallerIdentityCommand, STSClient, type STSClientConfig } from "@aws-sdk/client-sts";
import { listAcross, listItems, type Listing, type Page } from "aws-lazy-page";

type Settings = Pick<STSClientConfig, "region" | "credentials" | "endpoint" | "requestHandler" | "maxAttempts">;
type Credentials = NonNullable<Settings["credentials"]>;

interface Options {
  regions: string[];
  /** One role to assume in each account. Without any, the caller's own account is listed. */
  roleArns?: string[];
  /** Appears, or is replaced, when a run ends. `FILE.partial` and `FILE.checkpoint` stay while anything is missing. */
  file: string;
  /** How often the checkpoint is saved, 1 s by default. */
  checkpointMs?: number;
  onProgress?: (progress: { items: number }) => void;
}

interface Source {
  account: string;
  region: string;
  type: keyof typeof TYPES;
}

interface Result {
  /** In the file, those of earlier runs included. */
  rows: number;
  /** Whether this run went on from a checkpoint, and so did not list everything anew. */
  resumed: boolean;
  /** What the file lacks, in whole or in part. */
  failed: (Source & { error: unknown })[];
}

/** The cursor and the file's length are saved together, so that they never disagree about what has been written. */
interface Checkpoint {
  cursor?: string;
  offset: number;
  rows: number;
}

interface ResourceType {
  list(settings: Settings): Listing<unknown>;
  idsOf(item: unknown): (string | undefined)[];
}

const resourceType = <Item>(
  list: (settings: Settings) => Listing<Item>,
  idsOf: (item: Item) => (string | undefined)[],
): ResourceType => ({ list, idsOf });

const retries = 3;

/** Add your own here. Only ids are written, since a whole item can hold secrets, as a function's environment does. */
const TYPES = {
  "ec2:instance": resourceType(
    (settings) => listItems(new EC2Client(settings), new DescribeInstancesCommand({}), { retries, pageSize: 1000 }),
    ({ Instances = [] }) => Instances.map(({ InstanceId }) => InstanceId),
  ),
  "lambda:function": resourceType(
    (settings) => listItems(new LambdaClient(settings), new ListFunctionsCommand({}), { retries }),
    ({ FunctionName }) => [FunctionName],
  ),
  "dynamodb:table": resourceType(
    (settings) => listItems(new DynamoDBClient(settings), new ListTablesCommand({}), { retries }),
    (name) => [name],
  ),
  "sqs:queue": resourceType(
    (settings) => listItems(new SQSClient(settings), new ListQueuesCommand({}), { retries }),
    (url) => [url],
  ),
  "logs:log-group": resourceType(
    (settings) => listItems(new CloudWatchLogsClient(settings), new DescribeLogGroupsCommand({}), { retries }),
    ({ logGroupName }) => [logGroupName],
  ),
  "iam:role": resourceType(
    (settings) => listItems(new IAMClient(settings), new ListRolesCommand({}), { retries }),
    ({ Arn }) => [Arn],
  ),
};
/** These are the same from every region, so each account is asked once. */
const GLOBAL_TYPES = ["iam:role"];
const GLOBAL = "global";

/** `settings` are those of an SDK client, and `{}` will do. */
export async function accountInventory(settings: Settings, options: Options): Promise<Result> {
  const { regions, roleArns = [], file } = options;
  if (!Array.isArray(regions) || regions.length === 0) {
    throw new TypeError(`Expected regions to be a list of one or more, got ${inspect(regions)}`);
  }
  if (typeof file !== "string" || file === "") throw new TypeError(`Expected file to be a path, got ${inspect(file)}`);
  const roles = rolesByAccount(roleArns);
  const { sts, ownAccount } = await signIn(settings, regions);
  // All clients share one pool of sockets, which ends with this one.
  const { requestHandler } = sts.config;
  try {
    const accounts = new Map([...roles].map(([account, arn]) => [account, assumeRole(sts, arn)]));
    if (accounts.size === 0) accounts.set(ownAccount, sts.config.credentials);
    const failed: Result["failed"] = [];
    const list = (cursor: string | undefined): Listing<{ source: Source; item: unknown }> =>
      listAcross(
        [...accounts.keys()].flatMap((account) => sourcesOf(account, regions)),
        ({ account, region, type }) => {
          const place = { region: region === GLOBAL ? regions[0] : region, credentials: accounts.get(account) };
          return TYPES[type].list({ ...settings, ...place, requestHandler });
        },
        {
          cursor,
          scope: JSON.stringify(["account-inventory", [...accounts.keys()].sort(), regions.toSorted()]),
          sourceKey: ({ account, region, type }) => `${account} ${region} ${type}`,
          onError: (error, source) => failed.push({ ...source, error }),
          concurrency: 16,
        },
      );
    return { ...(await writeResumably(list, options)), failed };
  } finally {
    if (!settings.requestHandler) sts.destroy();
  }
}

function sourcesOf(account: string, regions: string[]): Source[] {
  return (Object.keys(TYPES) as Source["type"][]).flatMap((type) => {
    const places = GLOBAL_TYPES.includes(type) ? [GLOBAL] : regions;
    return places.map((region) => ({ account, region, type }));
  });
}

function rolesByAccount(roleArns: string[]): Map<string, string> {
  const roles = new Map<string, string>();
  for (const arn of roleArns) {
    const account = /^arn:[\w-]+:iam::(\d{12}):role\//.exec(arn)?.[1];
    if (!account) throw new TypeError(`Expected the ARN of a role, got ${inspect(arn)}`);
    if (roles.has(account)) throw new TypeError(`Expected one role for each account, got two for ${account}`);
    roles.set(account, arn);
  }
  return roles;
}

/** Finds STS in the first region that knows the caller. Bad credentials fail here, before any file is touched. */
async function signIn(settings: Settings, regions: string[]): Promise<{ sts: STSClient; ownAccount: string }> {
  // A region that cannot be reached must fail in good time.
  const timeouts = { connectionTimeout: 10_000, socketTimeout: 60_000 };
  let firstFailure: unknown;
  for (const region of settings.region ? [settings.region] : regions) {
    const sts = new STSClient({ requestHandler: timeouts, ...settings, region });
    try {
      const { Account = "" } = await sts.send(new GetCallerIdentityCommand({}));
      return { sts, ownAccount: Account };
    } catch (error) {
      firstFailure ??= error;
      if (!settings.requestHandler) sts.destroy();
    }
  }
  throw firstFailure;
}

/** One session serves all of an account's clients. It lasts an hour, and is replaced after half of that. */
function assumeRole(sts: STSClient, RoleArn: string): Credentials {
  const command = new AssumeRoleCommand({ RoleArn, RoleSessionName: "account-inventory" });
  const newSession = async (): ReturnType<STSClient["config"]["credentials"]> => {
    const { Credentials: given } = await sts.send(command);
    return {
      accessKeyId: given?.AccessKeyId ?? "",
      secretAccessKey: given?.SecretAccessKey ?? "",
      sessionToken: given?.SessionToken,
      expiration: given?.Expiration,
    };
  };
  let session: ReturnType<typeof newSession> | undefined;
  let renewAt = 0;
  return () => {
    if (session && Date.now() < renewAt) return session;
    renewAt = Date.now() + 30 * 60_000;
    session = newSession();
    session.catch(() => (renewAt = 0));
    return session;
  };
}

async function writeResumably(
  list: (cursor: string | undefined) => Listing<{ source: Source; item: unknown }>,
  { file, checkpointMs = 1000, onProgress }: Options,
): Promise<Omit<Result, "failed">> {
  const [partial, checkpoint] = [`${file}.partial`, `${file}.checkpoint`];
  const resumed = existsSync(checkpoint);
  const start: Checkpoint = resumed
    ? (JSON.parse(await readFile(checkpoint, "utf8")) as Checkpoint)
    : { offset: 0, rows: 0 };
  const pages = list(start.cursor).pages();
  let { rows } = start;
  let lastPage: Page<unknown, unknown> | undefined;
  let savedAt = 0;

  const output = await open(partial, "a");
  async function save({ cursor }: Page<unknown, unknown>): Promise<void> {
    await output.sync();
    const saved: Checkpoint = { cursor, offset: (await output.stat()).size, rows };
    // A rename happens whole or not at all.
    await writeFile(`${checkpoint}.new`, JSON.stringify(saved), { flush: true });
    await rename(`${checkpoint}.new`, checkpoint);
    savedAt = Date.now();
  }
  try {
    const { size } = await output.stat();
    if (size < start.offset) throw new Error(`${partial} lacks rows. Delete ${checkpoint} to start again.`);
    // Rows written after the last checkpoint are about to be listed again.
    await output.truncate(start.offset);

    for await (const page of pages) {
      const listedAt = new Date();
      const lines = page.items.flatMap(({ source, item }) =>
        TYPES[source.type].idsOf(item).map((id) => `${JSON.stringify({ ...source, id, listedAt })}\n`),
      );
      await output.appendFile(lines.join(""));
      rows += lines.length;
      lastPage = page;
      if (Date.now() - savedAt >= checkpointMs) await save(page);
      onProgress?.({ items: rows });
    }
    if (lastPage) await save(lastPage);
  } finally {
    await output.close();
  }

  // A copy, because the next run adds to the partial file what failed in this one.
  await copyFile(partial, `${file}.new`);
  await rename(`${file}.new`, file);
  // A checkpoint that was already at the end gives no page.
  const isWhole = lastPage?.done ?? true;
  if (isWhole) for (const path of [checkpoint, partial]) await rm(path);
  return { rows, resumed };
}
