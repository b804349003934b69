// Picks where to probe, among the ends of a forecast's intervals. Some probes divide the expected rows into pieces. Others
// are checks of one row, which find out whether a stretch that is probably empty hides many keys.
import { LAST_CHARACTER } from "./characters.js";
import { expectedRows, type Interval } from "./forecast.js";

/** A place at which to look for a key to cut at. */
export interface Guess {
  /** Sorts after every key of one interval, and before those of the next. */
  readonly after: string;
  /** The key that it was made from, and the interval that it ends. */
  readonly from: string;
  readonly interval: Interval;
  /** Whether new keys probably follow, so that a whole page of them is worth asking for. */
  readonly isLikely: boolean;
}

/** What to aim for, in rows. */
export interface Aim {
  readonly piece: number;
  readonly pageSize: number;
  /** No guess is made further ahead than this. */
  readonly reach: number;
  /** Whether nothing is known of where the keys end. */
  readonly isOpenEnded: boolean;
}

/** Two probes must not read the same page. So between them lies this share of a page, or this chance of unexpected keys. */
const MIN_GAP = { pages: 0.7, chance: 0.3 };
/** No cut leaves less than this share of a piece at the end. */
const MIN_LAST_PIECE = 0.35;
/** Where a fork is uncertain, pieces grow with their distance by this factor, so that being wrong costs few probes. */
const GROWTH_IF_UNCERTAIN = 2;
/** Send a check where this share of a piece may be hidden. A few are enough, since each covers all longer prefixes too. */
const CHECKS = { minHidden: 0.8, max: 8 };
/** A probe asks for a page if this many branches are expected before the next probe, and else for one row. */
const MIN_BRANCHES_FOR_PAGE = 0.25;

export function chooseGuesses(key: string, intervals: readonly Interval[], aim: Aim): Guess[] {
  const ends = chooseEnds(intervals, aim);
  return ends.map((end, index) => {
    const interval = intervals[end] as Interval;
    const following = intervals.slice(end + 1, (ends[index + 1] ?? intervals.length) + 1);
    const branches = following.reduce((sum, each) => sum + (each.isLikely ? each.branches : 0), 0);
    return { after: endOf(interval, key), from: key, interval, isLikely: branches >= MIN_BRANCHES_FOR_PAGE };
  });
}

function endOf({ depth, lastChar }: Interval, key: string): string {
  const ending = lastChar === LAST_CHARACTER ? [lastChar] : [lastChar, LAST_CHARACTER];
  return key.slice(0, depth) + String.fromCodePoint(...ending);
}

/** The indexes of the intervals at whose ends to guess. */
function chooseEnds(intervals: readonly Interval[], aim: Aim): number[] {
  const total = expectedRows(intervals);
  const ends: number[] = [];
  let passed = 0;
  let checks = 0;
  let sinceLastEnd = { rows: 0, chance: 0 };

  for (const [index, interval] of intervals.entries()) {
    if (interval.isLikely) {
      passed += interval.rows;
      sinceLastEnd.rows += interval.rows;
    } else {
      sinceLastEnd.chance += interval.branches;
    }
    const next = intervals[index + 1];
    if (!next || passed > aim.reach) break;
    if (sinceLastEnd.rows < MIN_GAP.pages * aim.pageSize && sinceLastEnd.chance < MIN_GAP.chance) continue;

    const left = total - passed;
    if (next.isLikely) {
      const piece = Math.max(aim.piece, passed * GROWTH_IF_UNCERTAIN * (1 - next.forkChance));
      const isNearestToPiece = sinceLastEnd.rows + next.rows / 2 >= piece;
      if (!isNearestToPiece || left < piece * MIN_LAST_PIECE) continue;
    } else if (sinceLastEnd.rows < aim.piece || left < aim.piece * MIN_LAST_PIECE) {
      const seeksTheEnd = aim.isOpenEnded && left < 1 && checks === 0;
      const mayHideMuch = hiddenRows(intervals, index + 1) >= aim.piece * CHECKS.minHidden;
      if (checks === CHECKS.max || !(seeksTheEnd || mayHideMuch)) continue;
      checks++;
    }
    ends.push(index);
    sinceLastEnd = { rows: 0, chance: 0 };
  }
  return ends;
}

/** The rows expected in the unlikely intervals from index `from` up to the next likely interval. */
function hiddenRows(intervals: readonly Interval[], from: number): number {
  let rows = 0;
  for (let index = from; intervals[index]?.isLikely === false; index++) rows += (intervals[index] as Interval).rows;
  return rows;
}

const MAX_KEY_BYTES = 1024;
/** XML cannot echo a control character, a lone surrogate cannot be sent, and MinIO refuses `.` and `..` segments. */
const REFUSED = /[\p{Cc}\p{Cs}\ufffe\uffff]|(^|\/)\s*\.\.?\s*(\/|$)/u;

/** Whether every server can be asked to start after this text. */
export function isValidStart(text: string): boolean {
  return !REFUSED.test(text) && new TextEncoder().encode(text).length <= MAX_KEY_BYTES;
}
