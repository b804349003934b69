import type { Listing } from "../../paging/listing/listing.js";
import type { ListingOptions } from "../../paging/listing/options.js";
import type { KeyOf } from "../../paging/markers/marker-source.js";
import type { ClientFor, CommandClass, RequestOf, ResponseOf } from "../command.js";

type Leaf = string | number | boolean | bigint | Date | Uint8Array | readonly unknown[];

/** The dotted paths in `T` that lead to a `Wanted`, four fields deep at most. They stop at arrays, dates and maps. */
type PathTo<T, Wanted, Depth extends unknown[] = []> = Depth["length"] extends 4
  ? never
  : string extends keyof T
    ? never
    : {
        [Field in Exclude<keyof T & string, "$metadata">]:
          | (NonNullable<T[Field]> extends Wanted ? Field : never)
          | (NonNullable<T[Field]> extends Leaf
              ? never
              : `${Field}.${PathTo<NonNullable<T[Field]>, Wanted, [...Depth, 0]>}`);
      }[Exclude<keyof T & string, "$metadata">];

type At<T, Path> = Path extends `${infer Head}.${infer Rest}`
  ? At<NonNullable<T[Head & keyof T]>, Rest>
  : NonNullable<T[Path & keyof T]>;

type ElementOf<List> = List extends Iterable<infer Item> ? Item : never;
type OneOrMore<T> = T | readonly [T, ...T[]];
type ListPath<Op extends CommandClass> = PathTo<ResponseOf<Op>, readonly unknown[]>;
type RequestField<Op extends CommandClass> = keyof RequestOf<Op> & string;

export type ResultsOf<Op extends CommandClass> =
  OneOrMore<ListPath<Op>> | ((response: ResponseOf<Op>) => (Iterable<unknown> & object) | null | undefined);

export type MarkerOf<Op extends CommandClass> = OneOrMore<RequestField<Op>>;

/** The item type that `results` selects. */
export type ItemOf<Op extends CommandClass, Results> = Results extends (response: never) => infer Items
  ? ElementOf<Items>
  : Results extends readonly (infer Path)[]
    ? ElementOf<At<ResponseOf<Op>, Path>>
    : ElementOf<At<ResponseOf<Op>, Results>>;

type PartsOf<Marker> = Marker extends readonly (infer Field)[] ? Field : Marker;
type ValueOf<Op extends CommandClass, Field> = RequestOf<Op>[Field & keyof RequestOf<Op>] | null | undefined;
type PathFor<Op extends CommandClass, Field> = PathTo<ResponseOf<Op>, ValueOf<Op, Field>>;
type NextName<Field> = Field extends string ? `${"Next" | "next"}${Capitalize<Field>}` : never;

type MarkerValue<Op extends CommandClass, Marker> = Marker extends readonly unknown[]
  ? readonly ValueOf<Op, Marker[number]>[] | null | undefined
  : ValueOf<Op, Marker>;

type NextMarkerOf<Op extends CommandClass, Marker> = Marker extends readonly unknown[]
  ? | { readonly [Part in keyof Marker]: PathFor<Op, Marker[Part]> }
    | ((response: ResponseOf<Op>) => readonly ValueOf<Op, Marker[number]>[] | null | undefined)
  : PathFor<Op, Marker> | ((response: ResponseOf<Op>) => ValueOf<Op, Marker>);

/** Whether the response carries the next marker under the request's own name, and has no `Next<marker>` beside it. */
type EchoesMarker<Op extends CommandClass, Marker> = [PartsOf<Marker>] extends [keyof ResponseOf<Op>]
  ? [NextName<PartsOf<Marker>> & keyof ResponseOf<Op>] extends [never]
    ? true
    : false
  : false;

/** Gives an inline function's parameter its type, which `Results` cannot do before it is inferred. */
type TypesCallback<Op extends CommandClass> = (response: ResponseOf<Op>) => never;

/** How an operation pages. A field may be left out only if its default fits the operation's types. */
export type Definition<Op extends CommandClass, Results, Marker> = {
  /** The command class. Request, response and item types all come from it. */
  readonly op: Op;
  /** Where the items are: a field, a dotted path, a list of those, or a function. Default `"Contents"`. */
  readonly results?: Results | TypesCallback<Op>;
  /** The truncation flag: a field, a dotted path or a function. Default `"IsTruncated"`. Without one, the marker decides. */
  readonly isTruncated?: PathTo<ResponseOf<Op>, boolean> | ((response: ResponseOf<Op>) => boolean | undefined);
  /** The request field that takes the marker, or a list of fields. Default `"Marker"`. */
  readonly marker?: Marker;
  /** Where the response has the next marker: a field, a dotted path, a list or a function. Default: as `marker`. */
  readonly nextMarker?: NoInfer<NextMarkerOf<Op, Marker>>;
  /** The request field that `options.pageSize` fills. */
  readonly pageSizeField?: RequestField<Op> & PathTo<RequestOf<Op>, number | string, [0, 0, 0]>;
  /** `"end"` where an echoed marker is the normal end, as in CloudWatch Logs. Default `"throw"`. */
  readonly sameMarker?: "throw" | "end";
  /** Rewrites every request that carries a marker. Kinesis, for one, refuses a stream's name beside a token. */
  readonly nextRequest?: (request: RequestOf<Op>) => RequestOf<Op>;
  /** Request fields that are sent unless the caller sets them. */
  readonly defaults?: NoInfer<Partial<RequestOf<Op>>>;
  /** A string or number that no other item has, and that changes if the item moves in the order. For exact cursors. */
  readonly keyOf?: KeyOf<NoInfer<ItemOf<Op, Results>>>;
  /** The marker that starts just after an item. A cursor inside a page is then that marker. */
  readonly markerOf?: (item: NoInfer<ItemOf<Op, Results>>) => NoInfer<MarkerValue<Op, Marker>>;
} & NoInfer<
  ("Contents" extends ListPath<Op> ? unknown : { readonly results: unknown }) &
    ("Marker" extends RequestField<Op> ? unknown : { readonly marker: unknown }) &
    (EchoesMarker<Op, Marker> extends true ? unknown : { readonly nextMarker: unknown })
>;

/** `(client, request?, options?) => Listing`. The request is optional only where the operation requires nothing. */
export type Paginator<Op extends CommandClass, Item, Options = ListingOptions> = (
  client: ClientFor<Op>,
  ...rest: Partial<RequestOf<Op>> extends RequestOf<Op>
    ? [request?: RequestOf<Op>, options?: Options]
    : [request: RequestOf<Op>, options?: Options]
) => Listing<Item, ResponseOf<Op>>;
