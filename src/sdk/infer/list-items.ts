import { aFunction, check, isObject, type Rule } from "../../common/expect.js";
import type { Client, Command, Fields } from "../../common/sdk-shapes.js";
import { listSource, type Listing } from "../../paging/listing/listing.js";
import { listingRules, type ListingOptions } from "../../paging/listing/options.js";
import { classOfCopies, type ResponseOf } from "../command.js";
import { aSelector, checkMarkerOfHasOneList } from "../definition/check-definition.js";
import type { ItemOf, ResultsOf } from "../definition/definition.js";
import { nameInCursor, toReader, toSpec, type LooseDefinition } from "../definition/spec.js";
import { FIRST_SDK_WITH_SCHEMAS, memberAt, modelFrom, schemaOf } from "../schema.js";
import { checkCall, checkRequestHoldsNoOption, checkService } from "../source/call.js";
import { commandSource, type CommandSource } from "../source/command-source.js";
import { eachInTurn } from "./each-type.js";
import { checkResults } from "./find-results.js";
import { inferPaging, type Paging } from "./infer-paging.js";
import { completeRequest, interceptorsFor, toDefinition, withDefaults } from "./to-definition.js";
import type {
  AnyCommand,
  ClassOf,
  ClientOf,
  DefaultItem,
  ListItemsOptions,
  MustHaveOneList,
  MustPage,
  MustServe,
  ResultsOption,
} from "./types.js";

type LooseOptions = ListingOptions & Pick<LooseDefinition, "results" | "keyOf" | "markerOf">;

const aCommand: Rule = {
  expected: "a command, such as new ListFunctionsCommand({})",
  accepts: (value) => isObject(value) && isObject(value.input),
};

const pagingBySchema = new WeakMap<object, Paging>();

/**
 * Lists the items of any paged command: a typed, lazy stream over all of its pages.
 * `results` names the lists to yield, where the response has several or none.
 *
 * @example
 * const alarms = listItems(cloudWatch, new DescribeAlarmsCommand({}), { results: ["MetricAlarms", "CompositeAlarms"] });
 */
export function listItems<
  Sent extends AnyCommand,
  const Results extends ResultsOf<ClassOf<Sent>> = never,
  Stack = unknown,
>(
  client: NoInfer<ClientOf<Sent>> & MustServe<Sent, Stack>,
  command: Sent & NoInfer<MustPage<Sent>>,
  options: ResultsOption<Sent, Results> & ListItemsOptions<NoInfer<ItemOf<ClassOf<Sent>, Results>>>,
): Listing<ItemOf<ClassOf<Sent>, Results>, ResponseOf<ClassOf<Sent>>>;
/**
 * Lists the items of any paged command: a typed, lazy stream over all of its pages.
 *
 * @example
 * for await (const fn of listItems(lambda, new ListFunctionsCommand({}))) console.log(fn.FunctionName);
 */
export function listItems<Sent extends AnyCommand, Stack = unknown>(
  client: NoInfer<ClientOf<Sent>> & MustServe<Sent, Stack>,
  command: Sent & NoInfer<MustHaveOneList<Sent>>,
  options?: ListItemsOptions<NoInfer<DefaultItem<Sent>>> & { readonly results?: undefined },
): Listing<DefaultItem<Sent>, ResponseOf<ClassOf<Sent>>>;
export function listItems(client: unknown, command: unknown, options: unknown = {}): Listing<unknown, Fields> {
  const rules = { ...listingRules, results: aSelector, keyOf: aFunction, markerOf: aFunction };
  checkCall({ client: client as Client, request: {}, options: options as LooseOptions }, rules);
  check("command", command, aCommand);
  return listCommand(client as Client, command as Command, options as LooseOptions);
}

function listCommand(client: Client, command: Command, allOptions: LooseOptions): Listing<unknown, Fields> {
  const { results: chosenResults, keyOf, markerOf, ...options } = allOptions;
  const paging = pagingOf(command);
  const { model, id, exception } = paging;
  checkService(model, client);
  checkMarkerOfHasOneList(allOptions);

  const results = chosenResults ?? paging.results;
  checkResults(model, paging.page, results);
  const request = completeRequest(paging, command.input ?? {}, results, Boolean(options.cursor));
  checkRequestHoldsNoOption(request, model);

  const definition = toDefinition(paging, results);
  const spec = toSpec({ ...definition, op: classOfCopies(command), keyOf: keyOf ?? definition.keyOf, markerOf });
  const isDocument = command.clientCommand !== undefined;
  const operation = {
    name: model.name,
    cursorName: [id, nameInCursor(results)],
    // The document client's markers have another form than the plain client's.
    variant: isDocument ? "document" : undefined,
    interceptors: interceptorsFor(paging, results, isDocument),
  };
  const sourceOf = (sent: Fields): CommandSource => commandSource(spec, { client, request: sent, options }, operation);

  const source = sourceOfAllTypes(paging, request, sourceOf);
  return listSource(source, exception.noPrefetch ? { ...options, prefetch: 0 } : options);
}

/** Asks for the types that AWS leaves out by default. A cursor that was stored without them goes on without them. */
function sourceOfAllTypes(
  { model, marker, results = "", exception }: Paging,
  request: Fields,
  sourceOf: (request: Fields) => CommandSource,
): CommandSource {
  const plain = sourceOf(request);
  const earlier = exception.earlierRequest && sourceOf(exception.earlierRequest(request));
  if (earlier) return { ...plain, earlierForms: () => [earlier] };
  if (!exception.newerDefaults && !exception.types) return plain;

  const completed = withDefaults(request, exception.newerDefaults?.(request));
  const oneRequest = sourceOf(completed);

  // A marker in the command belongs to the caller's own request, and cannot start a request for another type.
  const hasMarker = marker.some((field) => request[field]);
  // An older SDK drops a field that it does not know, so it cannot ask for that type.
  const isKnown = (type: Fields): boolean => Object.keys(type).every((field) => memberAt(model.request, field));
  const types = hasMarker ? [] : (exception.types?.(request) ?? []).filter(isKnown);
  const [first, ...others] = types.map((type) => sourceOf({ ...completed, ...type }));

  const source = first && others.length > 0 ? eachInTurn([first, ...others], toReader(results)) : (first ?? oneRequest);
  return { ...source, earlierForms: () => [plain, oneRequest] };
}

/** The rules run once for each operation. */
function pagingOf(command: Command): Paging {
  const schema = schemaOf(command);
  if (!schema) {
    throw new TypeError(
      `Expected a command of AWS SDK ${FIRST_SDK_WITH_SCHEMAS} or later, got one with no schema that listItems knows: ` +
        "upgrade its package, or use lazyPage",
    );
  }
  const paging = pagingBySchema.get(schema) ?? inferPaging(modelFrom(schema));
  pagingBySchema.set(schema, paging);
  return paging;
}
