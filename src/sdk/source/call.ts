// The arguments of one call of a paginator, and the checks that every paginator makes of them.
import { check, checkOptions, describe, hasMethod, type Rule } from "../../common/expect.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";
import { fieldsAt, type Model } from "../schema.js";

export interface Call<Options = ListingOptions> {
  readonly client: Client;
  readonly request: Fields;
  readonly options: Options;
}

const aClient: Rule = { expected: "an SDK client, with send()", accepts: (value) => hasMethod(value, "send") };

export function checkCall({ client, options }: Call, rules: Readonly<Record<string, Rule>> = listingRules): void {
  check("client", client, aClient);
  checkOptions("options", options, rules);
}

/** The SDK would drop an option that was put into the request, so a listing that was meant to resume would start over. */
export function checkRequestHoldsNoOption(request: Fields | null, model: Model): void {
  const requestFields = fieldsAt(model.request);
  if (!requestFields) return;
  const option = Object.keys(request ?? {}).find((field) => field in listingRules && !requestFields.includes(field));
  if (option) throw new TypeError(`Expected ${option} in the options, which come third, got it in the request`);
}

/** The SDK lets a client send another service's command, and the answer may be a 200 that reads as an empty listing. */
export function checkService({ name, namespace }: Model, { config }: Client): void {
  const served = config?.protocolSettings?.defaultNamespace;
  if (namespace && typeof served === "string" && served !== namespace) {
    throw new TypeError(`Expected a client that can send ${name}, got one for ${describe(config?.serviceId)}`);
  }
}
