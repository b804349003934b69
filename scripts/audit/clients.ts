// Reads the `@aws-sdk/client-*` packages that a project has installed.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, join, resolve } from "node:path";
import type { CommandConstructor } from "../../src/common/sdk-shapes.js";
import { memberAt, modelOf, type Model } from "../../src/sdk/schema.js";
import { documentationOf } from "./botocore.js";
import { readOperation, readShapes } from "./declarations.js";
import { serviceNameOf, type Operation, type Paginator, type Service } from "./operation.js";

const require = createRequire(import.meta.url);

/** A paginator's source is one call: `createPaginator(Client, Command, "marker", "next marker", "size")`. */
function sdkPaginator(folder: string, operation: string): Paginator | undefined {
  const file = join(folder, "dist-es", "pagination", `${operation}Paginator.js`);
  if (!existsSync(file)) return undefined;
  const call = /createPaginator\(\w+, \w+, "(.+?)", "(.+?)", "(.*?)"\)/.exec(readFileSync(file, "utf8"));
  if (!call) throw new Error(`Cannot read the paginator in ${file}`);
  return { markers: [call[1]!], nextMarkers: [call[2]!], pageSize: call[3] || undefined, results: [] };
}

/** A package may lack the fields that botocore pages by. API Gateway's GetSdkTypes has no next marker in JavaScript. */
function ifItFits(model: Model, paginator: Paginator | undefined): Paginator | undefined {
  const hasMarkers = paginator?.markers.every((field) => memberAt(model.request, field));
  const hasNextMarkers = paginator?.nextMarkers.every((path) => memberAt(model.response, path.split(/\W/)[0]!));
  return hasMarkers && hasNextMarkers ? paginator : undefined;
}

function readClient(folder: string, inBotocore: ReadonlyMap<string, Operation>): Service | undefined {
  const exported = require(folder) as Record<string, CommandConstructor>;
  const typeNamed = (name: string): string =>
    `import(${JSON.stringify(join(folder, "dist-types", "index.js"))}).${name}`;
  const commandNames = Object.keys(exported).filter(
    (name) => /^\w+Command$/.test(name) && "getEndpointParameterInstructions" in exported[name]!,
  );
  const service = commandNames[0] && modelOf(exported[commandNames[0]]!).namespace?.split(".").at(-1);
  if (!service) return undefined;

  const shapes = readShapes(folder);
  const operations = commandNames.map((commandName): Operation => {
    const op = exported[commandName]!;
    const model = modelOf(op);
    const { name } = model;
    const id = `${service}.${name}`;
    return {
      id,
      createCommand: (input) => new op(input),
      type: typeNamed(commandName),
      paginator: ifItFits(model, inBotocore.get(id)?.paginator) ?? sdkPaginator(folder, name),
      ...documentationOf(shapes, () => readOperation(folder, commandName)),
    };
  });
  const clientName = Object.keys(exported).find(
    (name) => /^[A-Z]\w+Client$/.test(name) && "send" in exported[name]!.prototype,
  )!;
  return {
    name: serviceNameOf(basename(folder).replace("client-", "")),
    clientType: typeNamed(clientName),
    operations,
  };
}

/** Packages from before the SDK had schemas, such as those of retired services, are only counted. */
export function readClients(
  project: string,
  inBotocore: ReadonlyMap<string, Operation>,
): { services: Service[]; tooOld: number } {
  const scope = resolve(project, "node_modules", "@aws-sdk");
  const packages = readdirSync(scope).filter((name) => name.startsWith("client-"));
  const services = packages.flatMap((name) => readClient(join(scope, name), inBotocore) ?? []);
  return { services, tooOld: packages.length - services.length };
}
