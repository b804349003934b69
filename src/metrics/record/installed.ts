// Finding and removing the plugin that a client was given.
import { anObject, check, hasMethod } from "../../common/expect.js";
import { checkRegistry, SHARED_KEY, type MetricRegistry } from "../store/registry.js";
import { middlewareName, PLACES, type Installation } from "./plugin.js";

interface Client {
  readonly middlewareStack?: object;
}

/** A stack hands out its middleware only by copying it to another, so this offers it one that just looks. */
function lastInstallation(client: Client): Installation | undefined {
  check("client", client, anObject);
  if (!hasMethod(client.middlewareStack, "applyToStack")) return undefined;
  let found: Installation | undefined;
  (client.middlewareStack as { applyToStack(stack: object): void }).applyToStack({
    add(middleware: { [SHARED_KEY]?: Installation }) {
      found = middleware[SHARED_KEY] ?? found;
    },
    addRelativeTo() {},
  });
  return found;
}

/** The registry that a client records in, or `undefined`. Of several, it is the one given last. */
export function getMetricRegistry(client: Client): MetricRegistry | undefined {
  return lastInstallation(client)?.registry;
}

/** The namespace of a client's timers, such as `"aws.http-client"`, or `undefined` if it has no plugin. */
export function getMetricNamespace(client: Client): string | undefined {
  return lastInstallation(client)?.namespace;
}

/**
 * Takes the plugin of `registry` off a client, and returns whether it had one. Calls in flight are still recorded.
 *
 * @example
 * s3.middlewareStack.use(metricsPlugin(registry));
 * await runJob(s3).finally(() => removeMetrics(s3, registry));
 */
export function removeMetrics(client: Client, registry: MetricRegistry): boolean {
  check("client", client, {
    expected: "an SDK client",
    accepts: (value) => hasMethod((value as Client | undefined)?.middlewareStack, "remove"),
  });
  checkRegistry(registry);
  const stack = client.middlewareStack as { remove(name: string): boolean };
  const removed = PLACES.filter(({ part }) => stack.remove(middlewareName(registry, part)));
  if (removed.length === 0) return false;

  // Under `cacheMiddleware` the client keeps each command's resolved stack here, and rebuilds what is missing.
  delete (client as { handlers?: unknown }).handlers;
  return true;
}
