import { isRecord } from "../../common/expect.js";

/** Request fields that hold a secret, such as S3's `SSECustomerKey`. */
export const SECRET_FIELD = /CustomerKey|Password|SecretAccessKey|SessionToken|AccessToken/i;

/** A match is replaced by "…", except for the text in its group, which says what kind of secret stood there. */
const CREDENTIAL_PATTERNS: readonly RegExp[] = [
  // A URL's user and password
  /(\/\/)[^\s/@]+(?=@)/,
  // A labelled secret
  /\b((?:security-token|customer-key|credential|signature)"?[=:] ?)\S+/,
  // Base64 as long as a session token
  /[\w+/=%]{100,}/,
];

/** An id is exactly 20 capitals and digits, so a name such as `asia_pacific_orders_2024` is kept. */
const ACCESS_KEY_ID = /\b(A[KS]IA)[A-Z0-9]{16}(?![A-Z0-9])/g;
const CONTROL_CHARACTER = /\p{Cc}/gu;
const MAX_LENGTH = 500;

/**
 * Makes another program's error message safe to log. Only the first line is kept, because the later lines of a signature
 * error quote the signed headers, which include the session token.
 */
export function redact(message: string, request: unknown): string {
  const withoutSecrets = secretsOf(request).reduce((text, secret) => text.replaceAll(secret, "…"), message);
  const [line = ""] = withoutSecrets.trim().split("\n", 1);

  // One pass for all patterns, so that one replacement cannot cut another secret into pieces too short to be noticed.
  const anyCredential = new RegExp(CREDENTIAL_PATTERNS.map(({ source }) => source).join("|"), "gi");
  const withoutCredentials = line.replace(anyCredential, "$1$2…").replace(ACCESS_KEY_ID, "$1…");
  return withoutCredentials.slice(0, MAX_LENGTH).replace(CONTROL_CHARACTER, " ");
}

/** Every spelling of every secret in the request. The longest come first, because one may contain another. */
function secretsOf(request: unknown): string[] {
  if (!isRecord(request)) return [];
  const secretFields = Object.keys(request).filter((field) => SECRET_FIELD.test(field));
  const spellings = secretFields.flatMap((field) => spellingsOf(request[field]));
  return spellings.filter(Boolean).sort((a, b) => b.length - a.length);
}

/** The SDK takes an encryption key as text, bytes or base64, and sends it in base64. A server may quote it in a URL. */
function spellingsOf(secret: unknown): string[] {
  if (typeof secret === "string") {
    return [...inUrlToo(secret.replace(/=+$/, "")), ...spellingsOf(new TextEncoder().encode(secret))];
  }
  if (!ArrayBuffer.isView(secret)) return [];
  const bytes = new Uint8Array(secret.buffer, secret.byteOffset, secret.byteLength);
  const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return [text, ...inUrlToo(btoa(text).replace(/=+$/, ""))];
}

function inUrlToo(base64: string): string[] {
  return [base64, base64.replace(/[+/]/g, encodeURIComponent)];
}
