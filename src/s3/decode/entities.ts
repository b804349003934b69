const NAMED_ENTITIES = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" } as const;
const ENTITY_OR_AMPERSAND = /&(?:(amp|lt|gt|quot|apos)|#(\d{1,7})|#x([\da-fA-F]{1,6}));|&/g;
const MAX_CODE_POINT = 0x10ffff;

/** Replaces XML's entities. Gives `undefined` if an `&` starts anything else. */
export function unescapeXml(escaped: string): string | undefined {
  let isValid = true;
  const replace = (_: string, name?: keyof typeof NAMED_ENTITIES, decimal?: string, hex = ""): string => {
    if (name) return NAMED_ENTITIES[name];
    const codePoint = decimal ? Number(decimal) : parseInt(hex, 16);
    if (codePoint <= MAX_CODE_POINT) return String.fromCodePoint(codePoint);
    isValid = false;
    return "";
  };
  const text = escaped.replace(ENTITY_OR_AMPERSAND, replace);
  return isValid ? text : undefined;
}

/** Line ends become entities too, because the SDK would turn a raw CR in a prefix or a marker into LF. */
export const escapeXml = (text: string): string => text.replace(/[&<>\r\n]/g, (char) => `&#${char.charCodeAt(0)};`);
