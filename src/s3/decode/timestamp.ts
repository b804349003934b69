// Reads `2024-02-29T23:59:58.123Z` by arithmetic. `new Date(text)` and `Date.UTC` take two to three times as long, and
// both read 30 February as a day in March.

/** The milliseconds are optional. The ranges of all fields but the day are checked here. */
export const TIMESTAMP_PATTERN =
  "([1-9]\\d{3}-(?:0[1-9]|1[0-2])-[0-3]\\dT(?:[01]\\d|2[0-3]):[0-5]\\d:[0-5]\\d(?:\\.\\d{3})?)Z";

const LENGTH_WITHOUT_MILLISECONDS = 19;
const ZERO = 0x30;
const DAYS_FROM_YEAR_0_TO_1970 = 719_468;

const digitAt = (text: string, index: number): number => text.charCodeAt(index) - ZERO;
const twoDigitsAt = (text: string, index: number): number => digitAt(text, index) * 10 + digitAt(text, index + 1);

/** The days from 1970 to the first of a month, which may be the 13th. */
function daysBefore(year: number, month: number): number {
  // Years are counted from March, so that a leap day comes last. From there, every five months have 153 days.
  const years = month > 2 ? year : year - 1;
  const months = (month + 9) % 12;
  const leapDays = Math.floor(years / 4) - Math.floor(years / 100) + Math.floor(years / 400);
  return years * 365 + leapDays + Math.floor((months * 153 + 2) / 5) - DAYS_FROM_YEAR_0_TO_1970;
}

/** Takes what `TIMESTAMP_PATTERN` captured. Gives `undefined` for a day that the calendar lacks. */
export function parseTimestamp(text: string): Date | undefined {
  const year = twoDigitsAt(text, 0) * 100 + twoDigitsAt(text, 2);
  const month = twoDigitsAt(text, 5);
  const day = twoDigitsAt(text, 8);
  const days = daysBefore(year, month) + day - 1;
  if (day === 0 || (day > 28 && days >= daysBefore(year, month + 1))) return undefined;

  const hours = days * 24 + twoDigitsAt(text, 11);
  const minutes = hours * 60 + twoDigitsAt(text, 14);
  const seconds = minutes * 60 + twoDigitsAt(text, 17);
  const hasMilliseconds = text.length > LENGTH_WITHOUT_MILLISECONDS;
  const milliseconds = hasMilliseconds ? twoDigitsAt(text, 20) * 10 + digitAt(text, 22) : 0;
  return new Date(seconds * 1000 + milliseconds);
}
