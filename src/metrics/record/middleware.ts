// The three middlewares that watch a client's calls. None changes what it passes on.
import { currentMetricId } from "../../common/metric-id.js";
import type { Middleware } from "../../common/sdk-shapes.js";
import { beginCall } from "./call.js";
import { toError } from "./errors.js";
import { onAttempt, onAttemptFailed, onRejected, onResolved, type Invocation } from "./invocation.js";
import type { CallDescription } from "./options.js";
import type { Recorder } from "./recorder.js";
import { rememberLast } from "./remember-last.js";
import type { ClientState } from "./socket-queue.js";

export interface MetricsMiddleware {
  /** Runs once for each `send`, outside retries, redirects and credentials. */
  Call: Middleware;
  /** Runs once for each attempt, outside the deserializer. */
  Decoding: Middleware;
  /** Runs once for each attempt, next to the request handler. */
  Request: Middleware;
}

export const MIDDLEWARE_PARTS: readonly (keyof MetricsMiddleware)[] = ["Call", "Decoding", "Request"];

export function createMiddleware(recorder: Recorder<CallDescription>, client: ClientState): MetricsMiddleware {
  const namesOf = rememberLast((clientName: string = "Unknown", commandName: string = "Unknown") => ({
    service: clientName.replace(/Client$/, ""),
    operation: commandName.replace(/Command$/, ""),
  }));

  // An invocation reaches the inner middlewares on the context, which is cheap. But under `cacheMiddleware` calls
  // share one, and a call's attempts can outlive the call. So a context carries only its first call. The others
  // travel on a copy of `args`, which is the user's command.
  const INVOCATION = Symbol();
  type Carrier = { [INVOCATION]?: Invocation };
  const invocationOf = (args: object, context: object): Invocation | undefined =>
    (args as Carrier)[INVOCATION] ?? (context as Carrier)[INVOCATION];

  return {
    Call: (next, context) => async (args) => {
      const { input } = args;
      const { service, operation } = namesOf(context.clientName, context.commandName);
      const metricId = recorder.metricId(currentMetricId(input), { service, operation, input });
      const call = beginCall(recorder, metricId, service, operation);
      const invocation: Invocation = { call, input, latest: {} };

      const ownsContext = !(INVOCATION in context);
      if (ownsContext) (context as Carrier)[INVOCATION] = invocation;
      try {
        const result = await next(ownsContext ? args : Object.assign({ [INVOCATION]: invocation }, args));
        onResolved(invocation, result);
        return result;
      } catch (error) {
        onRejected(invocation, toError(error));
        throw error;
      } finally {
        // The key stays, to mark the context as used.
        if (ownsContext) (context as Carrier)[INVOCATION] = undefined;
      }
    },

    // Throttling often comes as a plain 400. Only the decoded error tells, and the retry loop swallows that.
    Decoding: (next, context) => async (args) => {
      try {
        return await next(args);
      } catch (error) {
        const invocation = invocationOf(args, context);
        if (invocation) onAttemptFailed(invocation, toError(error));
        throw error;
      }
    },

    Request: (next, context) => async (args) => {
      const invocation = invocationOf(args, context);
      const endAttempt = invocation && onAttempt(invocation, args, client);
      let result;
      try {
        result = await next(args);
        return result;
      } finally {
        endAttempt?.(result?.response);
      }
    },
  };
}
