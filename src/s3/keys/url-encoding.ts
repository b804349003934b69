/** AWS and MinIO send a space as `+`, and moto as `%20`. All send a plus as `%2B`. Throws a `URIError`. */
export function decodeKey(text: string): string {
  // Most keys hold no `+` and no `%`, and looking is cheaper than replacing.
  const spaced = text.includes("+") ? text.replaceAll("+", " ") : text;
  return spaced.includes("%") ? decodeURIComponent(spaced) : spaced;
}

/** Text that cannot be decoded must have been sent raw, and is given back as it is. */
export function decodeIfEncoded(text: string): string {
  try {
    return decodeKey(text);
  } catch {
    return text;
  }
}

/** A key or prefix of a response, as stored. A response is still encoded only if the caller set `EncodingType`. */
export function storedKey(response: { readonly EncodingType?: unknown }, text = ""): string {
  return response.EncodingType === "url" ? decodeIfEncoded(text) : text;
}

/** Whether the text would mean one thing if it is encoded, and another if it is raw. */
export const isAmbiguous = (text: string): boolean => /[%+]/.test(text);

/** Whether a `%` starts no escape, which shows that the text is raw. */
export const hasBarePercent = (text: string): boolean => /%(?![\da-f]{2})/i.test(text);

/** Whether the text is well encoded, but stands for bytes that no string can hold. */
export function isInvalidUtf8(text: string): boolean {
  return text.includes("%") && !hasBarePercent(text) && decodeIfEncoded(text) === text;
}

/** The bytes that the text stands for, one in each character, so that `<` compares them in S3's order. */
export function decodeToBytes(text: string): string {
  const toByte = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return text.replaceAll("+", " ").replace(/%([\da-f]{2})/gi, toByte);
}
