// Putting the plugin on a client, finding it there and taking it off, and giving calls an id.
import { aFunction, anObject, check, checkOptions, hasMethod, type Rule } from "../../common/expect.js";
import { metricIdParts, runWithMetricId, type MetricId } from "../../common/metric-id.js";
import { checkRegistry, SHARED_KEY, type MetricRegistry } from "../store/registry.js";
import { createMiddleware } from "./middleware.js";
import { OPTION_RULES, Recorder, type MetricsOptions } from "./recorder.js";
import { unsubscribeIfIdle, type ClientState } from "./connections.js";

/** What `client.middlewareStack.use` takes. It uses none of the SDK's types, so that it suits every SDK version. */
export interface MetricsPlugin {
  applyToStack(stack: { add(middleware: never, options: never): void }): void;
}

/** One plugin on one client. The plugin's outermost middleware holds it under `SHARED_KEY`. */
interface Installation extends ClientState {
  readonly registry: MetricRegistry;
  readonly namespace: string;
  /** Takes the plugin off a stack. It may be called from the package's other build. */
  removeFrom(stack: object): void;
}

/**
 * Records each call of a client in `registry`, retries included, by URL, by URL and method, by metric id, by
 * operation and by resource. A second plugin for the same registry replaces the first. A plugin for another registry
 * records beside it.
 *
 * @example
 * iam.middlewareStack.use(metricsPlugin(registry, { serverId: "audit" }));
 */
export function metricsPlugin(registry: MetricRegistry, options: MetricsOptions = {}): MetricsPlugin {
  checkRegistry(registry);
  checkOptions("options", options, OPTION_RULES);
  const recorder = new Recorder(registry, options);

  return {
    applyToStack(stack) {
      // A document client shares its base client's stack, and must record once even if both are given the plugin.
      installationsOf({ middlewareStack: stack })
        .find((earlier) => earlier.registry === registry)
        ?.removeFrom(stack);
      const installation: Installation = {
        registry,
        namespace: recorder.namespace,
        removeFrom(target: { remove(middleware: unknown): unknown }) {
          for (const middleware of [call, decoding, request]) target.remove(middleware);
          installation.isRemoved = true;
          unsubscribeIfIdle();
        },
      };
      const { call, decoding, request } = createMiddleware(recorder, installation);
      Object.assign(call, { [SHARED_KEY]: installation });
      // The SDK copies and sorts its stack for every call, and a name adds to that work. So only one has a name.
      const name = `metrics${registry.id}`;
      stack.add(call as never, { step: "initialize", priority: "high", name, override: true } as never);
      stack.add(decoding as never, { step: "deserialize", priority: "high" } as never);
      stack.add(request as never, { step: "deserialize", priority: "low" } as never);
    },
  };
}

interface Client {
  readonly middlewareStack?: object;
}

const aClient: Rule = {
  expected: "an SDK client",
  accepts: (value) => hasMethod((value as Client)?.middlewareStack, "remove"),
};

/** A stack shows its middleware only by copying it to another stack, so this passes a stand-in that takes notes. */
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
  check("client", client, aClient);
  checkRegistry(registry);
  const installation = installationsOf(client).find((each) => each.registry === registry);
  if (!installation) return false;
  installation.removeFrom(client.middlewareStack!);
  // Under `cacheMiddleware` the client keeps each command's resolved stack here, and rebuilds what is missing.
  delete (client as { handlers?: unknown }).handlers;
  return true;
}

/**
 * Files every call made inside `fn` under `id`, and returns what `fn` returns. An inner id replaces an outer one, and
 * a listing's `metricId` option wins over both. Without `AsyncLocalStorage` this warns once and just runs `fn`.
 *
 * @example
 * await withMetricId(["audit", "roles"], () => auditRoles(iam));
 */
export function withMetricId<T>(id: MetricId, fn: () => T): T {
  const parts = metricIdParts(id, "id");
  check("fn", fn, aFunction);
  return runWithMetricId(parts, fn);
}
