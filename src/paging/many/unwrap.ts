import { anObject, check, isRecord, type Rule } from "../../common/expect.js";
import type { PagingState } from "./types.js";

/** `Top` over `Base`. Conditional, so that each member of a union keeps its own fields. */
type Merged<Base, Top> = Base extends unknown ? (Top extends unknown ? Omit<Base, keyof Top> & Top : never) : never;
type InputFields<Input> = Input extends readonly unknown[]
  ? { id: Input }
  : Input extends object
    ? Input
    : { id: Input };

/** An item with its input's fields and `extra` beneath its own. */
export type Unwrapped<Input, Item, Extra> = Merged<Merged<InputFields<Input>, Partial<Extra>>, Item>;

const aState: Rule = {
  expected: "a state from paginateMany",
  accepts: (value) => isRecord(value) && Array.isArray(value.items),
};

/**
 * A state's items, each merged over `extra` and the input (`{ id: input }` if that is no object). The item's own fields
 * win. A failed state's items are incomplete, so its `error` is thrown.
 *
 * @example
 * const rows = paginateMany(roles, load).flatMap(unwrap);
 */
export function unwrap<Input, Item extends object, Extra = object>(
  state: Pick<PagingState<Input, Item, unknown, Extra>, "input" | "items" | "extra" | "error">,
): Unwrapped<Input, Item, Extra>[] {
  check("state", state, aState);
  if (state.error) throw state.error;
  const inputFields = isRecord(state.input) ? state.input : { id: state.input };
  const base = { ...inputFields, ...state.extra };
  return state.items.map((item, index) => {
    check(`item ${index} of the state`, item, anObject);
    return { ...base, ...item } as Unwrapped<Input, Item, Extra>;
  });
}
