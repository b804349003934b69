import { describe } from "../common/expect.js";
import type { Client, CommandConstructor } from "../common/sdk-shapes.js";

/** What a command says of its operation. An older SDK, or a test's stand-in, gives only a name. */
export interface Model {
  readonly name: string;
  /** Such as `com.amazonaws.iam`. */
  readonly namespace?: string;
  /** Schemas, for `fieldsAt`. */
  readonly request?: unknown;
  readonly response?: unknown;
}

/** Reads the command's schema, which has the name even in a minified bundle. */
export function modelOf(op: CommandConstructor): Model {
  const command = new op({});
  const { schema } = command.clientCommand ?? command;
  const [, namespace, name, , request, response] = Array.isArray(schema) ? (schema as unknown[]) : [];
  if (typeof name !== "string") return { name: op.name.replace(/^_|Command\d*$/g, "") };
  return { name, namespace: String(namespace), request, response };
}

/** The fields of the structure at a path in a schema, if the schema tells. */
export function fieldsAt(schema: unknown, path: readonly string[] = []): readonly unknown[] | undefined {
  if (typeof schema === "function") return fieldsAt((schema as () => unknown)(), path);
  if (!Array.isArray(schema)) return undefined;
  // A member with traits is a pair of its target and those.
  if (schema.length === 2) return fieldsAt(schema[0], path);
  const [, , , , names, members] = schema as unknown[];
  if (!Array.isArray(names) || !Array.isArray(members)) return undefined;
  return path.length > 0 ? fieldsAt(members[names.indexOf(path[0])], path.slice(1)) : names;
}

/** Another service's client would send the command all the same, and may well get a 200. */
export function checkService({ name, namespace }: Model, { config }: Client): void {
  const served = config?.protocolSettings?.defaultNamespace;
  if (namespace && typeof served === "string" && served !== namespace) {
    throw new TypeError(`Expected a client that can send ${name}, got one for ${describe(config?.serviceId)}`);
  }
}
