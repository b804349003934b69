// Some items differ on every request, as one with a signed URL does, and some are changed by the work that is done on them.
// Their digests are never found again. Their ARNs, ids or names can still show that nothing has moved.
import { isRecord } from "../../common/expect.js";
import { digestText, toText } from "./item-digest.js";

const ARN_FIELD = /(^arn|Arn|ARN|_arn)$/;
/** The surest kind first. */
const NAME_FIELDS = [ARN_FIELD, /^id$/i, /(Id|ID|Identifier|_id)$/, /(^name|Name|_name)$/];
/** A table's key can be called anything, and is often called one of these. */
const OTHER_FIELDS = [/^[ps]k$|key$/i, /./];

function fieldsOf(item: unknown, patterns: readonly RegExp[]): string[] {
  if (!isRecord(item)) return [];
  const fields = Object.keys(item).sort();
  return [...new Set(patterns.flatMap((pattern) => fields.filter((field) => pattern.test(field))))];
}

/** The fields of an item that are called a name. */
export const nameFieldsOf = (item: unknown): string[] => fieldsOf(item, NAME_FIELDS);

/** All of its fields, those first. Any may turn out to be its key. */
export const allFieldsOf = (item: unknown): string[] => fieldsOf(item, [...NAME_FIELDS, ...OTHER_FIELDS]);

/**
 * Each item's value of a field, as text, and last a witness of what follows them: the page's next marker. Without it, a
 * namesake from a later page could move up and pass for an item that has been deleted. An ARN has no namesake.
 */
export function namesIn(items: readonly unknown[], field: string, nextMarker: unknown): string[] {
  const names = items.map((item) => toText(isRecord(item) ? item[field] : undefined));
  return [...names, ARN_FIELD.test(field) ? "" : toText({ nextMarker })];
}

/** The same, by the first field in which no two items are alike. */
export function uniqueNames(items: readonly unknown[], nextMarker: unknown): string[] | undefined {
  for (const field of allFieldsOf(items[0])) {
    const names = namesIn(items, field, nextMarker);
    if (new Set(names).size === names.length) return names;
  }
  return undefined;
}

/** For each count, a digest of that many names and of the one that follows them. */
export function namesDigests(names: readonly string[]): string[] {
  const digests: string[] = [];
  for (const name of names) digests.push(digestText((digests.at(-1) ?? "") + name));
  return digests;
}
