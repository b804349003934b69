const UNUSUAL_FLAG = /<IsTruncated(?: ?\/>|>(?!true<|false<)([^<]*)<\/IsTruncated>)/;

/**
 * The document with its flag spelt plainly, or `undefined` if it already is. The SDK reads `1` or ` true ` as false,
 * though XML Schema allows both. A flag that means nothing is taken out, so that the marker decides.
 */
export function repairFlag(document: string): string | undefined {
  const match = UNUSUAL_FLAG.exec(document);
  if (!match) return undefined;
  const [element, spelling = ""] = match;
  return document.replace(element, plainFlag(spelling.trim().toLowerCase()));
}

function plainFlag(spelling: string): string {
  if (spelling === "true" || spelling === "1") return "<IsTruncated>true</IsTruncated>";
  if (spelling === "false" || spelling === "0") return "<IsTruncated>false</IsTruncated>";
  return "";
}
