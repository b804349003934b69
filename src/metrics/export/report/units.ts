// Figures in a few characters. Each threshold is where rounding would add a digit.

/** Milliseconds reach to ten seconds, so that a call and its back-off can be told apart. */
export function formatDuration(ms: number | undefined): string {
  if (ms === undefined) return "-";
  if (ms === 0) return "0";
  if (ms < 9.95) return `${ms.toFixed(1)}ms`;
  if (ms < 9999.5) return `${ms.toFixed(0)}ms`;
  if (ms < 999_500) return `${threeDigits(ms / 1000)}s`;
  if (ms < 59_970_000) return `${threeDigits(ms / 60_000)}m`;
  return `${threeDigits(ms / 3_600_000)}h`;
}

/** Exact up to seven digits. */
export function formatCount(count: number): string {
  if (count < 1e7) return String(count);
  if (count < 1e12) return `${Math.round(count / 1e6)}M`;
  return count.toExponential(0);
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes}B`;
  let value = bytes / 1000;
  for (const unit of ["kB", "MB", "GB"]) {
    if (value < 999.5) return threeDigits(value) + unit;
    value /= 1000;
  }
  return `${threeDigits(value)}TB`;
}

const threeDigits = (value: number): string => value.toFixed(value < 99.95 ? 1 : 0);
