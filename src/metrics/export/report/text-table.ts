export const REPORT_WIDTH = 100;
const MIN_NAME_WIDTH = 20;

const COMBINING = /[\p{Mn}\p{Me}]/u;
const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;

/** The columns that a terminal gives one code point. */
function columnsOf(char: string): number {
  if (COMBINING.test(char)) return 0;
  return WIDE.test(char) ? 2 : 1;
}

const widthOf = (text: string): number => [...text].reduce((width, char) => width + columnsOf(char), 0);

function takeColumns(chars: string[], width: number): string[] {
  let used = 0;
  return chars.filter((char) => {
    used += columnsOf(char);
    return used <= width;
  });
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

/** An indented line about a timer or call. The name gives way to what is said of it. */
export function remark(name: string, text: string): string {
  const room = Math.max(REPORT_WIDTH - widthOf(`  : ${text}`), MIN_NAME_WIDTH);
  return shorten(`  ${shorten(name, room)}: ${text}`, REPORT_WIDTH);
}
