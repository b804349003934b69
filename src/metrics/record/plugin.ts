import { checkOptions } from "../../common/expect.js";
import { checkRegistry, SHARED_KEY, type MetricRegistry } from "../store/registry.js";
import { createMiddleware, type MetricsMiddleware } from "./middleware.js";
import { OPTION_RULES, type MetricsOptions } from "./options.js";
import { createRecorder } from "./recorder.js";
import { unsubscribeIfIdle, type ClientState } from "./socket-queue.js";

/** What `client.middlewareStack.use` takes. It goes by shape, so that it suits every version of the SDK. */
export interface MetricsPlugin {
  applyToStack(stack: { add(middleware: never, options: never): void }): void;
}

/** What a client was given. The plugin's outermost middleware holds it under `SHARED_KEY`. */
export interface Installation {
  readonly registry: MetricRegistry;
  readonly namespace: string;
  /** Lets go of what the plugin holds outside the stack. It may be called from another build of this package. */
  release(): void;
}

/** Named after the registry: a document client shares its base client's stack, and must not record twice. */
export const middlewareName = (registry: MetricRegistry, part: string): string => `metrics${registry.id}${part}`;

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
  const recorder = createRecorder(registry, options);

  return {
    applyToStack(stack) {
      const client: ClientState = {};
      const middleware = createMiddleware(recorder, client);
      const installation: Installation = {
        registry,
        namespace: recorder.namespace,
        release() {
          client.isRemoved = true;
          unsubscribeIfIdle();
        },
      };
      Object.assign(middleware.Call, { [SHARED_KEY]: installation });
      const add = (part: keyof MetricsMiddleware, step: string, priority: string): void => {
        const name = middlewareName(registry, part);
        stack.add(middleware[part] as never, { name, step, priority, override: true } as never);
      };
      add("Call", "initialize", "high");
      add("Decoding", "deserialize", "high");
      add("Request", "deserialize", "low");
    },
  };
}
