// The only markup that the row reader knows: tags with no attribute and no namespace prefix.

/** The source of a pattern for XML's white space. `\s` would match more. */
export const SPACE = "[ \\t\\r\\n]*";

/** `<Name>`. It captures the name. */
export const START_TAG = /[ \t\r\n]*<(\w+)>/y;

/** `</Name>`. It captures the name. */
export const END_TAG = /[ \t\r\n]*<\/(\w+)>/y;

/** `<Name>text</Name>` or `<Name/>`. It captures the name, and the text if there is an end tag. */
export const TEXT_ELEMENT = /[ \t\r\n]*<(\w+)(?: ?\/>|>([^<]*)<\/\1>)/y;
