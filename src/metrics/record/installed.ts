import { anObject, check, hasMethod } from "../../common/expect.js";
import type { Installed } from "./plugin.js";
import { sharedKey, type MetricRegistry } from "../store/registry.js";

interface Client {
  readonly middlewareStack?: object;
}

/** A stack hands out its middleware only by copying it to another, so this offers it one that just looks. */
function installedOn(client: Client): Installed[typeof sharedKey] {
  check("client", client, anObject);
  if (!hasMethod(client.middlewareStack, "applyToStack")) return undefined;
  let found: Installed[typeof sharedKey];
  (client.middlewareStack as { applyToStack(stack: object): void }).applyToStack({
    add: (middleware: Installed) => (found = middleware[sharedKey] ?? found),
    addRelativeTo: () => {},
  });
  return found;
}

/** The registry that a client records in, or `undefined`. Of several, it is the one given last. */
export const getMetricRegistry = (client: Client): MetricRegistry | undefined => installedOn(client)?.registry;

/** The namespace of a client's timers, such as `"aws.http-client"`, or `undefined` if it has no plugin. */
export const getMetricNamespace = (client: Client): string | undefined => installedOn(client)?.namespace;
