const MAX_KEY_BYTES = 1024;
/** XML cannot echo a control character, a lone surrogate cannot be sent, and MinIO refuses `.` and `..` segments. */
const REFUSED = /[\p{Cc}\p{Cs}\ufffe\uffff]|(^|\/)\s*\.\.?\s*(\/|$)/u;

/** Whether every server can be asked to start after this text. */
export function isValidStart(text: string): boolean {
  return !REFUSED.test(text) && new TextEncoder().encode(text).length <= MAX_KEY_BYTES;
}
