/** A policy document. A string is served as it stands, so that a test can serve a damaged one. */
export type PolicyDocument = object | string;

interface Entity {
  name: string;
  path: string;
  arn: string;
  created: Date;
}

export interface Policy extends Entity {
  awsManaged: boolean;
  /** The default version's document. */
  document: PolicyDocument;
  versionId: string;
}

export interface Principal extends Entity {
  /** The ARNs of the attached policies. */
  attached: string[];
  /** Inline policies by name. */
  inline: Record<string, PolicyDocument>;
}

export type Group = Principal;

export interface Role extends Principal {
  trust: PolicyDocument;
  lastUsed?: Date;
  /** The ARN of the policy that is its permissions boundary. */
  boundary?: string;
}

export interface User extends Principal {
  /** The names of its groups. */
  groups: string[];
  accessKeys: AccessKey[];
  /** The ARN of the policy that is its permissions boundary. */
  boundary?: string;
}

export interface AccessKey {
  id: string;
  status: "Active" | "Inactive";
  created: Date;
  /** Absent for a key that was never used. */
  lastUsed?: Date;
}

export const ACCOUNT_ID = "123456789012";
const CREATED = Date.UTC(2023, 0, 1);

/** A policy document that allows some actions on some resources. */
export function allow(Action: string | string[], Resource: string | string[] = "*"): object {
  return { Version: "2012-10-17", Statement: [{ Effect: "Allow", Action, Resource }] };
}

/** An IAM account as plain lists, which may be edited at any time. The `add…` methods fill in defaults. */
export class IamAccount {
  policies: Policy[] = [];
  roles: Role[] = [];
  users: User[] = [];
  groups: Group[] = [];
  /** AWS sends documents URL-encoded. moto sends some of them plain. */
  encodeDocuments = true;
  #keysMade = 0;

  addPolicy(name: string, details: Partial<Policy> = {}): Policy {
    const base = entity("policy", name, details.path, details.awsManaged ? "aws" : ACCOUNT_ID);
    return add(this.policies, {
      ...base,
      awsManaged: false,
      document: allow("s3:GetObject"),
      versionId: "v1",
      ...details,
    });
  }

  addRole(name: string, details: Partial<Role> = {}): Role {
    const Statement = [{ Effect: "Allow", Principal: { Service: "lambda.amazonaws.com" }, Action: "sts:AssumeRole" }];
    const trust = { Version: "2012-10-17", Statement };
    return add(this.roles, { ...principal("role", name, details.path), trust, ...details });
  }

  addUser(name: string, details: Partial<User> = {}): User {
    return add(this.users, { ...principal("user", name, details.path), groups: [], accessKeys: [], ...details });
  }

  addGroup(name: string, details: Partial<Group> = {}): Group {
    return add(this.groups, { ...principal("group", name, details.path), ...details });
  }

  addAccessKey(user: User, details: Partial<AccessKey> = {}): AccessKey {
    const id = `SANDBOXKEY${String(++this.#keysMade).padStart(10, "0")}`;
    return add(user.accessKeys, { id, status: "Active", created: new Date(CREATED), ...details });
  }
}

function entity(kind: string, name: string, path = "/", account = ACCOUNT_ID): Entity {
  return { name, path, arn: `arn:aws:iam::${account}:${kind}${path}${name}`, created: new Date(CREATED) };
}

function principal(kind: string, name: string, path?: string): Principal {
  return { ...entity(kind, name, path), attached: [], inline: {} };
}

function add<T>(list: T[], item: T): T {
  list.push(item);
  return item;
}
