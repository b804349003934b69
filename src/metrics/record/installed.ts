// Finding and removing the plugin that a client was given.
import { anObject, check, hasMethod } from "../../common/expect.js";
import { checkRegistry, SHARED_KEY, type MetricRegistry } from "../store/registry.js";
import { MIDDLEWARE_PARTS } from "./middleware.js";
import { middlewareName, type Installation } from "./plugin.js";

interface Client {
  readonly middlewareStack?: object;
}

/** A stack hands out its middleware only by copying it to another, so this offers it one that just looks. */
function installationsOf(client: Client): Installation[] {
  check("client", client, anObject);
  if (!hasMethod(client.middlewareStack, "applyToStack")) return [];
  const found: Installation[] = [];
  (client.middlewareStack as { applyToStack(stack: object): void }).applyToStack({
    add(middleware: { [SHARED_KEY]?: Installation }) {
      if (middleware[SHARED_KEY]) found.push(middleware[SHARED_KEY]);
    },
    addRelativeTo() {},
  });
  return found;
}

/** The registry that a client records in, or `undefined`. Of several, it is the one given last. */
export function getMetricRegistry(client: Client): MetricRegistry | undefined {
  return installationsOf(client).at(-1)?.registry;
}

/** The namespace of a client's timers, such as `"aws.http-client"`, or `undefined` if it has no plugin. */
export function getMetricNamespace(client: Client): string | undefined {
  return installationsOf(client).at(-1)?.namespace;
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
  const installation = installationsOf(client).find((each) => each.registry === registry);
  if (!installation) return false;

  const stack = client.middlewareStack as { remove(name: string): unknown };
  for (const part of MIDDLEWARE_PARTS) stack.remove(middlewareName(registry, part));
  installation.release();
  // Under `cacheMiddleware` the client keeps each command's resolved stack here, and rebuilds what is missing.
  delete (client as { handlers?: unknown }).handlers;
  return true;
}
