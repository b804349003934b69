// Takes the rows out of a listing's XML, which is faster than the SDK's general decoder. Every character must be
// accounted for. On anything unexpected, such as a new element in a row, CDATA or a namespace prefix, nothing is
// extracted and the SDK decodes the untouched body.
import type { Fields } from "../../common/sdk-shapes.js";
import { copyOfText, TEXT_PATTERN, unescapeXml } from "./formats.js";
import { learnLayout, type Layout } from "./layout.js";
import type { Rows } from "./row-order.js";
import type { RowShapes } from "./shapes.js";
import { END_TAG, piecesOf, START_TAG, TEXT_ELEMENT, XmlReader, type Body } from "./xml-reader.js";

export interface ExtractedRows extends Rows {
  /** The document without its rows, for the SDK to decode. */
  readonly envelope: string;
  /** The rows of all lists, in the order of the body. */
  readonly all: Fields[];
}

export interface ExtractedKeys extends ExtractedRows {
  readonly keys: string[];
}

type RowsSoFar = Omit<ExtractedRows, "envelope">;

/** Reads the next row, if it has the layout. */
type ReadRow = (xml: XmlReader, layout: Layout) => boolean;

/** The XML declaration and the root's start tag. It captures the root's name. */
const OPENING = /(?:<\?xml [\w ."'=-]*\?>)?[ \t\r\n]*<(\w+)(?: xmlns="[\w:/.-]*")?>/y;
const TRAILING_SPACE = /[ \t\r\n]*/y;
const READABLE_TEXT = /* @__PURE__ */ new RegExp(`^${TEXT_PATTERN}$`);

/** Each row is tried against every known layout, so this bound keeps the time linear. */
const MAX_LAYOUTS = 24;

export function extractRows(body: Body, shapes: RowShapes): ExtractedRows | undefined {
  const rows: RowsSoFar = { lists: {}, order: [], all: [] };
  const envelope = readDocument(body, shapes, (xml, layout) => {
    const captures = xml.read(layout.pattern);
    if (captures) addRow(rows, layout, captures);
    return captures !== undefined;
  });
  return envelope === undefined ? undefined : { ...rows, envelope };
}

/**
 * Checks a body as `extractRows` does, but builds only the last row of each list. It gives the key of every row, in the
 * order of the body, and declines a body in which a row has none.
 */
export function extractKeys(body: Body, shapes: RowShapes): ExtractedKeys | undefined {
  const keys: string[] = [];
  let last: [Layout, RegExpExecArray] | undefined;
  let lastOfOtherList: typeof last;
  const envelope = readDocument(body, shapes, (xml, layout) => {
    const match = layout.readers.Key && xml.read(layout.keyPattern);
    if (!match) return false;
    keys.push(copyOfText(match[1] ?? ""));
    if (last && last[0].shape !== layout.shape) lastOfOtherList = last;
    last = [layout, match];
    return true;
  });
  if (envelope === undefined) return undefined;

  const rows: RowsSoFar = { lists: {}, order: [], all: [] };
  for (const [layout, [row]] of [lastOfOtherList, last].filter((each) => each !== undefined)) {
    addRow(rows, layout, XmlReader.of(row).read(layout.pattern) as RegExpExecArray);
  }
  return { ...rows, keys, envelope };
}

function addRow({ lists, order, all }: RowsSoFar, { shape, readers }: Layout, captures: RegExpExecArray): void {
  const row = shape.build(readers, captures);
  (lists[shape.list] ??= []).push(row);
  all.push(row);
  order.push(shape.name);
}

/** Has each row read, and gives the rest of the document. */
function readDocument(body: Body, shapes: RowShapes, readRow: ReadRow): string | undefined {
  const rowEnds = shapes.map(({ name }) => `</${name}>`);
  const xml = new XmlReader(piecesOf(body, rowEnds));
  const [opening, root] = xml.read(OPENING) ?? [];
  if (!opening) return undefined;

  const layouts: Layout[] = [];
  const readsRow = (layout: Layout): boolean => readRow(xml, layout);
  let envelope = opening;
  for (;;) {
    while (layouts.some(readsRow));
    const endTag = xml.read(END_TAG);
    if (endTag) {
      xml.read(TRAILING_SPACE);
      return endTag[1] === root && xml.isAtEnd ? `${envelope}</${root}>` : undefined;
    }

    const element = xml.read(TEXT_ELEMENT);
    if (element) {
      const copy = copyForEnvelope(element, shapes);
      if (!copy) return undefined;
      envelope += copy;
    } else {
      const layout = layoutOfNextRow(xml, shapes);
      if (!layout || layouts.length === MAX_LAYOUTS || !readsRow(layout)) return undefined;
      layouts.unshift(layout);
    }
  }
}

function layoutOfNextRow(xml: XmlReader, shapes: RowShapes): Layout | undefined {
  const sample = xml.lookAhead();
  const name = sample.read(START_TAG)?.[1];
  const shape = shapes.find((each) => each.name === name);
  return shape && learnLayout(sample, shape);
}

function copyForEnvelope([, name, escaped = ""]: RegExpExecArray, shapes: RowShapes): string | undefined {
  const isRowWithoutFields = shapes.some((shape) => shape.name === name);
  if (isRowWithoutFields || !READABLE_TEXT.test(escaped)) return undefined;
  const text = unescapeXml(escaped);
  // A line end around the flag is only white space, and must not become an entity.
  const content = name === "IsTruncated" ? text.trim() : text;
  // Other line ends do become entities, because the SDK would turn a raw CR in a prefix or a marker into LF.
  return `<${name}>${content.replace(/[&<>\r\n]/g, (char) => `&#${char.charCodeAt(0)};`)}</${name}>`;
}
