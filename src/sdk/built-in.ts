import { describe, type Rule } from "../common/expect.js";
import type { Client, Fields } from "../common/sdk-shapes.js";
import { listSource } from "../paging/listing/listing.js";
import type { ListingOptions } from "../paging/listing/options.js";
import type { Source } from "../paging/source.js";
import type { CommandClass } from "./command.js";
import type { Definition, ItemOf, MarkerOf, Paginator, ResultsOf } from "./definition/definition.js";
import { toSpec, type LooseDefinition, type Spec } from "./definition/spec.js";
import { checkCall, type Call } from "./source/call.js";
import type { Operation } from "./source/command-source.js";

/** S3 refuses a request with no size from an account whose quota is above 10,000 buckets. `listItems` sends this too. */
export const LIST_BUCKETS_DEFAULTS = { MaxBuckets: 10_000 };

export interface BuiltIn<Options = ListingOptions> extends Pick<Operation, "name" | "variant"> {
  readonly service: "S3" | "IAM";
  /** The checks of its options, if it takes more options than every listing does. */
  readonly rules?: Readonly<Record<string, Rule>>;
  /** Makes the source for one call. */
  readonly open: (spec: Spec, call: Call<Options>, operation: Operation) => Source<unknown, Fields, unknown>;
}

/** Checks a call, its client's service, and that the installed SDK is new enough to have the command. */
function checkBuiltInCall({ service, name, rules }: Omit<BuiltIn, "open">, spec: Spec, call: Call): void {
  checkCall(call, rules);

  const serviceId = call.client.config?.serviceId ?? service;
  if (serviceId !== service) {
    throw new TypeError(`Expected a client for ${service}, got one for ${describe(serviceId)}`);
  }
  // The SDK drops a field that it does not know, so `prefix` in place of `Prefix` would list the whole bucket.
  const unknownField = Object.keys(call.request ?? {}).find((field) => /^[a-z]/.test(field));
  if (unknownField) {
    throw new TypeError(`Expected request to hold only ${service}'s own fields, got ${describe(unknownField)}`);
  }
  if (!spec.op) {
    throw new TypeError(`Expected a newer @aws-sdk/client-${service.toLowerCase()}: this one has no ${name}Command`);
  }
}

/** `lazyPage` for this package's own paginators. Nothing is checked until the call, so importing never throws. */
export function builtIn<
  Op extends CommandClass,
  const Results extends ResultsOf<Op> = Extract<"Contents", ResultsOf<Op>>,
  const Marker extends MarkerOf<Op> = Extract<"Marker", MarkerOf<Op>>,
  Options extends ListingOptions = ListingOptions,
>(about: BuiltIn<Options>, definition: Definition<Op, Results, Marker>): Paginator<Op, ItemOf<Op, Results>, Options>;
export function builtIn(about: BuiltIn, definition: object): unknown {
  const sourceOf = builtInSource(about, definition);
  return (client: Client, request: Fields = {}, options: ListingOptions = {}) =>
    listSource(sourceOf({ client, request, options }), options);
}

/** Gives a function that checks a call of a built-in paginator, and makes its source. */
export function builtInSource<Options extends ListingOptions>(
  about: BuiltIn<Options>,
  definition: object,
): (call: Call<Options>) => Source<unknown, Fields, unknown> {
  const { name, variant, open } = about;
  const spec = toSpec(definition as LooseDefinition);
  return (call) => {
    checkBuiltInCall(about, spec, call);
    return open(spec, call, { name, variant });
  };
}
