import { describe, type Rule } from "../common/expect.js";
import { listSource } from "../paging/listing/list-source.js";
import type { ListingOptions } from "../paging/listing/options.js";
import type { Source } from "../paging/source.js";
import { checkCall, commandSource, type Call, type Hooks } from "./source/command-source.js";
import type { Client, CommandClass, Fields } from "./command.js";
import type { Definition, ItemOf, MarkerOf, Paginator, ResultsOf } from "./definition/definition.js";
import { toSpec, type LooseDefinition, type Spec } from "./definition/spec.js";

/** Who a built-in paginator is, and what it does beyond its definition. */
export interface BuiltIn<Options = ListingOptions> {
  readonly service: "S3" | "IAM";
  readonly name: string;
  /** Keeps apart the cursors of two paginators of one operation. */
  readonly variant?: string | undefined;
  readonly rules?: Readonly<Record<string, Rule>>;
  /** Makes the source for one call. By default that is the plain command. */
  readonly open?: (spec: Spec, call: Call<Options>, hooks: Hooks) => Source<unknown, Fields>;
}

/** Checks a call, its client's service, and that the installed SDK is new enough to have the command. */
export function checkBuiltInCall({ service, name, rules }: Omit<BuiltIn, "open">, spec: Spec, call: Call): void {
  checkCall(call, rules);
  const serviceId = call.client.config?.serviceId ?? service;
  if (serviceId !== service)
    throw new TypeError(`Expected a client for ${service}, got one for ${describe(serviceId)}`);
  // The SDK drops a field that it does not know, and without its `prefix` a listing would cover the whole bucket.
  const stray = Object.keys(call.request ?? {}).find((field) => /^[a-z]/.test(field));
  if (stray) throw new TypeError(`Expected request to hold only ${service}'s own fields, got ${describe(stray)}`);
  if (!spec.op)
    throw new TypeError(`Expected a newer @aws-sdk/client-${service.toLowerCase()}: this one has no ${name}Command`);
}

/** `lazyPage` for this package's own paginators. Nothing is checked until the call, so importing never throws. */
export function builtIn<
  Op extends CommandClass,
  const Results extends ResultsOf<Op> = Extract<"Contents", ResultsOf<Op>>,
  const Marker extends MarkerOf<Op> = Extract<"Marker", MarkerOf<Op>>,
  Options extends ListingOptions = ListingOptions,
>(about: BuiltIn<Options>, definition: Definition<Op, Results, Marker>): Paginator<Op, ItemOf<Op, Results>, Options>;
export function builtIn(about: BuiltIn, definition: object): unknown {
  const spec = toSpec(definition as LooseDefinition);
  const { name, variant, open = commandSource } = about;

  return (client: Client, request: Fields = {}, options: ListingOptions = {}) => {
    const call = { client, request, options };
    checkBuiltInCall(about, spec, call);
    return listSource(open(spec, call, { name, variant }), options);
  };
}
