import type { BuiltIn } from "../../sdk/built-in.js";
import { commandSource, type Hooks } from "../../sdk/source/command-source.js";
import type { Fields } from "../../sdk/command.js";
import { isReal, noListing } from "../../sdk/source/response.js";
import { interceptBody, type Interception } from "./intercept-body.js";
import { checkBucket } from "../paginators/options.js";
import { headOf, mendFlag, refuseOtherListing } from "../compat/vet-body.js";

type MoreHooks = Pick<Hooks, "prepare" | "receive">;

export const hasList = (response: Fields): boolean => Object.values(response).some(Array.isArray);

/**
 * An operation that lists no keys. Its true answer may hold no member at all, as for an object that has no parts. Only
 * the root element, whose name starts with `root`, then tells it from a proxy's page.
 */
export const onAccount = (name: string, root: string, more?: MoreHooks): BuiltIn & Required<Pick<BuiltIn, "open">> => ({
  service: "S3",
  name,
  open(spec, call, hooks) {
    const opening = new RegExp(`^\\s*(<\\?xml [^<>]*>\\s*)?<${root}`);
    const genuine = new WeakSet<Fields>();
    const inspect = (body: Uint8Array): Interception =>
      refuseOtherListing(body, root) ?? {
        body: mendFlag(body),
        complete(output) {
          if (opening.test(headOf(body))) genuine.add(output);
        },
      };
    return commandSource(spec, call, {
      ...hooks,
      ...more,
      equip: (command) => interceptBody(command, call.client, inspect),
      mayBeBlank: (response) => genuine.has(response),
      receive(response, request) {
        // Headers, and other documents, can fill a member too.
        const isListing = genuine.has(response) || hasList(response) || spec.readFlag(response) !== undefined;
        if (isReal(response) && !isListing) throw noListing(request, response);
        return more?.receive?.(response, request) ?? response;
      },
    });
  },
});

/** The same, for an operation on one bucket. */
export function onBucket(name: string, root: string, more?: MoreHooks): BuiltIn {
  const plain = onAccount(name, root, more);
  return {
    ...plain,
    open(spec, call, hooks) {
      checkBucket(call.request);
      return plain.open(spec, call, hooks);
    },
  };
}
