// The only module that reads `command.schema`, which is internal to the SDK. An operation is
// `[9, namespace, name, traits, input, output]`, a structure `[3, namespace, name, traits, names, members]`, a list
// `[1, …]` and a map `[2, …]`. A number stands for a simple type, or for a list or map of one.
import type { Command, CommandConstructor } from "../common/sdk-shapes.js";

/** What a command's schema says about its operation. With an older SDK, or a test's stand-in, only the name is known. */
export interface Model {
  readonly name: string;
  /** Such as `com.amazonaws.iam`. */
  readonly namespace?: string;
  /** Schemas, for `fieldsAt` and `membersOf`. */
  readonly request?: unknown;
  readonly response?: unknown;
}

export type MemberKind = "list" | "map" | "structure" | "string" | "boolean" | "number" | "other";

/** A field of a request or response. */
export interface Member {
  readonly name: string;
  readonly kind: MemberKind;
  readonly schema: unknown;
}

/** From this release on, every client's commands have a schema. */
export const FIRST_SDK_WITH_SCHEMAS = "3.931.0";

const OPERATION = 9;
const SIMPLE_WITH_TRAITS = 0;
const FIRST_SIMPLE_LIST = 64;
const FIRST_SIMPLE_MAP = 128;
const SIMPLE_KINDS: Readonly<Record<number, MemberKind>> = { 0: "string", 1: "number", 2: "boolean" };
/** A union (4) has members as a structure does, and so has an error (-3) that is nested in a response. */
const COMPOUND_KINDS: Readonly<Record<number, MemberKind>> = {
  1: "list",
  2: "map",
  3: "structure",
  4: "structure",
  [-3]: "structure",
};

/** The schema of a command's operation, if it has one that is recognised. A document command wraps a plain one. */
export function schemaOf(command: Command): readonly unknown[] | undefined {
  const { schema } = command.clientCommand ?? command;
  const isOperation = Array.isArray(schema) && schema[0] === OPERATION && typeof schema[2] === "string";
  return isOperation ? schema : undefined;
}

export function modelFrom(schema: readonly unknown[]): Required<Model> {
  const [, namespace, name, , request, response] = schema;
  return { name: String(name), namespace: String(namespace), request, response };
}

/** Reads the command's schema, which has the name even in a minified bundle. */
export function modelOf(op: CommandConstructor): Model {
  const schema = schemaOf(new op({}));
  return schema ? modelFrom(schema) : { name: op.name.replace(/^_|Command\d*$/g, "") };
}

/** Follows a reference, which may be a function that gives the schema, or a pair of the schema and its traits. */
function resolve(schema: unknown): unknown {
  if (typeof schema === "function") return resolve((schema as () => unknown)());
  if (Array.isArray(schema) && schema.length === 2) return resolve(schema[0]);
  return schema;
}

function structureOf(schema: unknown): { names: string[]; members: unknown[] } | undefined {
  const resolved = resolve(schema);
  if (!Array.isArray(resolved)) return undefined;
  const [, , , , names, members] = resolved as unknown[];
  if (!Array.isArray(names) || !Array.isArray(members)) return undefined;
  return { names: names as string[], members };
}

/** The fields of the structure at a path in a schema, if the schema tells. */
export function fieldsAt(schema: unknown, path: readonly string[] = []): readonly string[] | undefined {
  const structure = structureOf(schema);
  const [field, ...rest] = path;
  if (!structure || field === undefined) return structure?.names;
  return fieldsAt(structure.members[structure.names.indexOf(field)], rest);
}

function unrecognised(): TypeError {
  return new TypeError("Expected a command schema of a known form: upgrade aws-lazy-page, or use lazyPage");
}

function kindOf(schema: unknown): MemberKind {
  const resolved = resolve(schema);
  if (resolved === "unit") return "other";
  if (typeof resolved === "number") {
    if (resolved >= FIRST_SIMPLE_MAP) return "map";
    if (resolved >= FIRST_SIMPLE_LIST) return "list";
    return SIMPLE_KINDS[resolved] ?? "other";
  }
  if (!Array.isArray(resolved)) throw unrecognised();
  if (resolved[0] === SIMPLE_WITH_TRAITS) return kindOf(resolved[4]);
  const kind = COMPOUND_KINDS[resolved[0] as number];
  if (!kind) throw unrecognised();
  return kind;
}

/** The fields of a structure, with their kinds. Throws on an unknown form, because it might be a list of results. */
export function membersOf(schema: unknown): Member[] {
  if (resolve(schema) === "unit") return [];
  const structure = structureOf(schema);
  if (!structure || structure.names.length !== structure.members.length) throw unrecognised();
  return structure.names.map((name, index) => {
    const member = structure.members[index];
    return { name, kind: kindOf(member), schema: member };
  });
}

/** The field at a dotted path, if there is one. */
export function memberAt(schema: unknown, path: string): Member | undefined {
  const [field, ...rest] = path.split(".");
  const member = membersOf(schema).find(({ name }) => name === field);
  if (rest.length === 0) return member;
  return member?.kind === "structure" ? memberAt(member.schema, rest.join(".")) : undefined;
}
