/** A stretch of keys that share a range's last known key up to `depth`. It begins where the cell before it ends. */
export interface Cell {
  readonly depth: number;
  /** The highest character that its keys have at that depth. */
  readonly lastChar: number;
  /** The rows expected in it. */
  readonly rows: number;
  /** How many branches are expected in it. Under 1, that is about the chance that it holds any key. */
  readonly branches: number;
  /** An unlikely cell is probably empty, and large if it is not. */
  readonly isLikely: boolean;
  /** The chance that keys fork at its depth at all. */
  readonly forkChance: number;
}

/** The rows of the likely cells. */
export const expectedRows = (cells: readonly Cell[]): number =>
  cells.reduce((sum, cell) => sum + (cell.isLikely ? cell.rows : 0), 0);
