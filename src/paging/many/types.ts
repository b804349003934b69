import type { Limiter } from "../../seq/limiter.js";
import type { CallbackContext } from "../../seq/types.js";
import type { PaginationError } from "../errors/pagination-error.js";
import type { LoadResult } from "../paginate/paginate.js";

/** How far one input has been paged. */
export interface PagingState<Input, Item = unknown, Marker = unknown, Extra = object> {
  readonly input: Input;
  /** The input's place in the run, from 0. */
  readonly index: number;
  /** Its items so far. With `emit: "pages"`, only one page's. */
  readonly items: Item[];
  /** Pages loaded so far. */
  readonly pages: number;
  /** The marker of the page to load next: `start` before the first page, `undefined` after the last. */
  readonly marker: Marker | undefined;
  /** Every page's `extra`, merged. */
  readonly extra: Partial<Extra>;
  /** With `settle: true`, why this input failed. Its `items` are then incomplete. */
  readonly error?: PaginationError;
}

/** Infers `start` with its `undefined`, which an optional field would drop. */
export type StartOption<Start> = { readonly start: Start } | { readonly start?: undefined };

/** A state as `load` gets it. With a `start`, it always has a marker. */
export type LoadState<Input, Marker, Start> = PagingState<Input, unknown, Marker, Record<string, unknown>> &
  NoInfer<[Start] extends [NonNullable<Start>] ? { readonly marker: Marker } : unknown>;

/** What `load` returns for one state. */
export interface ManyLoadResult<Input, Item, Marker, Extra> extends LoadResult<Item, Marker> {
  /** Merged into the state's `extra`. */
  readonly extra?: Extra | undefined;
  /** Further inputs. They take the next indexes, ahead of unread inputs. */
  readonly spawn?: readonly Input[] | undefined;
}

/** The options of `paginateMany`. */
export interface PaginateManyOptions<Marker = unknown> {
  /** Every input's first marker. It also gives markers their type, which is otherwise `string`. */
  readonly start?: Marker | null | undefined;
  /** Calls of `load` at once. Default 1. */
  readonly concurrency?: number | undefined;
  /** Paces and caps the calls of `load`. Each holds a slot, so `load` must not wait for the same limiter. */
  readonly limiter?: Limiter | undefined;
  readonly signal?: AbortSignal | undefined;
  /** `false` yields states as they finish. Default `true`: in input order. */
  readonly ordered?: boolean | undefined;
  /** `"pages"` yields a state for each page, holding just that page's items. Default `"states"`. */
  readonly emit?: "states" | "pages" | undefined;
  /** Yields a failed input's state with `error`, and goes on. */
  readonly settle?: boolean | undefined;
}

/** How states are grouped into one call of `load`. */
export interface BatchOptions<State> {
  readonly size: number;
  /** Only states with equal keys share a batch. */
  readonly groupBy?: ((state: State) => unknown) | undefined;
  /**
   * When a partial batch goes: `"eager"` (default) as soon as a slot is free, `"fewest"` only when nothing else can fill
   * it, `{ waitMs }` once its oldest state has waited that long.
   */
  readonly partial?: "eager" | "fewest" | { readonly waitMs: number } | undefined;
}

/** Inside the run, the types of inputs and items do not matter. */
export type AnyState = PagingState<unknown>;

/** The checked options of a run. Without `batch`, it has batches of one. */
export interface Plan extends PaginateManyOptions {
  readonly concurrency: number;
  readonly batch: BatchOptions<AnyState>;
  readonly load: (states: AnyState[], context: CallbackContext) => unknown;
}
