/**
 * A 64-bit hash as 16 hex digits, for telling texts apart and noticing damage. It is no defence against forgery.
 * Stored cursors depend on it: it cannot change within a format version.
 */
export function hash(text: string): string {
  const { imul } = Math;
  let high = 0x243f6a88;
  let low = 0x13198a2e;
  // Four rounds past the end, where the code unit reads as 0, carry the last character into every bit.
  for (let index = 0; index < text.length + 4; index++) {
    high = imul(high ^ text.charCodeAt(index), 0x9e3779b1);
    high ^= high >>> 15;
    low = imul(low + high, 0x85ebca77);
    low ^= low >>> 13;
    high ^= low;
  }
  return [high, low].map((half) => (half >>> 0).toString(16).padStart(8, "0")).join("");
}
