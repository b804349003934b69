import { check, checkOptions, type Rule } from "../../common/expect.js";
import { metricIdParts, tagInput } from "../../common/metric-id.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";
import type { Position } from "../../paging/markers/position.js";
import { SECRET_FIELD } from "../../paging/errors/redact.js";
import type { Source } from "../../paging/source.js";
import { aClient, type Client, type Command, type Fields } from "../command.js";
import { requestForPage, splitRequest } from "./request.js";
import { checkResolved, isBlank, noListing, readContents, sendFailure } from "./response.js";
import type { Spec } from "../definition/spec.js";

/** One call of a paginator. */
export interface Call<Options = ListingOptions> {
  readonly client: Client;
  readonly request: Fields;
  readonly options: Options;
}

/** What `lazyPage` or a built-in paginator adds to a definition. */
export interface Hooks {
  /** The operation's name. It also ties cursors, so that a built-in definition can be mended without spoiling them. */
  readonly name: string;
  /** Keeps apart the cursors of two paginators of one operation. */
  readonly variant?: string | undefined;
  /** Ties cursors in place of `name`, where minifying may change that. */
  readonly tie?: unknown;
  /** Completes a request before it is sent. */
  readonly prepare?: (request: Fields, at: Position) => void;
  /** Adds middleware to a command. */
  readonly equip?: (command: Command) => void;
  /** Vouches for a response that has no member at all. */
  readonly mayBeBlank?: (response: Fields, command: Command) => boolean;
  /** Gives the response to read and pass on, or throws a `PageFailure`. */
  readonly receive?: (response: Fields, request: Fields) => Fields;
}

export function checkCall({ client, options }: Call, rules: Readonly<Record<string, Rule>> = listingRules): void {
  check("client", client, aClient);
  checkOptions("options", options, rules);
}

/** Presents a command to the page loop. */
export function commandSource(spec: Spec, { client, request, options }: Call, hooks: Hooks): Source<unknown, Fields> {
  const { base, start, pageSize } = splitRequest(spec, request, options.pageSize);
  const id = options.metricId === undefined ? undefined : metricIdParts(options.metricId);
  const withoutSecrets = Object.fromEntries(Object.entries(base).filter(([field]) => !SECRET_FIELD.test(field)));
  // Several lists are read in turn, so under another page size the same count would skip other items.
  const pinsPageSize = spec.readLists.length > 1 || typeof spec.results === "function";

  return {
    op: () => hooks.name,
    identity: [hooks.tie ?? hooks.name, hooks.variant, withoutSecrets, start],
    request,
    start,
    endsOnSameMarker: spec.sameMarker === "end",
    acceptsMarker: (marker) =>
      spec.markerFields.length === 1 || (Array.isArray(marker) && marker.length === spec.markerFields.length),

    async read(at, { send }) {
      const size = pinsPageSize && at.skip && at.pageSize !== undefined ? at.pageSize || undefined : pageSize;
      const input = requestForPage(spec, base, at.marker, size);
      hooks.prepare?.(input, at);
      if (id) tagInput(input, id);

      const command = new spec.op(input);
      hooks.equip?.(command);
      const answer = await send((abortSignal) => client.send(command, { abortSignal })).catch((cause: unknown) => {
        throw sendFailure(cause, input);
      });

      checkResolved(answer, input);
      if (isBlank(answer) && !hooks.mayBeBlank?.(answer, command)) throw noListing(input, answer);
      const response = hooks.receive?.(answer, input) ?? answer;
      const bookmark = (): Position => (pinsPageSize ? { pageSize: Number(size ?? 0) } : {});
      return { ...readContents(spec, input, response), request: input, response, bookmark };
    },
  };
}
