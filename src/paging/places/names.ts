// Some items differ on every request, as one with a signed URL does, so their digests are never found again. Their ARNs,
// ids or names can still show that nothing has moved.
import { isRecord } from "../../common/expect.js";
import { digestText, toText } from "./item-digest.js";

/** The surest kind first. */
const NAME_FIELDS = [/(^arn|Arn|ARN|_arn)$/, /^id$/i, /(Id|ID|Identifier|_id)$/, /(^name|Name|_name)$/];

/** The fields of an item that may be its name. */
export function nameFieldsOf(item: unknown): string[] {
  if (!isRecord(item)) return [];
  const fields = Object.keys(item).sort();
  return NAME_FIELDS.flatMap((pattern) => fields.filter((field) => pattern.test(field)));
}

/** Each item's value of a field, as text. */
export function namesIn(items: readonly unknown[], field: string): string[] {
  return items.map((item) => toText(isRecord(item) ? item[field] : undefined));
}

/** The items' names, by the first field in which no two are alike. */
export function uniqueNames(items: readonly unknown[]): string[] | undefined {
  for (const field of nameFieldsOf(items[0])) {
    const names = namesIn(items, field);
    if (new Set(names).size === names.length) return names;
  }
  return undefined;
}

/**
 * For each count, a digest of that many names and of what follows them. After the last item, that is the page's next
 * marker. Without this witness, a namesake from a later page could move up and pass for an item that has been deleted.
 */
export function namesDigests(names: readonly string[], nextMarker: unknown): string[] {
  const digests: string[] = [];
  for (const name of [...names, toText({ nextMarker })]) digests.push(digestText((digests.at(-1) ?? "") + name));
  return digests;
}
