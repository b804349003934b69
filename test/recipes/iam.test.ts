import { adminRoles } from "../../recipes/admin-roles.js";
import { staleAccessKeys } from "../../recipes/stale-access-keys.js";
import { unusedPolicies } from "../../recipes/unused-policies.js";
import { allow, startSandbox, type Sandbox } from "../../dev/sandbox/index.js";
import { BAD_NUMBERS, daysAgo, DENIED } from "./helpers.js";

const perSecond = 10_000;
const GONE = { status: 404, code: "NoSuchEntity" };
let sandbox: Sandbox;
let iam: ReturnType<Sandbox["iamClient"]>;
beforeEach(async () => {
  sandbox = await startSandbox();
  iam = sandbox.iamClient({ maxAttempts: 1 });
});
afterEach(() => sandbox.close());

describe("admin-roles", () => {
  let admin: string;
  beforeEach(() => {
    const account = sandbox.iam;
    admin = account.addPolicy("admin", { document: allow(["s3:*", "*"]), versionId: "v3" }).arn;
    const reader = account.addPolicy("reader", { document: allow("s3:Get*", "arn:aws:s3:::100%/*") }).arn;
    const Statement = { Effect: "Allow", Action: "*:*", Resource: ["*"] };
    account.addRole("attached", { attached: [reader, admin] });
    account.addRole("both", { attached: [admin], inline: { all: allow("*") } });
    account.addRole("inline", { inline: { logs: allow("logs:*"), single: { Statement } } });
    account.addRole("plain", {
      attached: [reader],
      inline: { denied: { Statement: { ...Statement, Effect: "Deny" } }, one: allow("*", "arn:aws:s3:::one") },
    });
  });

  test.each([true, false])("finds attached and inline grants, with documents URL-encoded: %s", async (encoded) => {
    sandbox.iam.encodeDocuments = encoded;
    const { roles, notEvaluated } = await adminRoles(iam, { perSecond });
    expect(roles).toEqual([
      { role: "attached", attached: [admin], inline: [] },
      { role: "both", attached: [admin], inline: ["all"] },
      { role: "inline", attached: [], inline: ["single"] },
    ]);
    expect(notEvaluated.join()).toMatch(/Deny.*boundaries.*NotAction.*trust/);
    expect(sandbox.counts).toMatchObject({ GetPolicy: 2, GetPolicyVersion: 2 });
  });

  test("sends every kind of call through one rate limit", async () => {
    const starts: number[] = [];
    const send = iam.send.bind(iam);
    iam.send = (...args: [any]) => (starts.push(performance.now()), send(...args));
    await adminRoles(iam, { perSecond: 50 });
    expect(starts).toHaveLength(18);
    expect(starts.at(-1)! - starts[0]).toBeGreaterThan(16.5 * 20);
  });

  test("passes over a role deleted meanwhile, and keeps one that lost only a policy", async () => {
    sandbox.fault = ({ params: { RoleName, PolicyName, PolicyArn } }) =>
      RoleName === "both" || PolicyName === "logs" || PolicyArn?.endsWith("reader") ? GONE : undefined;
    expect((await adminRoles(iam, { perSecond })).roles.map(({ role }) => role)).toEqual(["attached", "inline"]);
  });

  test("reads a policy again when its default version is replaced meanwhile", async () => {
    const policy = sandbox.iam.addPolicy("edited", { document: allow("*") });
    sandbox.iam.addRole("edited", { attached: [policy.arn] });
    sandbox.fault = ({ operation, params }) => {
      if (operation === "GetPolicyVersion" && params.PolicyArn === policy.arn) policy.versionId = "v2";
      return undefined;
    };
    const { roles } = await adminRoles(iam, { perSecond });
    expect(roles).toContainEqual({ role: "edited", attached: [policy.arn], inline: [] });
    expect(sandbox.counts).toMatchObject({ GetPolicy: 4, GetPolicyVersion: 4 });
  });

  test("passes over a policy deleted between its two reads", async () => {
    let reads = 0;
    sandbox.fault = ({ params }) => (params.PolicyArn === admin && ++reads > 1 ? GONE : undefined);
    expect((await adminRoles(iam, { perSecond })).roles.map(({ role }) => role)).toEqual(["both", "inline"]);
  });

  test("fails where a policy exists and its default version is never found", async () => {
    sandbox.fault = ({ operation, params }) =>
      operation === "GetPolicyVersion" && params.PolicyArn === admin ? GONE : undefined;
    await expect(adminRoles(iam, { perSecond })).rejects.toThrow(`Cannot read the policy ${admin}`);
  });

  test.each(["ListRolePolicies", "GetRolePolicy", "GetPolicyVersion"])("fails if %s is denied", async (denied) => {
    sandbox.fault = ({ operation }) => (operation === denied ? DENIED : undefined);
    await expect(adminRoles(iam, { perSecond })).rejects.toThrow("AccessDenied");
  });

  test("names a policy that it cannot read", async () => {
    sandbox.iam.addRole("odd", { inline: { cut: '{"Statement": [' } });
    await expect(adminRoles(iam, { perSecond })).rejects.toThrow("Cannot read the policy cut of odd");
  });
});

describe("stale-access-keys", () => {
  beforeEach(() => {
    const keys = {
      busy: { created: daysAgo(400), lastUsed: daysAgo(1) },
      idle: { created: daysAgo(400), lastUsed: daysAgo(100) },
      never: { created: daysAgo(100) },
      new: { created: daysAgo(1) },
    };
    for (const [id, key] of Object.entries(keys)) sandbox.iam.addAccessKey(sandbox.iam.addUser(id), { id, ...key });
  });
  const stale = (idleDays?: number) =>
    staleAccessKeys(iam, { idleDays, perSecond })
      .map(({ UserName, LastUsedDate }) => `${UserName} ${LastUsedDate ? "used" : "unused"}`)
      .toArray();

  test("counts a key that was never used as idle since it was made", async () => {
    expect(await stale()).toEqual(["idle used", "never unused"]);
    expect(await stale(0)).toEqual(["busy used", "idle used", "never unused", "new unused"]);
  });

  test.each(BAD_NUMBERS)("refuses an idle time of %p", (idleDays) => {
    expect(() => staleAccessKeys(iam, { idleDays })).toThrow("idleDays to be a number of 0 or more");
  });

  test("passes over users and keys deleted meanwhile, and no other failure", async () => {
    sandbox.fault = ({ params }) => (params.UserName === "busy" || params.AccessKeyId === "idle" ? GONE : undefined);
    expect(await stale()).toEqual(["never unused"]);
    sandbox.fault = ({ params }) => (params.AccessKeyId === "idle" ? DENIED : undefined);
    await expect(stale()).rejects.toThrow("AccessDenied");
  });

  test.each(["key", "user"])("passes over a 403 for a key that is gone, with its %s deleted", async (deleted) => {
    let isDeleted = false;
    sandbox.fault = ({ params }) => {
      if (params.AccessKeyId !== "idle") return isDeleted && params.UserName === "idle" ? GONE : undefined;
      if (deleted === "user") isDeleted = true;
      else sandbox.iam.users.find(({ name }) => name === "idle")!.accessKeys.length = 0;
      return DENIED;
    };
    expect(await stale()).toEqual(["never unused"]);
  });
});

test("unused-policies leaves out AWS's policies, attached ones and permissions boundaries", async () => {
  const account = sandbox.iam;
  account.addPolicy("of-aws", { awsManaged: true });
  account.addGroup("group", { attached: [account.addPolicy("attached").arn] });
  account.addRole("role", { boundary: account.addPolicy("boundary").arn });
  account.addPolicy("unused");
  expect(await unusedPolicies(iam).toArray()).toMatchObject([{ PolicyName: "unused" }]);
});
