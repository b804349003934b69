// Putting the plugin on a client, finding it there and taking it off, and giving calls an id.
import { aFunction, anObject, check, checkOptions, hasMethod, type Rule } from "../../common/expect.js";
import { metricIdParts, runWithMetricId, type MetricId } from "../../common/metric-id.js";
import { checkRegistry, SHARED_KEY, type MetricRegistry } from "../store/registry.js";
import { createMiddleware, PLACES } from "./middleware.js";
import { OPTION_RULES, Recorder, type MetricsOptions } from "./recorder.js";
import { unsubscribeIfIdle, type ClientState } from "./socket-queue.js";

/** What `client.middlewareStack.use` takes. It uses none of the SDK's types, so that it suits every SDK version. */
export interface MetricsPlugin {
  applyToStack(stack: { add(middleware: never, options: never): void }): void;
}

/** One plugin on one client. The plugin's outermost middleware holds it under `SHARED_KEY`. */
interface Installation extends ClientState {
  readonly registry: MetricRegistry;
  readonly namespace: string;
  /** Lets go of what the plugin holds outside the stack. It may be called from another build of this package. */
  release(): void;
}

/** The name holds the registry's id, so that a document client, which shares its base client's stack, records once. */
const middlewareName = (registry: MetricRegistry, part: string): string => `metrics${registry.id}${part}`;

/**
 * Records each call of a client in `registry`, retries included, by URL, by URL and method, by metric id and by
 * operation. A second plugin for the same registry replaces the first; one for another registry records beside it.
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
      const installation: Installation = {
        registry,
        namespace: recorder.namespace,
        release() {
          installation.isRemoved = true;
          unsubscribeIfIdle();
        },
      };
      const middleware = createMiddleware(recorder, installation);
      Object.assign(middleware.Call, { [SHARED_KEY]: installation });
      for (const part of Object.keys(PLACES) as (keyof typeof PLACES)[]) {
        const place = { name: middlewareName(registry, part), ...PLACES[part], override: true };
        stack.add(middleware[part] as never, place as never);
      }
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

  const stack = client.middlewareStack as { remove(name: string): unknown };
  for (const part of Object.keys(PLACES)) stack.remove(middlewareName(registry, part));
  installation.release();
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
