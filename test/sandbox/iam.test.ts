import * as IAM from "@aws-sdk/client-iam";
import { allow, fillSampleAccount, startSandbox, type Sandbox } from "../../dev/sandbox/index.js";

let sandbox: Sandbox;
let iam: IAM.IAMClient;
beforeEach(async () => {
  sandbox = await startSandbox();
  iam = sandbox.iamClient();
});
afterEach(() => sandbox.close());

test("policies are filtered by scope, path and attachment", async () => {
  sandbox.iam.addPolicy("c", { awsManaged: true });
  sandbox.iam.addPolicy("b", { path: "/team/" });
  sandbox.iam.addGroup("group", { attached: [sandbox.iam.addPolicy("a").arn] });
  const names = async (input: IAM.ListPoliciesCommandInput) =>
    (await iam.send(new IAM.ListPoliciesCommand(input))).Policies?.map(({ PolicyName }) => PolicyName);
  expect(await names({})).toEqual(["a", "b", "c"]);
  expect(await names({ Scope: "AWS" })).toEqual(["c"]);
  expect(await names({ Scope: "Local", OnlyAttached: false })).toEqual(["a", "b"]);
  expect(await names({ OnlyAttached: true })).toEqual(["a"]);
  expect(await names({ PathPrefix: "/team/" })).toEqual(["b"]);
});

test("a marker keeps its place when an earlier role is deleted, and a made-up one is refused", async () => {
  for (const name of "abc") sandbox.iam.addRole(name);
  const { Marker } = await iam.send(new IAM.ListRolesCommand({ MaxItems: 2 }));
  sandbox.iam.roles.shift();
  expect(await iam.send(new IAM.ListRolesCommand({ Marker }))).toMatchObject({
    IsTruncated: false,
    Roles: [{ RoleName: "c" }],
  });
  await expect(iam.send(new IAM.ListRolesCommand({ Marker: "b" }))).rejects.toMatchObject({
    Error: { Code: "InvalidInput" },
  });
  await expect(iam.send(new IAM.ListRolesCommand({ MaxItems: 1001 }))).rejects.toMatchObject({
    name: "ValidationError",
  });
});

test("a role's policies lead to their documents, URL-encoded unless that is turned off", async () => {
  const { arn: PolicyArn } = sandbox.iam.addPolicy("admin", { document: allow("*"), versionId: "v2" });
  const { name: RoleName } = sandbox.iam.addRole("role", { attached: [PolicyArn], inline: { own: allow("s3:*") } });
  const { AttachedPolicies } = await iam.send(new IAM.ListAttachedRolePoliciesCommand({ RoleName }));
  expect(AttachedPolicies).toEqual([{ PolicyName: "admin", PolicyArn }]);
  const { Policy } = await iam.send(new IAM.GetPolicyCommand({ PolicyArn }));
  const { PolicyVersion } = await iam.send(
    new IAM.GetPolicyVersionCommand({ PolicyArn, VersionId: Policy?.DefaultVersionId }),
  );
  expect(PolicyVersion?.Document).toMatch(/^%7B/);
  expect(JSON.parse(decodeURIComponent(PolicyVersion!.Document!))).toEqual(allow("*"));

  sandbox.iam.encodeDocuments = false;
  const { PolicyNames } = await iam.send(new IAM.ListRolePoliciesCommand({ RoleName }));
  const { PolicyDocument } = await iam.send(new IAM.GetRolePolicyCommand({ RoleName, PolicyName: PolicyNames?.[0] }));
  expect(JSON.parse(PolicyDocument!)).toEqual(allow("s3:*"));
});

test("a missing entity is NoSuchEntity", async () => {
  await expect(iam.send(new IAM.ListRolePoliciesCommand({ RoleName: "gone" }))).rejects.toBeInstanceOf(
    IAM.NoSuchEntityException,
  );
});

test("a key that was never used has no date of last use", async () => {
  const user = sandbox.iam.addUser("user");
  sandbox.iam.addAccessKey(user, { lastUsed: new Date(0) });
  sandbox.iam.addAccessKey(user);
  const { AccessKeyMetadata = [] } = await iam.send(new IAM.ListAccessKeysCommand({ UserName: "user" }));
  const uses = await Promise.all(
    AccessKeyMetadata.map(({ AccessKeyId }) => iam.send(new IAM.GetAccessKeyLastUsedCommand({ AccessKeyId }))),
  );
  expect(uses.map((use) => use.AccessKeyLastUsed?.LastUsedDate)).toEqual([new Date(0), undefined]);
});

test("the lists of one response share its page size", async () => {
  const attached = [sandbox.iam.addPolicy("policy").arn];
  sandbox.iam.addUser("user", { attached });
  sandbox.iam.addGroup("group", { attached });
  sandbox.iam.addRole("role", { attached });
  const first = await iam.send(new IAM.GetAccountAuthorizationDetailsCommand({ MaxItems: 3 }));
  expect(first).toMatchObject({
    UserDetailList: [{ UserName: "user" }],
    GroupDetailList: [{ GroupName: "group" }],
    RoleDetailList: [{ RoleName: "role" }],
    Policies: [],
  });
  const second = await iam.send(new IAM.GetAccountAuthorizationDetailsCommand({ Marker: first.Marker }));
  expect(second).toMatchObject({ RoleDetailList: [], Policies: [{ AttachmentCount: 3 }], IsTruncated: false });
  const roles = await iam.send(new IAM.GetAccountAuthorizationDetailsCommand({ Filter: ["Role"] }));
  expect(roles).toMatchObject({ UserDetailList: [], RoleDetailList: [{ RoleName: "role" }], Policies: [] });
  const holders = await iam.send(new IAM.ListEntitiesForPolicyCommand({ PolicyArn: attached[0], MaxItems: 2 }));
  expect(holders).toMatchObject({
    PolicyGroups: [{ GroupName: "group" }],
    PolicyUsers: [{ UserName: "user" }],
    PolicyRoles: [],
  });
});

test("the sample account attaches only policies that exist", async () => {
  fillSampleAccount(sandbox);
  const { policies, roles, groups } = sandbox.iam;
  const arns = policies.map(({ arn }) => arn);
  expect([...roles, ...groups].flatMap(({ attached }) => attached).filter((arn) => !arns.includes(arn))).toEqual([]);
  expect(roles).toHaveLength(120);
  expect((await iam.send(new IAM.ListUsersCommand({}))).Users).toHaveLength(24);
  expect((await iam.send(new IAM.ListGroupsCommand({}))).Groups).toHaveLength(8);
});
