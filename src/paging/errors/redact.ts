import { isRecord } from "../../common/expect.js";

/** Request fields that hold a secret, such as S3's `SSECustomerKey`. */
export const SECRET_FIELD = /CustomerKey|Password|SecretAccessKey|SessionToken|AccessToken/i;

/** An access key id, a URL's user and password, a labelled secret, and base64 as long as a session token. */
const CREDENTIALS =
  /\b(A[KS]IA)\w{16}|(\/\/)[^\s/@]+(?=@)|\b((?:security-token|customer-key|credential|signature)"?[=:] ?)\S+|[\w+/=%]{100,}/gi;
const MAX_LENGTH = 500;

/**
 * Makes a foreign error's message safe to log. Only the first line is kept: after it, a signature error quotes the
 * signed headers, the session token among them.
 */
export function redact(message: string, request: unknown): string {
  let [line = ""] = message.trim().split("\n", 1);
  for (const [field, value] of Object.entries(isRecord(request) ? request : {})) {
    if (SECRET_FIELD.test(field) && typeof value === "string" && value) line = line.replaceAll(value, "…");
  }
  return line
    .replace(CREDENTIALS, "$1$2$3…")
    .slice(0, MAX_LENGTH)
    .replace(/\p{Cc}/gu, " ");
}
