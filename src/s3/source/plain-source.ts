// The S3 operations that list something other than keys.
import type { Fields } from "../../common/sdk-shapes.js";
import type { BuiltIn } from "../../sdk/built-in.js";
import type { Spec } from "../../sdk/definition/spec.js";
import type { Call } from "../../sdk/source/call.js";
import { commandSource, type CommandSource } from "../../sdk/source/command-source.js";
import type { Interceptor } from "../../sdk/source/interceptor.js";
import { quirksOf } from "../compat/quirks.js";
import { textOf, type Body } from "../decode/xml-reader.js";
import { checkBucket } from "../options.js";
import { hasRoot, isOtherListing, REFUSE, repairFlag, requireResult } from "./check-result.js";
import { interceptBody, type Interception } from "./intercept-body.js";

/** An operation on the account. The name of its result's root element starts with `root`. */
export function onAccount(name: string, root: string): BuiltIn {
  return { service: "S3", name, open: (spec, call) => plainSource(spec, call, { name, root, own: [] }) };
}

/** The same, for an operation on one bucket, which may have interceptors of its own. */
export function onBucket(name: string, root: string, own: readonly Interceptor[] = []): BuiltIn {
  function open(spec: Spec, call: Call): CommandSource {
    checkBucket(call.request);
    return plainSource(spec, call, { name, root, own });
  }
  return { service: "S3", name, open };
}

interface PlainOperation {
  readonly name: string;
  readonly root: string;
  readonly own: readonly Interceptor[];
}

function plainSource(spec: Spec, call: Call, { name, root, own }: PlainOperation): CommandSource {
  // A true result may hold no member at all, as for an object with no parts. Only its root tells it from a proxy's page.
  const knownResults = new WeakSet<Fields>();

  function inspect(body: Body): Interception {
    if (isOtherListing(body, root)) return REFUSE;
    const replacement = repairFlag(textOf(body));
    if (!hasRoot(body, root)) return { replacement };
    return { replacement, completeOutput: (output) => knownResults.add(output) };
  }

  const checks = [interceptBody(inspect), requireResult(name, spec, knownResults)];
  return commandSource(spec, call, { name, interceptors: [...checks, ...own, ...quirksOf(name, call)] });
}
