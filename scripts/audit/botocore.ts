// Reads botocore's models, and gives each operation the schema and the types that an SDK package would give it.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { findOrInstall } from "../../dev/servers/programs.js";
import { findHints, type Documented } from "./hints.js";
import { serviceNameOf, type Documentation, type Operation, type Paginator, type Service } from "./operation.js";

export interface Reference {
  shape: string;
  documentation?: string;
}

export interface Shape {
  type: string;
  members?: Record<string, Reference>;
  member?: Reference;
  required?: string[];
  document?: boolean;
  enum?: string[];
}

export type Shapes = Record<string, Shape>;

export interface OperationModel {
  input?: Reference;
  output?: Reference;
  documentation?: string;
}

interface ServiceModel {
  metadata: { serviceId: string };
  operations: Record<string, OperationModel>;
  shapes: Shapes;
}

interface Pagination {
  input_token: string | string[];
  output_token: string | string[];
  result_key: string | string[];
  more_results?: string;
  limit_key?: string;
}

const SIMPLE_SCHEMAS: Record<string, number> = { string: 0, integer: 1, long: 1, boolean: 2, list: 64, map: 128 };
const DOCUMENT_SCHEMA = 15;
const SIMPLE_TYPES: Record<string, string> = {
  string: "string",
  boolean: "boolean",
  timestamp: "Date",
  blob: "Uint8Array",
  map: "Record<string, string>",
};
/** `listItems` looks no deeper for a list than this. */
const TYPE_DEPTH = 3;

/** The `data` folder of the pinned botocore, which is fetched from conda-forge on first use. */
export function installedBotocore(): string {
  const lib = join(dirname(findOrInstall("botocore")), "..", "lib");
  const folders = readdirSync(lib).map((python) => join(lib, python, "site-packages", "botocore", "data"));
  const data = folders.find((folder) => existsSync(folder));
  if (!data) throw new Error(`Found no botocore under ${lib}`);
  return data;
}

function readJson<T>(path: string): T | undefined {
  if (existsSync(path)) return JSON.parse(readFileSync(path, "utf8")) as T;
  if (existsSync(`${path}.gz`)) return JSON.parse(gunzipSync(readFileSync(`${path}.gz`)).toString()) as T;
  return undefined;
}

function schemaOf(model: ServiceModel, reference: Reference | undefined): unknown {
  if (!reference) return "unit";
  const { type, members = {}, document } = model.shapes[reference.shape]!;
  if (type !== "structure" || document) return SIMPLE_SCHEMAS[type] ?? DOCUMENT_SCHEMA;
  const schemas = Object.values(members).map((member) => () => schemaOf(model, member));
  return [3, "", reference.shape, 0, Object.keys(members), schemas];
}

/** Each list gets an item type of its own, so that no two can be mistaken for each other. */
function typeOf(model: ServiceModel, reference: Reference | undefined, path: readonly string[] = []): string {
  if (!reference) return "{}";
  const { type, members = {} } = model.shapes[reference.shape]!;
  if (type === "list") return `{ of: "${path.join(".")}" }[]`;
  if (type !== "structure") return SIMPLE_TYPES[type] ?? "number";
  if (path.length === TYPE_DEPTH) return "{}";
  const fields = Object.entries(members).map(
    ([name, member]) => `"${name}"?: ${typeOf(model, member, [...path, name])}`,
  );
  return `{ ${fields.join("; ")} }`;
}

const plainText = (html = ""): string => html.replace(/<[^>]+>/g, "").replace(/\s+/g, " ");

/** The fields of a structure, of the structures in it down to `depth`, and of the items of its lists. */
function documented(shapes: Shapes, reference: Reference | undefined, depth: number, prefix = ""): Documented[] {
  if (depth === 0) return [];
  const { members = {}, required = [] }: Partial<Shape> = shapes[reference?.shape ?? ""] ?? {};
  return Object.entries(members).flatMap(([name, member]) => {
    const shape = shapes[member.shape]!;
    const path = prefix + name;
    const values = (shapes[shape.member?.shape ?? ""] ?? shape).enum ?? [];
    const field = {
      path,
      text: plainText(member.documentation),
      type: shape.type,
      isRequired: required.includes(name),
      values,
    };
    const inner = shape.member
      ? documented(shapes, shape.member, Math.min(depth - 1, 1), `${path}[].`)
      : documented(shapes, member, depth - 1, `${path}.`);
    return [field, ...inner];
  });
}

function valuesAt(fields: readonly Documented[], path: string): readonly string[] | undefined {
  const values = fields.find((field) => field.path === path)?.values;
  return values?.length ? values : undefined;
}

/** What a model tells beyond an operation's schema. It is worked out on demand, since most operations do not page. */
export function documentationOf(shapes: Shapes, read: () => OperationModel): Documentation {
  const request = (): Documented[] => documented(shapes, read().input, 2);
  const response = (): Documented[] => documented(shapes, read().output, 3);
  return {
    hints: () => findHints({ text: plainText(read().documentation), request: request(), response: response() }),
    requestValuesAt: (path) => valuesAt(request(), path),
    responseValuesAt: (path) => valuesAt(response(), path),
  };
}

function toPaginator(pagination: Pagination): Paginator {
  return {
    markers: [pagination.input_token].flat(),
    nextMarkers: [pagination.output_token].flat(),
    flag: pagination.more_results,
    pageSize: pagination.limit_key,
    results: [pagination.result_key].flat(),
  };
}

function readService(folder: string): Service {
  const model = readJson<ServiceModel>(join(folder, "service-2.json"))!;
  const paginators = readJson<{ pagination: Record<string, Pagination> }>(join(folder, "paginators-1.json"));
  const service = serviceNameOf(model.metadata.serviceId);

  const operations = Object.entries(model.operations).map(([name, { input, output, documentation }]): Operation => {
    const schema = [9, `com.amazonaws.${service}`, name, 0, schemaOf(model, input), schemaOf(model, output)];
    const pagination = paginators?.pagination[name];
    return {
      id: `${service}.${name}`,
      createCommand: (request) => ({ input: request, schema }),
      type: `Command<${typeOf(model, input)}, ${typeOf(model, output)}>`,
      paginator: pagination && toPaginator(pagination),
      ...documentationOf(model.shapes, () => ({ input, output, documentation })),
    };
  });
  return { name: service, clientType: "{ send(): unknown }", operations };
}

/** The latest model of each service. */
export function readBotocore(data: string): Service[] {
  const folders = readdirSync(data, { withFileTypes: true }).filter((entry) => entry.isDirectory());
  return folders.map(({ name }) => readService(join(data, name, readdirSync(join(data, name)).sort().at(-1)!)));
}
