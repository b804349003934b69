// Decides what a scan does with its idle requests. Nothing here bears on exactness.
// The figures were found in dev/simulator. docs/internals/scan.md says how to try others.
import type { Guess } from "./guess/choose-guesses.js";
import type { Part } from "./partition.js";

/** A cut wastes half a page on average, because the range before it ends in the middle of one. */
const WASTE_PER_CUT = 0.5;
/** The smallest piece to cut off a range, in pages. A smaller one would waste more than it lists. */
const MIN_PIECE_PAGES = 1.2;
/** A range is cut once it seems this many times as large as a piece. */
const MIN_PIECES_TO_CUT = 1.6;
/**
 * The requests that a scan may send beyond those of a serial listing, for a concurrency of 48. It is `atStart` at first,
 * about 100 after 500 pages, and a `share` of the pages in the long run.
 */
const BUDGET = { concurrency: 48, atStart: 34, factor: 34, scale: 25 };
/** Probes help most when they are early, so part of each range's estimate counts toward the budget before it is listed. */
const AHEAD = { share: 0.2, maxPages: 50 };
/** Past its budget, a scan's pieces grow by a page for so many requests. */
const OVERSPEND_PER_PAGE = 6;
/** Past its budget, it also has only a few probes out at once. An ordered scan needs shorter pieces, and may spend more. */
const UNORDERED = { share: 0.08, probesOverBudget: 4 };
const ORDERED = { share: 0.2, probesOverBudget: 6 };
/** One wild estimate can make every piece too large. While this share of requests stays idle, smaller pieces are tried. */
const RETRY = { idleShare: 0.25, divisor: 3 };

/** A scan of one range is serial, and gains nothing by reading further ahead than this. */
const MAX_HELD_OF_ONE_RANGE = 4;
/** In order, pages wait for those before them, so there is room for this many for each request. */
const PAGES_PER_REQUEST = 4;
/**
 * An ordered scan works `length` pages ahead for each request. A piece that is needed soon must be short, so pieces grow
 * by `growth` pages over that distance. Work at the far end leaves `reserve` free, in case a near range proves larger.
 */
const WINDOW = { length: 5, growth: 7, reserve: 0.4 };

/** What a scan has to work with. */
export interface Situation {
  readonly parts: readonly Part[];
  /** The requests to plan for. They are fewer than `maxConcurrency` while the consumer is slow. */
  readonly concurrency: number;
  readonly maxConcurrency: number;
  readonly inFlight: number;
  /** A further limit on `pagesPending`. */
  readonly maxPages: number;
  /** Requests that may start now. */
  readonly idle: number;
  /** The room, in pages, that is taken by what is held or on its way. */
  readonly pagesPending: number;
  readonly roomForProbes: number;
  /** The rows fetched so far, in full pages. */
  readonly pagesListed: number;
  readonly requestsDone: number;
}

export interface Plan {
  readonly fetches: Part[];
  readonly probes: { readonly part: Part; readonly guess: Guess }[];
}

/** A range that is known to fail waits for those before it, so that their keys come before the error. */
function canFetch(part: Part, parts: readonly Part[]): boolean {
  const { isFetching, range } = part;
  if (isFetching || range.finished) return false;
  if (parts.length === 1 && part.pagesHeld >= MAX_HELD_OF_ONE_RANGE) return false;
  return !range.willFail || part === parts[0];
}

export const canProbe = ({ probes, range }: Part): boolean => probes.length === 0 && !range.finished;
export const pagesLeft = ({ range, estimate }: Part): number => (range.finished ? 0 : estimate.pages);

/** A range with an open end is always worth it, because only a probe can tell how far its keys go. */
const isWorthCutting = ({ estimate }: Part, piece: number): boolean =>
  estimate.isOpenEnded || estimate.possiblePages >= piece * MIN_PIECES_TO_CUT;

export const largestFirst = (parts: readonly Part[]): Part[] =>
  parts.toSorted((a, b) => b.estimate.possiblePages - a.estimate.possiblePages);

/** How much cutting the budget allows now. Keys that defy guessing therefore cost time, and not money. */
function allowanceOf(
  now: Situation,
  { share, probesOverBudget }: typeof ORDERED,
): { maxProbes: number; smallestPiece: number } {
  const { parts, pagesListed, requestsDone } = now;
  const pagesAhead = parts.reduce((sum, part) => sum + Math.min(pagesLeft(part) * AHEAD.share, AHEAD.maxPages), 0);
  const earned = Math.max(BUDGET.atStart, BUDGET.factor * Math.log1p((pagesListed + pagesAhead) / BUDGET.scale));
  const budget = Math.max(earned * Math.max(now.concurrency / BUDGET.concurrency, 1), pagesListed * share);

  const probing = parts.reduce((sum, { probes }) => sum + probes.length, 0);
  const unfinished = parts.filter(({ range }) => !range.finished).length;
  const left = budget - (requestsDone - pagesListed) - probing - unfinished * WASTE_PER_CUT;
  return {
    maxProbes: Math.min(Math.max(Math.floor(left), probesOverBudget - probing), now.roomForProbes),
    smallestPiece: MIN_PIECE_PAGES + Math.max(-left, 0) / OVERSPEND_PER_PAGE,
  };
}

/** Aims at one piece for each request, all of a size, so that they end together. */
export function planUnordered(now: Situation): Plan {
  const { parts, concurrency } = now;
  const room = Math.max(Math.min(now.idle, Math.min(concurrency, now.maxPages) - now.pagesPending), 0);
  const fetchable = parts.filter((part) => canFetch(part, parts));
  const plan: Plan = { fetches: largestFirst(fetchable).slice(0, room), probes: [] };
  const idle = room - plan.fetches.length;
  if (idle === 0) return plan;

  const { maxProbes, smallestPiece } = allowanceOf(now, UNORDERED);
  let spare = Math.min(idle, maxProbes);
  if (spare <= 0) return plan;

  const totalPages = parts.reduce((sum, part) => sum + pagesLeft(part), 0);
  const uncut = new Set(largestFirst(parts.filter(canProbe)));
  let piece = Math.max(totalPages / concurrency, smallestPiece);
  do {
    for (const part of uncut) {
      const guesses = spare > 0 && isWorthCutting(part, piece) ? guessesFor(part, piece, spare) : [];
      if (guesses.length > 0) uncut.delete(part);
      plan.probes.push(...guesses.map((guess) => ({ part, guess })));
      spare -= guesses.length;
    }
    piece /= RETRY.divisor;
  } while (piece >= smallestPiece && spare > 0 && idle - plan.probes.length >= concurrency * RETRY.idleShare);
  return plan;
}

function guessesFor({ estimate }: Part, piece: number, maxCount: number): Guess[] {
  const guesses = estimate.guesses(Math.max(piece, estimate.pages / (maxCount + 1)));
  if (guesses.length <= maxCount || !estimate.isOpenEnded) return guesses.slice(0, maxCount);
  // Keys that are found late make a scan end late, so an open end is probed over its whole length.
  const stride = guesses.length / maxCount;
  return Array.from({ length: maxCount }, (_, index) => guesses[Math.floor((index + 0.5) * stride)] as Guess);
}

/** Works on the nearest ranges first, as far as there is room to hold their pages. */
export function planOrdered(now: Situation): Plan {
  const { parts, concurrency } = now;
  const plan: Plan = { fetches: [], probes: [] };
  const window = concurrency * WINDOW.length;
  const maxRoom = Math.min(now.maxConcurrency * PAGES_PER_REQUEST, now.maxPages) - now.pagesPending;
  const roomFarAhead = Math.min(concurrency * PAGES_PER_REQUEST - now.pagesPending, maxRoom);
  // When the consumer slows down, distant pages may fill the smaller room. They must not hold up those that it needs soon.
  const roomNearby = Math.min(Math.max(concurrency - now.inFlight, roomFarAhead), maxRoom);
  const { maxProbes, smallestPiece } = allowanceOf(now, ORDERED);
  let planned = 0;
  let distance = 0;

  for (const part of parts) {
    if (distance >= window || planned >= now.idle) break;
    const farness = distance / window;
    const room = distance + part.pagesHeld < concurrency ? roomNearby : roomFarAhead;
    const allowed = Math.min(now.idle, Math.floor(room - concurrency * WINDOW.reserve * farness));
    // The page that the consumer is waiting for is always fetched, or the scan could stall with no room left.
    const isAwaited = part === parts[0] && part.pagesHeld === 0;
    if (canFetch(part, parts) && (isAwaited || planned < allowed)) {
      plan.fetches.push(part);
      planned++;
    }

    distance += part.pagesHeld;
    const piece = smallestPiece + (WINDOW.growth * distance) / window;
    const spare = Math.min(allowed - planned, maxProbes - plan.probes.length);
    if (spare > 0 && canProbe(part) && isWorthCutting(part, piece)) {
      const guesses = part.estimate.guesses(piece, window - distance).slice(0, spare);
      plan.probes.push(...guesses.map((guess) => ({ part, guess })));
      planned += guesses.length;
    }
    distance += pagesLeft(part);
  }
  return plan;
}
