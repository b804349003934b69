// An SDK package can be newer than botocore. Its type declarations have the same fields and documentation as a model, so
// they are read into the same form.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { OperationModel, Reference, Shape, Shapes } from "./botocore.js";

const INTERFACE = /^export interface (\w+)[^{\n]*\{\n(.*?)^\}/gms;
const FIELD = /(?:\/\*\*((?:(?!\*\/).)*)\*\/\s*)?^ {4}(\w+)(\?)?: ([^\n]*?)(?: \| undefined)?;$/gms;
const ENUM = /^export declare const (\w+): \{\n(.*?)^\}/gms;

const withoutStars = (comment = ""): string => comment.replace(/^\s*\*|@public/gm, "");

/** The shape of a type that has no declaration of its own. */
function anonymousShape(type: string): Shape {
  if (type.endsWith("[]")) return { type: "list", member: { shape: type.slice(0, -2) } };
  if (type.includes("Record<")) return { type: "map" };
  return { type: type === "string" || type === "boolean" ? type : "other" };
}

export function readShapes(folder: string): Shapes {
  const models = join(folder, "dist-types", "models");
  const files = readdirSync(models).filter((name) => /^(models_\d+|enums)\.d\.ts$/.test(name));
  const text = files.map((name) => readFileSync(join(models, name), "utf8")).join("\n");
  const shapes: Shapes = {};

  for (const [, name = "", body = ""] of text.matchAll(INTERFACE)) {
    const members: Record<string, Reference> = {};
    const required: string[] = [];
    for (const [, comment, field = "", isOptional, type = ""] of body.matchAll(FIELD)) {
      members[field] = { shape: type, documentation: withoutStars(comment) };
      if (!isOptional) required.push(field);
      shapes[type] ??= anonymousShape(type);
    }
    shapes[name] = { type: "structure", members, required };
  }
  for (const [, name = "", body = ""] of text.matchAll(ENUM)) {
    shapes[name] = { type: "string", enum: [...body.matchAll(/: "(.*)";/g)].map(([, value = ""]) => value) };
  }
  return shapes;
}

export function readOperation(folder: string, commandName: string): OperationModel {
  const text = readFileSync(join(folder, "dist-types", "commands", `${commandName}.d.ts`), "utf8");
  const shapeOf = (side: string): Reference => ({
    shape: new RegExp(`Command${side} extends (?:Omit<)?(\\w+)`).exec(text)?.[1] ?? "",
  });
  // The command's own comment is the one with an example.
  const beforeExample = text.split("@example")[0]!;
  const documentation = withoutStars(beforeExample.slice(beforeExample.lastIndexOf("/**")));
  return { input: shapeOf("Input"), output: shapeOf("Output"), documentation };
}
