const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "'": "&apos;" };
const CHARACTERS = Object.fromEntries(Object.entries(ENTITIES).map(([character, entity]) => [entity, character]));

/** Escapes as S3 does: control characters but tab and line feed become references, even those XML 1.0 forbids. */
export function escapeXml(text: string): string {
  return text.replace(
    /[&<>"']|[^\t\n -\uffff]/g,
    (found) => ENTITIES[found] ?? `&#x${found.charCodeAt(0).toString(16)};`,
  );
}

export function unescapeXml(text: string): string {
  return text.replace(/&#(x?[\da-f]+);|&\w+;/gi, (entity, code?: string) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (CHARACTERS[entity] ?? entity),
  );
}

export type XmlValue = string | number | boolean | Date | undefined | XmlValue[] | XmlFields;
export interface XmlFields {
  [name: string]: XmlValue;
}

/** One element a field, leaving out `undefined`. A list becomes `<member>` elements, as in IAM. */
export function elements(fields: XmlFields): string {
  let xml = "";
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) xml += `<${name}>${content(value)}</${name}>`;
  }
  return xml;
}

function content(value: NonNullable<XmlValue>): string {
  if (value instanceof Date) return value.toISOString();
  if (Array.isArray(value)) return value.map((member) => elements({ member })).join("");
  return typeof value === "object" ? elements(value) : escapeXml(String(value));
}

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

export function s3Document(root: string, inner: string): string {
  return `${XML_DECLARATION}<${root} xmlns="http://s3.amazonaws.com/doc/2006-03-01/">${inner}</${root}>`;
}

export function iamDocument(root: string, fields: XmlFields): string {
  return `<${root} xmlns="https://iam.amazonaws.com/doc/2010-05-08/">${elements(fields)}</${root}>\n`;
}
