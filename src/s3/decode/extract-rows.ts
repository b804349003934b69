// Takes the rows out of a listing's XML, which is faster than the SDK's general decoder. Every character must be
// accounted for. On anything unexpected, such as a new element in a row, CDATA or a namespace prefix, nothing is
// extracted and the SDK decodes the untouched body.
import type { Fields } from "../../common/sdk-shapes.js";
import { TEXT_PATTERN, unescapeXml } from "./formats.js";
import { learnLayout, type Layout } from "./layout.js";
import type { Rows } from "./row-order.js";
import type { RowShapes } from "./shapes.js";
import { END_TAG, piecesOf, START_TAG, TEXT_ELEMENT, XmlReader, type Body } from "./xml-reader.js";

interface Envelope {
  /** The document without its rows, for the SDK to decode. */
  readonly envelope: string;
}

/** What a scan needs to know of a page before its consumer takes the rows. */
export interface ExtractedKeys extends Envelope {
  /** The key of each row as it was sent, in the order of the body. */
  readonly keys: string[];
  /** The last row of each list. */
  readonly lastRows: Rows;
}

type OnRow = (layout: Layout, captures: RegExpExecArray) => void;

/** The XML declaration and the root's start tag. It captures the root's name. */
const OPENING = /(?:<\?xml [\w ."'=-]*\?>)?[ \t\r\n]*<(\w+)(?: xmlns="[\w:/.-]*")?>/y;
const TRAILING_SPACE = /[ \t\r\n]*/y;
const READABLE_TEXT = /* @__PURE__ */ new RegExp(`^${TEXT_PATTERN}$`);

/** Each row is tried against every known layout, so this bound keeps the time linear. */
const MAX_LAYOUTS = 24;

export function extractRows(body: Body, shapes: RowShapes): (Rows & Envelope) | undefined {
  const rows: Rows = { lists: {}, order: [] };
  const envelope = readDocument(body, shapes, (layout, captures) => addRow(rows, layout, captures));
  return envelope === undefined ? undefined : { ...rows, envelope };
}

/** Checks a body as `extractRows` does, but builds only its last rows. It also declines a row that has no key. */
export function extractKeys(body: Body, shapes: RowShapes): ExtractedKeys | undefined {
  const keys: unknown[] = [];
  let last: Parameters<OnRow> | undefined;
  let lastOfOtherKind: Parameters<OnRow> | undefined;
  const envelope = readDocument(body, shapes, (layout, captures) => {
    keys.push(layout.readers.Key?.(captures));
    if (last && last[0].shape !== layout.shape) lastOfOtherKind = last;
    last = [layout, captures];
  });
  if (envelope === undefined || !keys.every((key) => typeof key === "string")) return undefined;

  const lastRows: Rows = { lists: {}, order: [] };
  for (const row of [lastOfOtherKind, last]) if (row) addRow(lastRows, ...row);
  return { keys, lastRows, envelope };
}

function addRow({ lists, order }: Rows, { shape, readers }: Layout, captures: RegExpExecArray): void {
  (lists[shape.list] ??= []).push(shape.build(readers, captures));
  order.push(shape.name);
}

/** Calls back for each row, and gives the rest of the document. */
function readDocument(body: Body, shapes: RowShapes, onRow: OnRow): string | undefined {
  const rowEnds = shapes.map(({ name }) => `</${name}>`);
  const xml = new XmlReader(piecesOf(body, rowEnds));
  const [opening, root] = xml.read(OPENING) ?? [];
  if (!opening) return undefined;

  const layouts: Layout[] = [];
  let envelope = opening;
  for (;;) {
    while (readRow(xml, layouts, onRow));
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
      if (!layout || layouts.length === MAX_LAYOUTS || !readRow(xml, [layout], onRow)) return undefined;
      layouts.unshift(layout);
    }
  }
}

function readRow(xml: XmlReader, layouts: readonly Layout[], onRow: OnRow): boolean {
  for (const layout of layouts) {
    const captures = xml.read(layout.pattern);
    if (!captures) continue;
    onRow(layout, captures);
    return true;
  }
  return false;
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
