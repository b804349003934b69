import { checkOptions } from "../../common/expect.js";
import { currentMetricId } from "../../common/metric-id.js";
import { toError } from "./call.js";
import { Invocation } from "./invocation.js";
import { optionRules, type MetricsOptions } from "./options.js";
import { createRecorder } from "./recorder.js";
import { checkRegistry, sharedKey, type MetricRegistry } from "../store/registry.js";
import { rememberLast } from "./remember-last.js";
import type { Middleware } from "./sdk-shapes.js";

/** What `client.middlewareStack.use` takes. It goes by shape, so that it suits every version of the SDK. */
export interface MetricsPlugin {
  applyToStack(stack: { add(middleware: never, options: never): void }): void;
}

/** Marks the plugin's outermost middleware with what its client was given. */
export interface Installed {
  [sharedKey]?: { registry: MetricRegistry; namespace: string };
}

/**
 * Records each call of a client in `registry`, retries included, by URL, by URL and method, by metric id and by
 * operation. A second plugin for the same registry replaces the first; one for another registry records beside it.
 *
 * @example
 * iam.middlewareStack.use(metricsPlugin(registry, { serverId: "audit" }));
 */
export function metricsPlugin(registry: MetricRegistry, options: MetricsOptions = {}): MetricsPlugin {
  checkRegistry(registry);
  checkOptions("options", options, optionRules);
  const recorder = createRecorder(registry, options);
  const carried = Symbol();
  type Carrier = { [carried]?: Invocation };
  const invocationOf = (args: object, context: object): Invocation | undefined =>
    (args as Carrier)[carried] ?? (context as Carrier)[carried];

  const shortNames = rememberLast(
    (client: string = "Unknown", command: string = "Unknown") =>
      [client.replace(/Client$/, ""), command.replace(/Command$/, "")] as const,
  );

  const aroundCall: Middleware & Installed = (next, context) => async (args) => {
    const [service, operation] = shortNames(context.clientName, context.commandName);
    const { input } = args;
    const metricId = recorder.metricId(currentMetricId(input), { service, operation, input });
    const invocation = new Invocation(recorder, metricId, service, operation);
    invocation.input = input;
    // The context is the cheaper carrier, but under `cacheMiddleware` calls share it, and a call's attempts can outlive
    // the call. So a context carries only its first. The others travel on a copy of `args`, the user's command.
    const ownsContext = !(carried in context);
    if (ownsContext) (context as Carrier)[carried] = invocation;
    try {
      const result = await next(ownsContext ? args : Object.assign({ [carried]: invocation }, args));
      invocation.resolved(result);
      return result;
    } catch (error) {
      invocation.rejected(toError(error));
      throw error;
    } finally {
      // The key stays, to mark the context as used.
      if (ownsContext) (context as Carrier)[carried] = undefined;
    }
  };
  aroundCall[sharedKey] = { registry, namespace: recorder.namespace };

  // The two inner ones watch the SDK's own promise from the side, which is cheaper than awaiting it.
  // Throttling often comes as a plain 400. Only the decoded error tells, and the retry loop swallows that.
  const aroundDecoding: Middleware = (next, context) => (args) => {
    const decoded = Promise.resolve(next(args));
    decoded.catch((error) => invocationOf(args, context)?.attemptFailed(toError(error)));
    return decoded;
  };

  const aroundRequest: Middleware = (next, context) => (args) => {
    const invocation = invocationOf(args, context);
    invocation?.sending(args);
    const answer = Promise.resolve(next(args));
    answer.then(
      (result) => invocation?.answered(result?.response),
      () => invocation?.answered(),
    );
    return answer;
  };

  return {
    applyToStack(stack) {
      // Named after the registry: a document client shares its base client's stack, and must not record twice.
      const add = (middleware: Middleware, part: string, step: string, priority: string): void =>
        stack.add(
          middleware as never,
          { name: `metrics${registry.id}${part}`, step, priority, override: true } as never,
        );
      add(aroundCall, "Call", "initialize", "high");
      add(aroundDecoding, "Decoding", "deserialize", "high");
      add(aroundRequest, "Request", "deserialize", "low");
    },
  };
}
