import { createHash } from "node:crypto";
import type { XmlFields } from "../xml.js";
import type { IamAccount, Policy, PolicyDocument, Principal, Role, User } from "./account.js";

export type Kind = "Role" | "User" | "Group";

const ID_PREFIXES = { Role: "AROA", User: "AIDA", Group: "AGPA", Policy: "ANPA" };

export function nameAndId(kind: Kind | "Policy", { name, arn }: Principal | Policy): XmlFields {
  const id = ID_PREFIXES[kind] + createHash("md5").update(arn).digest("hex").slice(0, 17).toUpperCase();
  return { [`${kind}Name`]: name, [`${kind}Id`]: id };
}

function entityFields(kind: Kind | "Policy", entity: Principal | Policy): XmlFields {
  return { Path: entity.path, ...nameAndId(kind, entity), Arn: entity.arn, CreateDate: entity.created };
}

export function documentText(account: IamAccount, document: PolicyDocument): string {
  const text = typeof document === "string" ? document : JSON.stringify(document, null, 2);
  return account.encodeDocuments ? encodeURIComponent(text) : text;
}

export function attachmentCount({ roles, users, groups }: IamAccount, { arn }: Policy): number {
  return [...roles, ...users, ...groups].filter(({ attached }) => attached.includes(arn)).length;
}

export function boundaryCount({ roles, users }: IamAccount, { arn }: Policy): number {
  return [...roles, ...users].filter(({ boundary }) => boundary === arn).length;
}

export function policyFields(account: IamAccount, policy: Policy): XmlFields {
  return {
    ...entityFields("Policy", policy),
    DefaultVersionId: policy.versionId,
    AttachmentCount: attachmentCount(account, policy),
    PermissionsBoundaryUsageCount: boundaryCount(account, policy),
    IsAttachable: true,
    UpdateDate: policy.created,
  };
}

export function versionFields(account: IamAccount, { document, versionId, created }: Policy): XmlFields {
  return {
    Document: documentText(account, document),
    VersionId: versionId,
    IsDefaultVersion: true,
    CreateDate: created,
  };
}

export function attachmentFields(arn: string): XmlFields {
  return { PolicyName: arn.split("/").at(-1), PolicyArn: arn };
}

/** A principal as the List… operations show it. Like AWS's, it leaves out the boundary and a role's last use. */
export function principalFields(account: IamAccount, kind: Kind, principal: Principal | Role): XmlFields {
  const trust = "trust" in principal ? documentText(account, principal.trust) : undefined;
  return { ...entityFields(kind, principal), AssumeRolePolicyDocument: trust };
}

/** A principal as GetAccountAuthorizationDetails shows it. */
export function detailFields(account: IamAccount, kind: Kind, principal: Principal & Partial<Role & User>): XmlFields {
  const { inline, attached, groups, boundary, lastUsed } = principal;
  return {
    ...principalFields(account, kind, principal),
    [`${kind}PolicyList`]: Object.entries(inline).map(([PolicyName, document]) => ({
      PolicyName,
      PolicyDocument: documentText(account, document),
    })),
    AttachedManagedPolicies: attached.map(attachmentFields),
    GroupList: groups,
    PermissionsBoundary: boundary && { PermissionsBoundaryType: "Policy", PermissionsBoundaryArn: boundary },
    RoleLastUsed: kind === "Role" ? { LastUsedDate: lastUsed } : undefined,
  };
}
