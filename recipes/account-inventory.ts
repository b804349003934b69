// Lists what many accounts hold in many regions, as JSON Lines: { account, region, type, id, listedAt, ...details }.
// Where a listing fails, the others go on, and the file keeps the rows that it had for that listing. After a crash or
// a `kill -9`, call it again with the same options within an hour, and it goes on from its checkpoint.
// IAM permissions: sts:AssumeRole on each role; in each account, ec2:DescribeInstances, lambda:ListFunctions,
// dynamodb:ListTables, sqs:ListQueues, logs:DescribeLogGroups, ecs:ListClusters, ecs:ListServices,
// ecs:DescribeServices, iam:ListRoles and iam:ListAttachedRolePolicies.
import { appendFileSync, existsSync, statSync } from "node:fs";
import { open, readFile, rename, rm, writeFile } from "node:fs/promises";
import { inspect } from "node:util";
import { CloudWatchLogsClient, DescribeLogGroupsCommand } from "@aws-sdk/client-cloudwatch-logs";
import { DynamoDBClient, ListTablesCommand } from "@aws-sdk/client-dynamodb";
import { DescribeInstancesCommand, EC2Client } from "@aws-sdk/client-ec2";
import { DescribeServicesCommand, ECSClient, ListClustersCommand, ListServicesCommand } from "@aws-sdk/client-ecs";
import { IAMClient } from "@aws-sdk/client-iam";
import { LambdaClient, ListFunctionsCommand } from "@aws-sdk/client-lambda";
import { ListQueuesCommand, SQSClient } from "@aws-sdk/client-sqs";
import { AssumeRoleCommand, GetCallerIdentityCommand, STSClient, type STSClientConfig } from "@aws-sdk/client-sts";
import { listAcross, listItems, PaginationError, type Listing } from "aws-lazy-page";
import { listAttachedRolePolicies, listRoles } from "aws-lazy-page/iam";

type Settings = Pick<STSClientConfig, "region" | "credentials" | "endpoint" | "requestHandler" | "maxAttempts">;
type Credentials = NonNullable<Settings["credentials"]>;

interface Options {
  regions: string[];
  /** One role to assume in each account. Without any, the caller's own account is listed. */
  roleArns?: string[];
  /** Appears, or is replaced, when a run ends. Until then there are `FILE.partial` and `FILE.checkpoint`. */
  file: string;
  onProgress?: (progress: { items: number }) => void;
}

interface Source {
  account: string;
  region: string;
  type: keyof typeof TYPES;
}

type Resource = { id: string | undefined } & Record<string, unknown>;
type Row = Source & Resource;
type Lister = (cursor: string | undefined, onError: (error: unknown, source: Source) => unknown) => Listing<Row>;

interface Result {
  rows: number;
  /** Whether this run went on from the checkpoint of one that was cut off. */
  resumed: boolean;
  /** The file's rows for these may be old or missing. */
  failed: (Source & { error: unknown })[];
}

/** An older checkpoint is ignored, so that tonight's run does not finish last night's. */
const CHECKPOINT_LIFE_MS = 60 * 60_000;
const retries = 3;

/** Add your own here. Choose the fields, since a whole item can hold secrets, as a function's environment does. */
const TYPES = {
  "ec2:instance": (settings) =>
    listItems(new EC2Client(settings), new DescribeInstancesCommand({}), { retries, pageSize: 1000 }).flatMap(
      ({ Instances = [] }) => Instances.map(({ InstanceId }) => ({ id: InstanceId })),
    ),
  "lambda:function": (settings) =>
    listItems(new LambdaClient(settings), new ListFunctionsCommand({}), { retries }).map(({ FunctionName }) => ({
      id: FunctionName,
    })),
  "dynamodb:table": (settings) =>
    listItems(new DynamoDBClient(settings), new ListTablesCommand({}), { retries }).map((id) => ({ id })),
  "sqs:queue": (settings) =>
    listItems(new SQSClient(settings), new ListQueuesCommand({}), { retries }).map((id) => ({ id })),
  "logs:log-group": (settings) =>
    listItems(new CloudWatchLogsClient(settings), new DescribeLogGroupsCommand({}), { retries }).map(
      ({ logGroupName }) => ({ id: logGroupName }),
    ),
  "ecs:service": (settings) => services(new ECSClient(settings)),
  "iam:role": (settings) => rolesWithPolicies(new IAMClient(settings)),
} satisfies Record<string, (settings: Settings) => Listing<Resource>>;
/** These are the same from every region, so each account is asked once. */
const GLOBAL_TYPES = ["iam:role"];
const GLOBAL = "global";

function services(ecs: ECSClient): Listing<Resource> {
  async function describe(cluster: string, arns: string[], abortSignal: AbortSignal): Promise<Resource[]> {
    const command = new DescribeServicesCommand({ cluster, services: arns });
    const { services = [], failures = [] } = await ecs.send(command, { abortSignal });
    // A service that is MISSING has been deleted since it was listed.
    const failure = failures.find(({ reason }) => reason !== "MISSING");
    if (failure) throw new Error(`Cannot describe ${failure.arn}: ${failure.reason}`);
    return services.map(({ serviceArn, taskDefinition, desiredCount }) => ({
      id: serviceArn,
      taskDefinition,
      desiredCount,
    }));
  }
  return listItems(ecs, new ListClustersCommand({}), { retries }).flatMap(
    (cluster) =>
      listItems(ecs, new ListServicesCommand({ cluster }), { retries, pageSize: 100 })
        .batch(10)
        .flatMap((arns, _, { signal }) => describe(cluster, arns, signal))
        .catch(nothingIfDeleted),
    { concurrency: 4 },
  );
}

function rolesWithPolicies(iam: IAMClient): Listing<Resource> {
  return listRoles(iam, {}, { retries }).flatMap(
    ({ RoleName, Arn }, _, { signal }) =>
      listAttachedRolePolicies(iam, { RoleName }, { retries, signal })
        .map(({ PolicyArn }) => PolicyArn)
        .toArray()
        .then((policies) => [{ id: Arn, policies }], nothingIfDeleted),
    { concurrency: 4 },
  );
}

/** A cluster or a role may be deleted after it was listed. */
function nothingIfDeleted(error: unknown): Resource[] {
  const { name } = (error instanceof PaginationError ? (error.cause ?? error) : error) as Error;
  if (name === "ClusterNotFoundException" || name === "NoSuchEntityException") return [];
  throw error;
}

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
  const accounts = new Map([...roles].map(([account, arn]) => [account, assumeRole(sts, arn)]));
  if (accounts.size === 0) accounts.set(ownAccount, sts.config.credentials);

  const sources = [...accounts.keys()].flatMap((account) => sourcesOf(account, regions));
  const scope = JSON.stringify(["account-inventory", [...accounts.keys()].sort(), regions.toSorted()]);
  function listSource({ account, region, type }: Source): Listing<Resource> {
    const place = { region: region === GLOBAL ? regions[0] : region, credentials: accounts.get(account) };
    return TYPES[type]({ ...settings, ...place, requestHandler });
  }
  const list: Lister = (cursor, onError) =>
    listAcross(sources, listSource, { cursor, scope, sourceKey: keyOf, onError, concurrency: 16 }).map(
      ({ source, item }) => ({ ...source, ...item, listedAt: new Date() }),
    );
  return writeInventory(list, options).finally(() => {
    if (!settings.requestHandler) sts.destroy();
  });
}

const keyOf = ({ account, region, type }: Source): string => `${account} ${region} ${type}`;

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

/** A client keeps its credentials until they near their end, so all of an account's clients share one session. */
function assumeRole(sts: STSClient, RoleArn: string): Credentials {
  async function credentials(): ReturnType<STSClient["config"]["credentials"]> {
    const { Credentials: given } = await sts.send(
      new AssumeRoleCommand({ RoleArn, RoleSessionName: "account-inventory" }),
    );
    const { AccessKeyId = "", SecretAccessKey = "", SessionToken: sessionToken, Expiration: expiration } = given ?? {};
    return { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken, expiration };
  }
  const { region, requestHandler } = sts.config;
  return new STSClient({ credentials, region, requestHandler }).config.credentials;
}

/** Appends rows to `FILE.partial`, and then makes the file of them. */
async function writeInventory(list: Lister, { file, onProgress }: Options): Promise<Result> {
  const [partial, checkpoint] = [`${file}.partial`, `${file}.checkpoint`];
  const savedAt = statSync(checkpoint, { throwIfNoEntry: false })?.mtimeMs ?? 0;
  const resumed = Date.now() - savedAt < CHECKPOINT_LIFE_MS && existsSync(partial);
  if (savedAt > 0 && !resumed) await rm(checkpoint);
  let { cursor } = resumed ? (JSON.parse(await readFile(checkpoint, "utf8")) as { cursor?: string }) : {};

  const output = await open(partial, resumed ? "a" : "w");
  let items = 0;
  function write(row: Row): void {
    // Each row starts its line, so that a row which a kill cut short does not spoil the next one.
    appendFileSync(output.fd, `\n${JSON.stringify(row)}`);
    onProgress?.({ items: ++items });
  }
  async function onCheckpoint(cursor: string): Promise<void> {
    await output.sync();
    await replace(checkpoint, JSON.stringify({ cursor }));
  }
  const failed: Result["failed"] = [];
  try {
    // A resumed run puts off the listings that have failed twice. The run after it tries them, and so names them.
    if (resumed) ({ cursor } = await list(cursor, () => undefined).process(write, { onCheckpoint }));
    await list(cursor, (error, source) => failed.push({ ...source, error })).process(write, { onCheckpoint });
  } finally {
    await output.close();
  }

  // A later row takes the place of an earlier one, which is old or was repeated after a crash.
  const lines = new Map<string, string>();
  const keep = (row: Row): unknown => lines.set(`${keyOf(row)} ${row.id}`, `${JSON.stringify(row)}\n`);
  const failedKeys = new Set(failed.map(keyOf));
  if (existsSync(file)) for await (const row of rowsIn(file)) if (failedKeys.has(keyOf(row))) keep(row);
  for await (const row of rowsIn(partial)) keep(row);
  await replace(file, lines.values());
  for (const path of [checkpoint, partial]) await rm(path);
  return { rows: lines.size, resumed, failed };
}

async function* rowsIn(path: string): AsyncGenerator<Row, void> {
  for await (const line of (await open(path)).readLines()) {
    try {
      yield JSON.parse(line) as Row;
    } catch {
      // The line is empty, or a kill cut it short. The checkpoint is before such a row, so it was listed again.
    }
  }
}

/** A rename happens whole or not at all, so nobody ever reads half a file. */
async function replace(path: string, content: string | Iterable<string>): Promise<void> {
  await writeFile(`${path}.new`, content, { flush: true });
  await rename(`${path}.new`, path);
}
