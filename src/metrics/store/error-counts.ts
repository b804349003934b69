// A server chooses the names of its errors, so both their number and their length are capped.

const MAX_NAMES = 20;
const MAX_NAME_LENGTH = 128;

/** Stands for every name past the cap, and for errors that a snapshot holds no name for. */
export const OTHER_ERRORS = "{other}";

export type ErrorCounts = Map<string, number>;

export const shortErrorName = (name: string): string => String(name).slice(0, MAX_NAME_LENGTH);

/** Counts errors under their name, if there is room for it. Returns the name that they were counted under. */
export function countErrors(counts: ErrorCounts, fullName: string, count: number): string {
  const shortName = shortErrorName(fullName);
  const namesInUse = counts.size - Number(counts.has(OTHER_ERRORS));
  const hasRoom = counts.has(shortName) || namesInUse < MAX_NAMES;
  const name = hasRoom ? shortName : OTHER_ERRORS;
  counts.set(name, (counts.get(name) ?? 0) + count);
  return name;
}
