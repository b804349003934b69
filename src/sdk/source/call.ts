import { check, checkOptions, hasMethod, type Rule } from "../../common/expect.js";
import type { Client, Fields } from "../../common/sdk-shapes.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";

/** One call of a paginator. */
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
