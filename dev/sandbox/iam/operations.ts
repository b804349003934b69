import { ServiceError, type Params } from "../exchange.js";
import type { XmlFields } from "../xml.js";
import type { IamAccount, Policy, Principal, Role } from "./account.js";
import { entityRows, page, type Row } from "./page.js";
import * as shapes from "./shapes.js";

type Operation = (account: IamAccount, params: Params) => XmlFields;

const LISTS = { Role: "roles", User: "users", Group: "groups" } as const;

function found<T>(value: T | undefined, what: string): T {
  if (value === undefined) throw new ServiceError(404, "NoSuchEntity", `The ${what} cannot be found.`);
  return value;
}

function findPolicy({ policies }: IamAccount, { PolicyArn }: Params): Policy {
  const policy = policies.find(({ arn }) => arn === PolicyArn);
  return found(policy, `policy ${PolicyArn}`);
}

function findPrincipal<K extends shapes.Kind>(account: IamAccount, kind: K, params: Params) {
  const wanted = params[`${kind}Name`];
  const principal: IamAccount[(typeof LISTS)[K]][number] | undefined = account[LISTS[kind]].find(
    ({ name }) => name === wanted,
  );
  return found(principal, `${kind.toLowerCase()} with name ${wanted}`);
}

function onPath<T extends { path: string }>(entities: T[], { PathPrefix = "/" }: Params): T[] {
  return entities.filter(({ path }) => path.startsWith(PathPrefix));
}

/** Roles, users and groups are listed, and hold policies, in the same way. */
function principalOperations(kind: shapes.Kind): Record<string, Operation> {
  return {
    [`List${kind}s`]: (account, params) => {
      const principals = onPath<Principal>(account[LISTS[kind]], params);
      return page(params, {
        [`${kind}s`]: entityRows(principals, (each) => shapes.principalFields(account, kind, each)),
      });
    },
    [`ListAttached${kind}Policies`]: (account, params) => {
      const { attached } = findPrincipal(account, kind, params);
      return page(params, {
        AttachedPolicies: attached.map((id) => ({ id, fields: () => shapes.attachmentFields(id) })),
      });
    },
    [`List${kind}Policies`]: (account, params) => {
      const { inline } = findPrincipal(account, kind, params);
      return page(params, { PolicyNames: Object.keys(inline).map((id) => ({ id, fields: () => id })) });
    },
    [`Get${kind}Policy`]: (account, params) => {
      const { name, inline } = findPrincipal(account, kind, params);
      const { PolicyName = "" } = params;
      const document = found(inline[PolicyName], `${kind.toLowerCase()} policy with name ${PolicyName}`);
      return { [`${kind}Name`]: name, PolicyName, PolicyDocument: shapes.documentText(account, document) };
    },
  };
}

export const IAM_OPERATIONS: Record<string, Operation> = {
  ...principalOperations("Role"),
  ...principalOperations("User"),
  ...principalOperations("Group"),

  ListPolicies(account, params) {
    const { Scope = "All", OnlyAttached } = params;
    if (!["All", "AWS", "Local"].includes(Scope)) {
      throw new ServiceError(400, "ValidationError", "Scope must be one of All, AWS and Local");
    }
    const policies = onPath(account.policies, params)
      .filter((policy) => Scope === "All" || policy.awsManaged === (Scope === "AWS"))
      .filter((policy) => !OnlyAttached || shapes.attachmentCount(account, policy) > 0);
    return page(params, { Policies: entityRows(policies, (policy) => shapes.policyFields(account, policy)) });
  },

  GetPolicy: (account, params) => ({ Policy: shapes.policyFields(account, findPolicy(account, params)) }),

  GetPolicyVersion(account, params) {
    const policy = findPolicy(account, params);
    const version = policy.versionId === params.VersionId ? shapes.versionFields(account, policy) : undefined;
    return { PolicyVersion: found(version, `policy version ${params.VersionId}`) };
  },

  ListAccessKeys(account, params) {
    const { name, accessKeys } = findPrincipal(account, "User", params);
    const rows = accessKeys.map(({ id, status, created }) => ({
      id,
      fields: () => ({ UserName: name, AccessKeyId: id, Status: status, CreateDate: created }),
    }));
    return page(params, { AccessKeyMetadata: rows });
  },

  GetAccessKeyLastUsed({ users }, { AccessKeyId }) {
    const keys = users.flatMap(({ name, accessKeys }) => accessKeys.map((key) => ({ ...key, name })));
    const key = keys.find(({ id }) => id === AccessKeyId);
    const { name, lastUsed } = found(key, `access key ${AccessKeyId}`);
    const [ServiceName, Region] = lastUsed ? ["s3", "us-east-1"] : ["N/A", "N/A"];
    return { UserName: name, AccessKeyLastUsed: { LastUsedDate: lastUsed, ServiceName, Region } };
  },

  ListEntitiesForPolicy(account, params) {
    const { arn } = findPolicy(account, params);
    const rows = (kind: shapes.Kind): Row[] => {
      const principals = (params.EntityFilter ?? kind) === kind ? account[LISTS[kind]] : [];
      const holders = onPath<Principal & Partial<Role>>(principals, params).filter(
        ({ attached, boundary }) => attached.includes(arn) || boundary === arn,
      );
      return entityRows(holders, (holder) => shapes.nameAndId(kind, holder));
    };
    return page(params, { PolicyGroups: rows("Group"), PolicyUsers: rows("User"), PolicyRoles: rows("Role") });
  },

  GetAccountAuthorizationDetails(account, params) {
    const wanted = (filter: string): boolean => params.Filter?.includes(filter) ?? true;
    const rows = (kind: shapes.Kind): Row[] =>
      entityRows<Principal>(wanted(kind) ? account[LISTS[kind]] : [], (each) =>
        shapes.detailFields(account, kind, each),
      );
    // AWS's own policies show only where the account uses them.
    const policies = account.policies.filter((policy) =>
      policy.awsManaged
        ? wanted("AWSManagedPolicy") &&
          shapes.attachmentCount(account, policy) + shapes.boundaryCount(account, policy) > 0
        : wanted("LocalManagedPolicy"),
    );
    const Policies = entityRows(policies, (policy) => ({
      ...shapes.policyFields(account, policy),
      PolicyVersionList: [shapes.versionFields(account, policy)],
    }));
    return page(params, {
      UserDetailList: rows("User"),
      GroupDetailList: rows("Group"),
      RoleDetailList: rows("Role"),
      Policies,
    });
  },
};
