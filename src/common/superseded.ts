// A scan sends a slow request a second time, and aborts whichever of the two has not answered first.
// A mark on the aborted request's input tells the metrics plugin that this abort is not a failure.

// The set is global, so that a mark set through one copy of this package reaches a plugin from another.
const SUPERSEDED_INPUTS = /* @__PURE__ */ Symbol.for("aws-lazy-page.superseded-inputs");
const shared = globalThis as { [SUPERSEDED_INPUTS]?: WeakSet<object> };

/** Marks the call made with this very input object as no longer needed. Call it before aborting that call. */
export function markSuperseded(input: object): void {
  shared[SUPERSEDED_INPUTS] ??= new WeakSet();
  shared[SUPERSEDED_INPUTS].add(input);
}

export function isSuperseded(input: object): boolean {
  return shared[SUPERSEDED_INPUTS]?.has(input) ?? false;
}
