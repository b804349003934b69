// Decides what a scan does with its idle requests. Nothing here bears on exactness.
// The figures were found in dev/simulator. docs/internals/scan.md says how to try others.
import type { Guess } from "./guess/choose-guesses.js";
import type { Part } from "./partition.js";

/** A cut wastes half a page on average, so a piece of less than one would cost more than it lists. */
const MIN_PIECE_PAGES = 1.2;
/** A range is cut once it seems this many times as large as a piece. */
const MIN_PIECES_TO_CUT = 1.6;
/**
 * The requests that a scan may spend beyond those of a serial listing: some to get started, and a share of the pages
 * listed. Past that, pieces grow by a page for every `perPageOfPiece`, so keys that defy guessing cost time and not money.
 */
const WASTE = { atStart: 55, share: 0.12, shareInOrder: 0.65, perPageOfPiece: 12 };
/** One wild estimate can make every piece too large. While this share of requests stays idle, smaller ones are tried. */
const RETRY = { idleShare: 0.25, divisor: 3 };

/** In order, pages wait for those before them, so there is room for this many for each request. */
const PAGES_PER_REQUEST = 2;
/**
 * An ordered scan works this far ahead, in pages for each request. Pieces grow by `growth` pages over that distance: one
 * that is needed soon must be short. Work at its far end leaves `reserve` free, for when a near range proves larger.
 */
const WINDOW = { length: 2.5, growth: 3.5, reserve: 0.4 };

/** What a scan has to work with. */
export interface Situation {
  readonly parts: readonly Part[];
  readonly concurrency: number;
  /** Requests that may start now. */
  readonly idle: number;
  /** Pages that are held or on their way. */
  readonly pagesPending: number;
  readonly roomForProbes: number;
  /** Full pages' worth of rows fetched so far, and the requests beyond those. */
  readonly pagesListed: number;
  readonly extraRequests: number;
}

export interface Plan {
  readonly fetches: Part[];
  readonly probes: { readonly part: Part; readonly guess: Guess }[];
}

/** A range that is known to fail waits for those before it, so that their keys come before the error. */
function canFetch(part: Part, parts: readonly Part[]): boolean {
  const { isFetching, range } = part;
  if (isFetching || range.finished) return false;
  return !range.willFail || part === parts[0];
}

export const canProbe = ({ probes, range }: Part): boolean => probes.length === 0 && !range.finished;
const pagesLeft = ({ range, estimate }: Part): number => (range.finished ? 0 : estimate.pages);

/** Only a probe can tell how far an open end goes. */
const isWorthCutting = ({ estimate }: Part, piece: number): boolean =>
  estimate.isOpenEnded || estimate.possiblePages >= piece * MIN_PIECES_TO_CUT;

export const largestFirst = (parts: readonly Part[]): Part[] =>
  parts.toSorted((a, b) => b.estimate.possiblePages - a.estimate.possiblePages);

/** Aims at one piece for each request, all of a size, so that they end together. */
export function planUnordered(now: Situation): Plan {
  const { parts, concurrency } = now;
  const room = Math.max(Math.min(now.idle, concurrency - now.pagesPending), 0);
  const fetchable = parts.filter((part) => canFetch(part, parts));
  const plan: Plan = { fetches: largestFirst(fetchable).slice(0, room), probes: [] };
  let spare = Math.min(room - plan.fetches.length, now.roomForProbes);
  if (spare <= 0) return plan;

  const smallest = smallestPiece(now, WASTE.share);
  const totalPages = parts.reduce((sum, part) => sum + pagesLeft(part), 0);
  const uncut = new Set(largestFirst(parts.filter(canProbe)));
  let piece = Math.max(totalPages / concurrency, smallest);
  do {
    for (const part of uncut) {
      const guesses = spare > 0 && isWorthCutting(part, piece) ? guessesFor(part, piece, spare) : [];
      if (guesses.length > 0) uncut.delete(part);
      plan.probes.push(...guesses.map((guess) => ({ part, guess })));
      spare -= guesses.length;
    }
    piece /= RETRY.divisor;
  } while (piece >= smallest && spare >= concurrency * RETRY.idleShare);
  return plan;
}

function guessesFor({ estimate }: Part, piece: number, maxCount: number): Guess[] {
  const guesses = estimate.guesses(Math.max(piece, estimate.pages / (maxCount + 1)));
  if (guesses.length <= maxCount || !estimate.isOpenEnded) return guesses.slice(0, maxCount);
  // Keys that are found late make a scan end late, so an open end is probed over its whole length.
  const stride = guesses.length / maxCount;
  return Array.from({ length: maxCount }, (_, index) => guesses[Math.floor((index + 0.5) * stride)] as Guess);
}

function smallestPiece({ extraRequests, pagesListed }: Situation, wasteShare: number): number {
  const allowed = WASTE.atStart + pagesListed * wasteShare;
  return MIN_PIECE_PAGES + Math.max(extraRequests - allowed, 0) / WASTE.perPageOfPiece;
}

/** Works on the nearest ranges first, as far as there is room to hold their pages. */
export function planOrdered(now: Situation): Plan {
  const { parts, concurrency } = now;
  const plan: Plan = { fetches: [], probes: [] };
  const window = concurrency * WINDOW.length;
  const room = concurrency * PAGES_PER_REQUEST - now.pagesPending;
  let planned = 0;
  let distance = 0;

  for (const part of parts) {
    if (distance >= window || planned >= now.idle) break;
    const farness = distance / window;
    const allowed = Math.min(now.idle, Math.floor(room - concurrency * WINDOW.reserve * farness));
    // The page that the consumer is waiting for is always fetched, or the scan could stall with no room left.
    const isAwaited = part === parts[0] && part.pagesHeld === 0;
    if (canFetch(part, parts) && (isAwaited || planned < allowed)) {
      plan.fetches.push(part);
      planned++;
    }

    distance += part.pagesHeld;
    const piece = smallestPiece(now, WASTE.shareInOrder) + (WINDOW.growth * distance) / window;
    const spare = Math.min(allowed - planned, now.roomForProbes - plan.probes.length);
    if (spare > 0 && canProbe(part) && isWorthCutting(part, piece)) {
      const guesses = part.estimate.guesses(piece, window - distance).slice(0, spare);
      plan.probes.push(...guesses.map((guess) => ({ part, guess })));
      planned += guesses.length;
    }
    distance += pagesLeft(part);
  }
  return plan;
}
