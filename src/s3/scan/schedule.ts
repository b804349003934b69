// Decides what a scan does with its idle requests. Nothing here bears on exactness.
import type { Guess } from "./guess/choose-guesses.js";
import type { Part } from "./part.js";
import { MAX_RANGES } from "./ranges/position.js";

const MIN_PIECE = 1.5;
const SLACK = 1;
const CUT_FACTOR = 1.3;
const UNSEEN = 3;
const ODIST = 20;
const FIRST_PROBES = 36;
const GROW = 0.2;
const BUSY = 2;
const RESERVE = 0.4;
const ALLOW = 40;
const PENALTY = 25;
const OPIECE = 3;
const OWINDOW = 2;

/** What a scan has to work with. */
export interface Situation {
  readonly parts: readonly Part[];
  readonly concurrency: number;
  /** Requests that may start now. */
  readonly idle: number;
  /** Pages that are held or on their way. */
  readonly pagesPending: number;
  readonly canCut: boolean;
  /** Full pages' worth of rows fetched so far, and the requests beyond those. */
  readonly pagesListed: number;
  readonly extraRequests: number;
}

export interface Plan {
  readonly fetches: Part[];
  readonly probes: { readonly part: Part; readonly guess: Guess }[];
}

const canFetch = ({ isFetching, range }: Part): boolean => !isFetching && !range.finished;
export const canProbe = ({ probes, range }: Part): boolean => probes.length === 0 && !range.finished;
const pagesLeft = ({ range, outlook }: Part): number => (range.finished ? 0 : outlook.pages);

export const largestFirst = (parts: readonly Part[]): Part[] =>
  parts.toSorted((a, b) => b.outlook.possiblePages - a.outlook.possiblePages);

export function planUnordered(now: Situation): Plan {
  const { parts, concurrency } = now;
  const room = Math.max(Math.min(now.idle, concurrency - now.pagesPending), 0);
  const plan: Plan = { fetches: largestFirst(parts.filter(canFetch)).slice(0, room), probes: [] };
  let spare = room - plan.fetches.length;
  if (spare <= 0 || !now.canCut || parts.length >= MAX_RANGES) return plan;

  const total = parts.reduce((sum, part) => sum + (part.range.finished ? 0 : part.outlook.surePages), 0);
  const smallest =
    MIN_PIECE +
    (BUSY * (concurrency - spare)) / concurrency +
    Math.max(now.extraRequests - ALLOW - now.pagesListed * GROW, 0) / PENALTY;
  if (parts.length === 1) spare = Math.min(spare, FIRST_PROBES);
  const piece = Math.max(smallest, (total / concurrency) * SLACK);
  for (const part of largestFirst(parts.filter(canProbe))) {
    if (spare <= 0) break;
    const { outlook } = part;
    if (outlook.possiblePages < piece * (part.pagesFetched ? CUT_FACTOR : UNSEEN) && part.range.through !== undefined)
      continue;
    const guesses = fit(outlook, Math.max(piece, outlook.surePages / (spare + 1)), spare);
    plan.probes.push(...guesses.map((guess) => ({ part, guess })));
    spare -= guesses.length;
  }
  return plan;
}

function fit(outlook: Part["outlook"], piece: number, count: number): Guess[] {
  let guesses = outlook.guesses(piece);
  for (let tries = 1; tries <= TRIES && guesses.length > count; tries++) {
    const fewer = outlook.guesses(piece * 1.5 ** tries);
    if (fewer.length === 0) break;
    guesses = fewer;
  }
  return guesses.slice(0, count);
}
const TRIES = 3;

export function planOrdered(now: Situation): Plan {
  const { parts, concurrency } = now;
  const plan: Plan = { fetches: [], probes: [] };
  const window = concurrency * OWINDOW;
  let idle = now.idle;
  let room = concurrency * 2 - now.pagesPending;
  let distance = 0;
  for (const part of parts) {
    if (distance >= window || idle <= 0) break;
    const reserve = (RESERVE * concurrency * distance) / window;
    const isAwaited = part === parts[0] && part.pagesHeld === 0;
    if (canFetch(part) && (isAwaited || room > reserve)) {
      plan.fetches.push(part);
      room--;
      idle--;
    }
    distance += part.pagesHeld;
    const spare = Math.min(idle, Math.floor(room - reserve), parts.length === 1 ? FIRST_PROBES : Infinity);
    const isLarge =
      part.outlook.possiblePages >= OPIECE * (part.pagesFetched ? CUT_FACTOR : UNSEEN) ||
      part.range.through === undefined;
    if (now.canCut && canProbe(part) && isLarge && spare > 0 && parts.length < MAX_RANGES) {
      const guesses = part.outlook.guesses(OPIECE, window - distance).slice(0, spare);
      plan.probes.push(...guesses.map((guess) => ({ part, guess })));
      room -= guesses.length;
      idle -= guesses.length;
    }
    distance += Math.min(pagesLeft(part), ODIST);
  }
  return plan;
}
