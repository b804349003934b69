import { spanOf, type Span } from "./ranges/position.js";

/** One wild guess must not take a share to itself, so a size counts as within this factor of the median. */
const MAX_SIZE_RATIO = 12;

const isContinuedBy = ([, through]: Span, [after, , bookmark]: Span): boolean => through === after && !bookmark;

/** Divides spans, in order, into at most `count` runs of about equal size. Spans that touch are joined. */
export function shareOut(spans: readonly Span[], sizes: readonly number[], count: number): Span[][] {
  const median = sizes.toSorted((a, b) => a - b)[sizes.length >> 1] || 1;
  const weights = sizes.map((size) => Math.min(Math.max(size, median / MAX_SIZE_RATIO), median * MAX_SIZE_RATIO));
  let weightLeft = weights.reduce((sum, weight) => sum + weight, 0);

  const shares: Span[][] = [];
  let room = 0;
  for (const [index, span] of spans.entries()) {
    const weight = weights[index] as number;
    const sharesLeft = count - shares.length;
    if (sharesLeft > 0 && (room < weight / 2 || spans.length - index <= sharesLeft)) {
      shares.push([]);
      room = weightLeft / sharesLeft;
    }
    const share = shares.at(-1) as Span[];
    const previous = share.at(-1);
    if (previous && isContinuedBy(previous, span)) share[share.length - 1] = spanOf(previous[0], span[1], previous[2]);
    else share.push(span);
    room -= weight;
    weightLeft -= weight;
  }
  return shares;
}
