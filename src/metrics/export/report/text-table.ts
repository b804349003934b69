export const REPORT_WIDTH = 100;

const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;

/** The columns that a terminal gives one code point. */
const columnsOf = (char: string): number => (/[\p{Mn}\p{Me}]/u.test(char) ? 0 : WIDE.test(char) ? 2 : 1);

const widthOf = (text: string): number => [...text].reduce((width, char) => width + columnsOf(char), 0);

function takeColumns(chars: string[], width: number): string[] {
  let used = 0;
  return chars.filter((char) => (used += columnsOf(char)) <= width);
}

/** Cuts out the middle of a text that is too wide: names differ most at their ends. */
export function shorten(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  const head = takeColumns([...text], Math.floor(width / 3)).join("");
  const tail = takeColumns([...text].reverse(), width - widthOf(head) - 1);
  return `${head}…${tail.reverse().join("")}`;
}

/** Lines up rows of cells. The first column is to the left and gives way to the others, which are to the right. */
export function alignRows(rows: readonly (readonly string[])[]): string[] {
  const [nameWidth = 0, ...widths] = rows[0]!.map((_, column) =>
    rows.reduce((widest, row) => Math.max(widest, widthOf(row[column]!)), 0),
  );
  const roomWith = (gap: number): number => widths.reduce((room, width) => room - width - gap, REPORT_WIDTH);
  const gap = roomWith(2) >= nameWidth ? 2 : 1;
  const room = Math.min(nameWidth, roomWith(gap));
  return rows.map(([name = "", ...cells]) => {
    const shown = shorten(name, room);
    const rest = cells.map((cell, column) => cell.padStart(widths[column]! + gap));
    return shown + " ".repeat(room - widthOf(shown)) + rest.join("");
  });
}

/** A few figures and a unit. Milliseconds reach to ten seconds, so that a call and its back-off can be told apart. */
export function formatDuration(ms: number | undefined): string {
  if (ms === undefined) return "-";
  if (ms === 0) return "0";
  if (ms < 9999.5) return `${ms.toFixed(ms < 9.95 ? 1 : 0)}ms`;
  const [value, unit] = ms < 999_500 ? [ms / 1000, "s"] : ms < 59_970_000 ? [ms / 60_000, "m"] : [ms / 3_600_000, "h"];
  return value.toFixed(value < 99.95 ? 1 : 0) + unit;
}

/** Exact up to seven digits. */
export const formatCount = (count: number): string =>
  count < 1e7 ? String(count) : count < 1e12 ? `${Math.round(count / 1e6)}M` : count.toExponential(0);
