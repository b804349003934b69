import { LAST_CHARACTER } from "./characters.js";
import type { Cell } from "./forecast.js";

/** A place at which to look for a key to cut at. */
export interface Guess {
  /** Sorts after every key of one cell, and before those of the next. */
  readonly after: string;
  /** The key that it was made from. */
  readonly from: string;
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

const SPREAD = 2;
const UW = 0.15;
const LEAD = 0.7;
const TAIL = 0.35;
const DOUBT = 0.35;
const HIDDEN = 0.5;
const MAX_SCOUTS = 6;
const WORTH_A_PAGE = 0.6;

const DESCEND = 0.5;
const DPIECE = 1;
export function chooseGuesses(key: string, cells: readonly Cell[], aim: Aim): Guess[] {
  const ends = chooseEnds(cells, aim);
  let passed = 0;
  return cells.flatMap((cell, end) => {
    const { depth, lastChar, inner = [] } = cell;
    const stem = key.slice(0, depth) + String.fromCodePoint(lastChar);
    const found: Guess[] = [];
    const pieces = Math.min(Math.round(cell.rows / aim.piece / DPIECE), inner.length);
    if (cell.isLikely && cell.branches >= DESCEND && lastChar < 0x7f && ends.includes(end - 1)) {
      for (let piece = 1; piece < pieces && passed + (cell.rows * piece) / pieces < aim.reach; piece++) {
        const char = inner[Math.round((inner.length * piece) / pieces) - 1] as number;
        found.push({ from: key, after: stem + String.fromCodePoint(char, LAST_CHARACTER), isLikely: true });
      }
    }
    if (cell.isLikely) passed += cell.rows;
    const index = ends.indexOf(end);
    if (index < 0) return found;
    const following = cells.slice(end + 1, (ends[index + 1] ?? cells.length) + 1);
    const branches = following.reduce((sum, cell) => sum + (cell.isLikely ? cell.branches : cell.branches * UW), 0);
    const after = lastChar === LAST_CHARACTER ? stem : stem + String.fromCodePoint(LAST_CHARACTER);
    return [...found, { from: key, after, isLikely: branches >= WORTH_A_PAGE }];
  });
}

/** The cells at whose ends to guess. */
function chooseEnds(cells: readonly Cell[], { piece: least, pageSize, reach, isOpenEnded }: Aim): number[] {
  const ends: number[] = [];
  let left = likelyRows(cells);
  let passed = 0;
  let rows = 0;
  let doubt = 0;
  let scouts = 0;
  for (const [index, cell] of cells.entries()) {
    const next = cells[index + 1];
    if (cell.isLikely) {
      rows += cell.rows;
      passed += cell.rows;
      left -= cell.rows;
    } else doubt += cell.branches;
    if (!next || passed > reach) break;

    const piece = Math.max(least, passed * SPREAD * (next.isLikely ? 1 - next.chance : 0));
    const hasLead = rows >= LEAD * pageSize;
    let isEnd = cell.isLikely && hasLead && rows + (next.isLikely ? next.rows : 0) / 2 >= piece && left >= piece * TAIL;
    if (!isEnd && next.isLikely && !cell.isLikely)
      isEnd = (hasLead || doubt >= DOUBT) && rows + next.rows / 2 >= piece && left >= piece * TAIL;
    if (!isEnd && !next.isLikely && scouts < MAX_SCOUTS && (hasLead || doubt >= DOUBT)) {
      const isLast = isOpenEnded && left < 1;
      isEnd = (isLast && scouts === 0) || hiddenRows(cells, index + 1) >= piece * HIDDEN;
      if (isEnd) scouts++;
    }
    if (!isEnd) continue;
    ends.push(index);
    rows = 0;
    doubt = 0;
  }
  return ends;
}

export const likelyRows = (cells: readonly Cell[]): number =>
  cells.reduce((sum, cell) => sum + (cell.isLikely ? cell.rows : 0), 0);

/** The rows expected in the unlikely cells from one on, up to the next likely cell. */
function hiddenRows(cells: readonly Cell[], from: number): number {
  let rows = 0;
  for (let index = from; cells[index]?.isLikely === false; index++) rows += (cells[index] as Cell).rows;
  return rows;
}
