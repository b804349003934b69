// A row of the table that names a wrong operation or field does nothing, and no listing would say so.
import { isRecord } from "../../src/common/expect.js";
import type { Fields } from "../../src/common/sdk-shapes.js";
import { EXCEPTIONS, rowKeyOf } from "../../src/sdk/infer/operations.js";
import { memberAt } from "../../src/sdk/schema.js";
import type { Service } from "./operation.js";
import { judge, type Verdict } from "./verdict.js";

/** Fields that the SDK has, and the pinned botocore does not yet. */
const NEWER_THAN_BOTOCORE = ["RootHierarchyTypes"];
/** Values that AWS's models list, and their documentation says not to send. */
const NOT_TO_SEND = ["host", "AWS_SERVICECATALOG"];

const serviceOf = (key: string): string => key.split(".")[0]!;

/** The rows of these services that apply to none of their operations, as after AWS has renamed a namespace. */
export function strayRows(services: readonly Service[], isEveryService: boolean): string[] {
  const names = new Set(services.map(({ name }) => name));
  const used = new Set(services.flatMap(({ operations }) => operations.map(({ id }) => rowKeyOf(id))));
  return Object.keys(EXCEPTIONS)
    .filter((key) => !used.has(key) && (isEveryService || names.has(serviceOf(key))))
    .map((key) => `${key}: the table has this row, but no operation matches it`);
}

function entriesByPath(fields: Fields, prefix = ""): [string, unknown][] {
  return Object.entries(fields).flatMap(([name, value]): [string, unknown][] =>
    isRecord(value) ? entriesByPath(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );
}

function problemsOfRow({ operation, model, paging }: Verdict): string[] {
  if (!paging) return [];
  const { defaults, newerDefaults, types, request, newerRequest, notWithMarker = [] } = paging.exception;
  const newer = entriesByPath(newerDefaults?.({}) ?? {});
  const ofTypes = (types?.({}) ?? []).flatMap((type) => entriesByPath(type));
  const sent = [
    ...entriesByPath(defaults?.({}, []) ?? {}),
    ...newer,
    ...ofTypes.filter(([path]) => !NEWER_THAN_BOTOCORE.includes(path) || memberAt(model.request, path)),
  ];
  const fields = [...sent.map(([path]) => path), ...Object.keys({ ...request, ...newerRequest }), ...notWithMarker];
  const problems = fields.filter((path) => !memberAt(model.request, path)).map((path) => `it has no field ${path}`);

  for (const [path, value] of sent) {
    const legal = operation.requestValuesAt(path) ?? [];
    const chosen = [value].flat() as string[];
    if (legal.length > 0 && chosen.some((each) => !legal.includes(each))) problems.push(`${path} is ${legal.join()}`);
  }
  // A list of types must have them all, also once AWS has added one.
  for (const [path, value] of newer) {
    const missing = Array.isArray(value)
      ? operation.requestValuesAt(path)?.filter((each) => !value.includes(each))
      : [];
    if (missing?.length) problems.push(`${path} leaves out ${missing.join()}`);
  }
  for (const field of new Set(ofTypes.map(([path]) => path))) {
    const asked = [...NOT_TO_SEND, ...ofTypes.filter(([path]) => path === field).flatMap(([, value]) => value)];
    const missing = operation.requestValuesAt(field)?.filter((each) => !asked.includes(each));
    if (missing?.length) problems.push(`its types leave out the ${field} ${missing.join()}`);
  }
  return problems.map((problem) => `${operation.id}: its row is wrong: ${problem}`);
}

export function wrongRows(services: readonly Service[]): string[] {
  const withRow = services.flatMap(({ operations }) => operations).filter(({ id }) => EXCEPTIONS[rowKeyOf(id)]);
  return withRow.map(judge).flatMap(problemsOfRow);
}
