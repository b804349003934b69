import * as sdk from "@aws-sdk/client-iam";
import { S3Client } from "@aws-sdk/client-s3";
import * as paginators from "aws-lazy-page/iam";
import { testBuiltIns } from "../sdk/built-ins.js";
import { drain, expectEveryCursorToResume, failureOf, scripted, wired, xml } from "../sdk/helpers.js";

/** Each operation's list, and a text field of its rows. A list of plain strings has none. */
const LISTS = `
  GetAccountAuthorizationDetails RoleDetailList RoleName
  GetGroup Users UserName
  GetOrganizationsAccessReport AccessDetails ServiceName
  GetServiceLastAccessedDetails ServicesLastAccessed ServiceName
  GetServiceLastAccessedDetailsWithEntities EntityDetailsList EntityInfo.Name
  ListAccessKeys AccessKeyMetadata AccessKeyId
  ListAccountAliases AccountAliases
  ListAttachedGroupPolicies AttachedPolicies PolicyName
  ListAttachedRolePolicies AttachedPolicies PolicyName
  ListAttachedUserPolicies AttachedPolicies PolicyName
  ListDelegationRequests DelegationRequests DelegationRequestId
  ListEntitiesForPolicy PolicyGroups GroupName
  ListGroupPolicies PolicyNames
  ListGroups Groups GroupName
  ListGroupsForUser Groups GroupName
  ListInstanceProfileTags Tags Key
  ListInstanceProfiles InstanceProfiles Arn
  ListInstanceProfilesForRole InstanceProfiles Arn
  ListMFADeviceTags Tags Key
  ListMFADevices MFADevices SerialNumber
  ListOpenIDConnectProviderTags Tags Key
  ListPolicies Policies Arn
  ListPoliciesGrantingServiceAccess PoliciesGrantingServiceAccess ServiceNamespace
  ListPolicyTags Tags Key
  ListPolicyVersions Versions VersionId
  ListRolePolicies PolicyNames
  ListRoleTags Tags Key
  ListRoles Roles RoleName
  ListSAMLProviderTags Tags Key
  ListSSHPublicKeys SSHPublicKeys SSHPublicKeyId
  ListServerCertificateTags Tags Key
  ListServerCertificates ServerCertificateMetadataList Arn
  ListServiceSpecificCredentials ServiceSpecificCredentials ServiceName
  ListSigningCertificates Certificates CertificateId
  ListUserPolicies PolicyNames
  ListUserTags Tags Key
  ListUsers Users UserName
  ListVirtualMFADevices VirtualMFADevices SerialNumber
  ListWorkloadIdentityProviderOutboundSigners OutboundSigners SignerType
  ListWorkloadIdentityProviderTags Tags Key
  ListWorkloadIdentityProviders WorkloadIdentityProviders Arn
  ListWorkloadIdentityTemplateTags Tags Key
  ListWorkloadIdentityTemplates WorkloadIdentityTemplates Name
  SimulateCustomPolicy EvaluationResults EvalActionName
  SimulatePrincipalPolicy EvaluationResults EvalActionName`;

const answer = (op, result) => xml({ [`${op}Response`]: { [`${op}Result`]: result } });
const nameOf = (op) => op[0].toLowerCase() + op.slice(1);

const cases = LISTS.trim()
  .split("\n")
  .map((line) => {
    const [op, list, ...path] = line.trim().split(/[ .]/);
    const flag = op === "ListDelegationRequests" ? "isTruncated" : "IsTruncated";
    return {
      name: nameOf(op),
      op,
      markerOf: ({ Marker }: Record<string, string>) => Marker,
      sizeParam: op === "ListPoliciesGrantingServiceAccess" ? undefined : "MaxItems",
      idOf: (item) => path.reduce((value, field) => value[field], item),
      body(id, Marker) {
        const member = path.reduceRight((value, field) => ({ [field]: value }), id);
        return answer(op, { JobStatus: "COMPLETED", [list]: { member }, [flag]: Marker !== undefined, Marker });
      },
    };
  });

test("the table covers all 45 exports", () => {
  expect(cases.map(({ name }) => name).sort()).toEqual(Object.keys(paginators).sort());
  expect(cases).toHaveLength(45);
});

testBuiltIns(sdk, sdk.IAMClient, paginators, cases);

test.each([
  [
    "getAccountAuthorizationDetails",
    { user: "UserDetailList", group: "GroupDetailList", role: "RoleDetailList", policy: "Policies" },
  ],
  ["listEntitiesForPolicy", { user: "PolicyUsers", group: "PolicyGroups", role: "PolicyRoles" }],
])("%s gives all of its lists, each item with its kind", async (name, lists) => {
  const page = Object.fromEntries(Object.values(lists).map((list) => [list, [{ list }]]));
  const items = await expectEveryCursorToResume((options) => paginators[name](scripted(page), {}, options));
  expect(items).toEqual(Object.entries(lists).map(([kind, list]) => ({ kind, list })));
});

describe.each([
  ["GetOrganizationsAccessReport", "ErrorDetails"],
  ["GetServiceLastAccessedDetails", "Error"],
  ["GetServiceLastAccessedDetailsWithEntities", "Error"],
])("%s", (op, errorField) => {
  const report = (result, options?) =>
    paginators[nameOf(op)](
      wired(sdk.IAMClient, () => answer(op, { IsTruncated: false, ...result })),
      { JobId: "1" },
      options,
    );

  test("is busy while its job runs, and the error's cursor serves once it is done", async () => {
    const error = await failureOf(report({ JobStatus: "IN_PROGRESS" }));
    expect(error).toMatchObject({ code: "malformed-page", category: "busy", retryable: true });
    expect(await drain(report({ JobStatus: "COMPLETED" }, { cursor: error.cursor }))).toEqual({ items: [] });
  });

  test("says why its job failed", async () => {
    const error = await failureOf(report({ JobStatus: "FAILED", [errorField]: { Code: "Gone", Message: "No role" } }));
    expect(error).toMatchObject({ code: "malformed-page", category: "fault", retryable: false });
    expect(error.message).toContain('"FAILED": Gone: No role');
  });

  test.each(["PAUSED", undefined])("fails on the status %p", async (JobStatus) => {
    expect((await failureOf(report({ JobStatus }))).code).toBe("malformed-page");
  });
});

test("a wrong client, or an option among the request's fields, throws at once", () => {
  const { listRoles } = paginators as any;
  expect(() => listRoles(wired(S3Client, () => ""))).toThrow('a client for IAM, got one for "S3"');
  expect(() => listRoles(scripted(), { cursor: "saved" })).toThrow(`only IAM's own fields, got "cursor"`);
});

test("one paginator's cursor does not open another's listing", async () => {
  const [{ cursor }] = await paginators.listRoles(scripted({})).pages().toArray();
  expect((await failureOf(paginators.listUsers(scripted(), {}, { cursor }))).code).toBe("bad-cursor");
});
