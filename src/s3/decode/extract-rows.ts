// Takes the rows out of a listing's XML, which is many times as fast as the SDK's general decoder. Every character must
// be accounted for: on anything unexpected, such as a new element in a row, CDATA or a namespace prefix, nothing is
// extracted and the SDK decodes the untouched body.
import type { Fields } from "../../common/sdk-shapes.js";
import { textBlocks } from "./bytes.js";
import { escapeXml, unescapeXml } from "./entities.js";
import { UnreadableValueError } from "./formats.js";
import { learnLayout, type Layout } from "./layout.js";
import type { RowShapes } from "./shapes.js";
import { END_TAG, START_TAG, TEXT_ELEMENT } from "./tags.js";
import { cutAfter, XmlReader } from "./xml-reader.js";

/** A listing's body, taken apart. */
export interface ExtractedRows {
  /** The decoded rows, by the response's field. */
  readonly lists: Record<string, Fields[]>;
  /** The element name of each row, in the order of the body. */
  readonly order: string[];
  /** The rest of the document, for the SDK to decode. */
  readonly envelope: string;
}

/** The XML declaration and the root's start tag. It captures the root's name. */
const OPENING = /(?:<\?xml [\w ."'=-]*\?>)?[ \t\r\n]*<(\w+)(?: xmlns="[\w:/.-]*")?>/y;
const TRAILING_SPACE = /[ \t\r\n]*/y;

/** Each row is tried against every known layout, so this bound keeps the time linear. */
const MAX_LAYOUTS = 24;

export function extractRows(chunks: readonly Uint8Array[], shapes: RowShapes): ExtractedRows | undefined {
  const [commonestRow] = shapes;
  const pieces = cutAfter(`</${commonestRow.name}>`, textBlocks(chunks));
  try {
    return readDocument(new XmlReader(pieces), shapes);
  } catch (error) {
    if (error instanceof UnreadableValueError) return undefined;
    throw error;
  }
}

function readDocument(xml: XmlReader, shapes: RowShapes): ExtractedRows | undefined {
  const [opening, root] = xml.read(OPENING) ?? [];
  if (!opening) return undefined;

  const rows = new RowReader(xml, shapes);
  let envelope = opening;
  for (;;) {
    rows.readKnownRows();
    const endTag = xml.read(END_TAG);
    if (endTag) {
      xml.read(TRAILING_SPACE);
      if (endTag[1] !== root || !xml.isAtEnd) return undefined;
      return { lists: rows.lists, order: rows.order, envelope: `${envelope}</${root}>` };
    }

    const element = xml.read(TEXT_ELEMENT);
    if (element) {
      const copy = copyForEnvelope(element, shapes);
      if (!copy) return undefined;
      envelope += copy;
    } else if (!rows.readRowOfNewLayout()) {
      return undefined;
    }
  }
}

function copyForEnvelope([, name, escaped = ""]: RegExpExecArray, shapes: RowShapes): string | undefined {
  const isRowWithoutFields = shapes.some((shape) => shape.name === name);
  const text = unescapeXml(escaped);
  if (isRowWithoutFields || text === undefined) return undefined;
  // A line end around the flag is only white space, and must not become an entity.
  const content = name === "IsTruncated" ? text.trim() : text;
  return `<${name}>${escapeXml(content)}</${name}>`;
}

interface KnownLayout extends Layout {
  readonly name: string;
  readonly list: Fields[];
}

class RowReader {
  readonly lists: Record<string, Fields[]> = {};
  readonly order: string[] = [];
  /** The newest comes first. */
  readonly #layouts: KnownLayout[] = [];

  constructor(
    private readonly xml: XmlReader,
    private readonly shapes: RowShapes,
  ) {}

  readKnownRows(): void {
    while (this.#readRow());
  }

  readRowOfNewLayout(): boolean {
    if (this.#layouts.length >= MAX_LAYOUTS) return false;
    const sample = this.xml.lookAhead();
    const name = sample.read(START_TAG)?.[1];
    const shape = this.shapes.find((each) => each.name === name);
    const layout = shape && learnLayout(sample, shape);
    if (!layout) return false;
    const list = (this.lists[shape.list] ??= []);
    this.#layouts.unshift({ pattern: layout.pattern, read: layout.read, name: shape.name, list });
    return this.#readRow();
  }

  #readRow(): boolean {
    for (const { pattern, read, name, list } of this.#layouts) {
      const captures = this.xml.read(pattern);
      if (!captures) continue;
      list.push(read(captures));
      this.order.push(name);
      return true;
    }
    return false;
  }
}
