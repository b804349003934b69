// The compiler's side of find-markers.ts and find-results.ts: the same steps, on the same tables.
// scripts/audit checks that both sides agree on every operation.
import type { ListingOptions } from "../../paging/listing/options.js";
import type { KeyOf } from "../../paging/markers/marker-source.js";
import type { ClientFor, CommandClass, RequestOf, ResponseOf } from "../command.js";
import type { ItemOf } from "../definition/definition.js";
import type { LAST_ITEM_MARKERS, MARKERS, NESTED_RESULTS, NOT_RESULTS } from "./conventions.js";

/** A command of any SDK v3 package. */
export type AnyCommand = CommandClass extends new (input: never) => infer Command ? Command : never;

/** Stands in for a command's class, which the types of a definition start from. */
export type ClassOf<Command extends AnyCommand> = new (input: object) => Command;

type KindOf<Value> = [Value] extends [readonly unknown[]] ? "list" : string extends keyof Value ? "map" : "other";

/** A map whose keys are an enum looks like a structure to the compiler. AppFlow has one beside a list. */
type KindOfField<T, Field extends keyof T> = Field extends "connectorConfigurations"
  ? "map"
  : KindOf<NonNullable<T[Field]>>;

type FieldsOf<T, Kind> = {
  [Field in keyof T & string]: KindOfField<T, Field> extends Kind ? Field : never;
}[keyof T & string];

/** The names by which a structure's fields may match a marker. */
type MarkerNames<T> = Capitalize<FieldsOf<T, "map" | "other">>;

type PartsOf<Marker> = Marker extends readonly (infer Part)[] ? Part : Marker;

type Convention = (typeof MARKERS)[number] | (typeof LAST_ITEM_MARKERS)[number];

type Matching<RequestNames, PageNames, Each extends Convention = Convention> = Each extends unknown
  ? [PartsOf<Each[0]>, PartsOf<Each[1]>] extends [RequestNames, PageNames]
    ? Each
    : never
  : never;

type HasMarkers<Request, Page> = [Matching<MarkerNames<Request>, MarkerNames<Page>>] extends [never] ? false : true;

interface PageShape<Prefix extends string, Members> {
  prefix: Prefix;
  members: Members;
}

type NestedPage<Request, Response, Field extends keyof Response & string> = Field extends unknown
  ? HasMarkers<Request, NonNullable<Response[Field]>> extends true
    ? PageShape<`${Field}.`, NonNullable<Response[Field]>>
    : never
  : never;

/** Recognises Connect's operations on a live contact. The others that operations.ts refuses fail for lack of markers. */
type IsRefused<Request, Response> = ["ContactId", "Segments"] extends [keyof Request, keyof Response] ? true : false;

/** The part of a response that has the next marker, or `never`. */
type PageOf<Request, Response> =
  IsRefused<Request, Response> extends true
    ? never
    : HasMarkers<Request, Response> extends true
      ? PageShape<"", Response>
      : NestedPage<Request, Response, FieldsOf<Response, "other">>;

type NotResults<List> = List extends keyof typeof NOT_RESULTS ? (typeof NOT_RESULTS)[List][number] : never;

type HoldingAllResults<List, Collections> = List extends string
  ? [Collections] extends [List | NotResults<List>]
    ? List
    : never
  : never;

type NestedResults<Response, Path = (typeof NESTED_RESULTS)[number]> = Path extends `${infer Holder}.${infer List}`
  ? Holder extends keyof Response
    ? List extends FieldsOf<NonNullable<Response[Holder]>, "list">
      ? Path
      : never
    : never
  : never;

type ResultsOn<Page> =
  Page extends PageShape<infer Prefix, infer Members>
    ? [FieldsOf<Members, "list" | "map">] extends [never]
      ? NestedResults<Members>
      : `${Prefix}${HoldingAllResults<FieldsOf<Members, "list">, FieldsOf<Members, "list" | "map">>}`
    : never;

type QuotedLists<Page> =
  Page extends PageShape<infer Prefix, infer Members> ? `'${Prefix}${FieldsOf<Members, "list">}'` : never;

type PageOfCommand<Command extends AnyCommand> = PageOf<RequestOf<ClassOf<Command>>, ResponseOf<ClassOf<Command>>>;

/** The path of the list that `listItems` yields when it is given no `results`, or `never`. */
export type DefaultResults<Command extends AnyCommand> = ResultsOn<PageOfCommand<Command>>;

/** The item that `listItems` yields when it is given no `results`. */
export type DefaultItem<Command extends AnyCommand> = Command extends unknown
  ? IsUntyped<Command> extends true
    ? unknown
    : ItemOf<ClassOf<Command>, DefaultResults<Command>>
  : never;

/** A command that is chosen at run time has no type to go by. */
type IsUntyped<Command> = 0 extends 1 & Command ? true : false;

/** For an argument that is not a command, such as a command's class, the compiler infers `AnyCommand` itself. */
type IsNoCommand<Command> = IsUntyped<Command> extends true ? false : [AnyCommand] extends [Command] ? true : false;

/** Accepts the command's client. If the command is wrong, it accepts anything, so that the error points at the command. */
export type ClientOf<Command extends AnyCommand> =
  IsNoCommand<Command> extends true ? unknown : ClientFor<ClassOf<Command>>;

/** The names of all request fields of a service, read off a middleware stack of its client. */
type FieldsOfService<Stack> = Stack extends { add(middleware: infer Middleware, options: never): void }
  ? Middleware extends (next: never, context: never) => (args: infer Args) => unknown
    ? KeysOfEach<Args[keyof Args & "input"]>
    : never
  : never;

type KeysOfEach<Union> = Union extends unknown ? keyof Union : never;
type IsSame<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
type IsSubset<A, B> = [A] extends [B] ? true : false;

/**
 * The SDK's types do not name their service. But a newer package only adds request fields, and so does a document
 * client, so two stacks are of one service if the fields of one include those of the other. `IsSame` only saves time.
 */
type IsOneService<A, B> =
  IsSame<A, B> extends true
    ? true
    : true extends IsSubset<FieldsOfService<A>, FieldsOfService<B>> | IsSubset<FieldsOfService<B>, FieldsOfService<A>>
      ? true
      : false;

// To refuse an argument, the types below demand a member that it cannot have. The compiler's error quotes the name of
// the missing member, so each name is written as advice to the user.

/** Accepts a client, whose middleware stack is inferred as `Stack`, if it is of the command's service. */
export type MustServe<Command extends AnyCommand, Stack> = { readonly middlewareStack?: Stack } & NoInfer<
  IsOneService<Stack, Parameters<Command["resolveMiddleware"]>[0]> extends true
    ? unknown
    : { "This client is of another service than the command": never }
>;

/** Accepts a command that is known to page. */
export type MustPage<Command extends AnyCommand> =
  IsUntyped<Command> extends true
    ? unknown
    : [PageOfCommand<Command>] extends [never]
      ? IsNoCommand<Command> extends true
        ? { "Give a command with its input, such as new ListFunctionsCommand({})": never }
        : { "This command is not known to page. Call client.send, or write a lazyPage definition": never }
      : unknown;

/** Accepts a command that is known to page, and has one list of results. */
export type MustHaveOneList<Command extends AnyCommand> =
  IsUntyped<Command> extends true
    ? unknown
    : [PageOfCommand<Command>] extends [never]
      ? MustPage<Command>
      : [DefaultResults<Command>] extends [never]
        ? {
            [Advice in `Add the option results: ${QuotedLists<PageOfCommand<Command>> | "(response) => items"}`]: never;
          }
        : unknown;

export interface ResultsOption<Command extends AnyCommand, Results> {
  /** Where the items are: a field, a dotted path, a list of those, or a function of the response. */
  // The second type gives an inline function's parameter its type, which `Results` cannot do before it is inferred.
  readonly results: Results | ((response: ResponseOf<ClassOf<Command>>) => never);
}

/** The options of `listItems`, except for `results`. */
export interface ListItemsOptions<Item> extends ListingOptions {
  /** A string or number that no other item has, and that changes if the item moves in the order. */
  readonly keyOf?: KeyOf<Item> | undefined;
  /** The marker that starts just after this item. */
  readonly markerOf?: ((item: Item) => unknown) | undefined;
}
