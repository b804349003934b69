import { isRecord } from "../../common/expect.js";

/** Request fields that hold a secret, such as S3's `SSECustomerKey`. */
export const SECRET_FIELD = /CustomerKey|Password|SecretAccessKey|SessionToken|AccessToken/i;

/** Of each match, only what is in its group is kept. */
const CREDENTIAL_PATTERNS: readonly RegExp[] = [
  // An access key id
  /\b(A[KS]IA)\w{16}/,
  // A URL's user and password
  /(\/\/)[^\s/@]+(?=@)/,
  // A labelled secret
  /\b((?:security-token|customer-key|credential|signature)"?[=:] ?)\S+/,
  // Base64 as long as a session token
  /[\w+/=%]{100,}/,
];

const CONTROL_CHARACTER = /\p{Cc}/gu;
const MAX_LENGTH = 500;

/**
 * Makes a foreign error's message safe to log. Only the first line is kept: after it, a signature error quotes the
 * signed headers, the session token among them.
 */
export function redact(message: string, request: unknown): string {
  let [line = ""] = message.trim().split("\n", 1);
  for (const secret of secretsOf(request)) line = line.replaceAll(secret, "…");

  // In one pass, so that one replacement cannot cut another secret into pieces too short to be noticed.
  const anyCredential = new RegExp(CREDENTIAL_PATTERNS.map(({ source }) => source).join("|"), "gi");
  line = line.replace(anyCredential, "$1$2$3…");
  return line.slice(0, MAX_LENGTH).replace(CONTROL_CHARACTER, " ");
}

function secretsOf(request: unknown): string[] {
  if (!isRecord(request)) return [];
  const secretFields = Object.keys(request).filter((field) => SECRET_FIELD.test(field));
  const values = secretFields.map((field) => request[field]);
  return values.filter((value): value is string => typeof value === "string" && value !== "");
}
