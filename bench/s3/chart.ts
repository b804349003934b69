export interface Bar {
  label: string;
  keysASecond: number;
  ours: boolean;
}

const LABEL_WIDTH = 330;
const BAR_WIDTH = 400;
const ROW = 24;
const TOP = 44;

/** A horizontal bar chart, on its own white ground so that it reads in a dark theme too. */
export function drawChart(title: string, bars: readonly Bar[]): string {
  const fastest = Math.max(...bars.map((bar) => bar.keysASecond));
  const width = LABEL_WIDTH + BAR_WIDTH + 80;
  const height = TOP + bars.length * ROW + 12;
  const rows = bars.flatMap(({ label, keysASecond, ours }, index) => {
    const y = TOP + index * ROW;
    const length = Math.round((keysASecond / fastest) * BAR_WIDTH);
    return [
      `<text x="${LABEL_WIDTH - 10}" y="${y + 14}" text-anchor="end">${label}</text>`,
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="${ROW - 6}" fill="${ours ? "#1f6feb" : "#8c959f"}"/>`,
      `<text x="${LABEL_WIDTH + length + 8}" y="${y + 14}">${Math.round(keysASecond).toLocaleString("en")}</text>`,
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" font-size="13" role="img">`,
    `<title>${title}</title>`,
    `<rect width="${width}" height="${height}" fill="white"/>`,
    `<text x="16" y="26" font-size="15" font-weight="bold">${title}</text>`,
    ...rows,
    "</svg>\n",
  ].join("\n");
}
