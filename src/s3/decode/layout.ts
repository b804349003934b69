// The rows of one page nearly all have the same markup around different texts. A layout is learned from one row and
// compiled into a regular expression, which then checks a row's markup and captures its texts in one native call.
import type { Read } from "./formats.js";
import type { Member, Readers, RowShape, StructureMember, TextMember } from "./shapes.js";
import { END_TAG, SPACE, START_TAG, TEXT_ELEMENT, type XmlReader } from "./xml-reader.js";

/** The most tags and text elements in a row. It keeps the pattern small. */
const MAX_STEPS = 32;
/** In a row's pattern, the start of a capturing group that is not the key's. */
const GROUP_OF_OTHER_FIELD = /(?<!<Key>)\((?!\?)/g;

export interface Layout {
  readonly shape: RowShape;
  /** Matches one whole row. */
  readonly pattern: RegExp;
  /** The same, but it captures only the key, which is faster. */
  readonly keyPattern: RegExp;
  readonly readers: Readers;
}

/** Learns from a row whose start tag has just been read. Gives `undefined` if it holds anything that `shape` lacks. */
export function learnLayout(sample: XmlReader, shape: RowShape): Layout | undefined {
  const learner = new LayoutLearner(sample);
  const readers = learner.learnStructure(shape);
  const source = `${SPACE}<${shape.name}>${learner.source}`;
  const keySource = source.replace(GROUP_OF_OTHER_FIELD, "(?:");
  return readers && { shape, pattern: new RegExp(source, "y"), keyPattern: new RegExp(keySource, "y"), readers };
}

class LayoutLearner {
  /** The pattern of what has been read so far. */
  source = "";
  #groups = 0;
  #steps = 0;

  constructor(private readonly sample: XmlReader) {}

  /** Goes on from a structure's start tag to its end tag. */
  learnStructure({ name, members }: StructureMember): Readers | undefined {
    const found = new Map<Member, Read[]>();
    while (this.#steps++ < MAX_STEPS) {
      const endTag = this.sample.read(END_TAG);
      if (endTag) {
        this.#addMarkup(endTag[0]);
        return endTag[1] === name ? readersOf(members, found) : undefined;
      }

      const textElement = this.sample.read(TEXT_ELEMENT);
      const element = textElement ?? this.sample.read(START_TAG);
      const member = members.find((each) => each.name === element?.[1]);
      if (!element || !member) return undefined;
      const earlier = found.get(member) ?? [];
      if (earlier.length > 0 && !member.isList) return undefined;

      const read = textElement ? this.#learnLeaf(member, element) : this.#learnBranch(member, element);
      if (!read) return undefined;
      found.set(member, [...earlier, read]);
    }
    return undefined;
  }

  #learnBranch(member: Member, [startTag]: RegExpExecArray): Read | undefined {
    this.#addMarkup(startTag);
    if (!("members" in member)) return undefined;
    const readers = this.learnStructure(member);
    return readers && ((captures) => member.build(readers, captures));
  }

  #learnLeaf(member: Member, [element, , text]: RegExpExecArray): Read | undefined {
    if ("members" in member) {
      if (text) return undefined;
      this.#addMarkup(element);
      return () => ({});
    }
    const isSelfClosing = text === undefined;
    if (isSelfClosing) {
      this.#addMarkup(element);
      return member.formatFor("").mayBeEmpty ? () => "" : undefined;
    }
    return this.#learnText(member, element, text);
  }

  #learnText({ name, formatFor }: TextMember, element: string, text: string): Read {
    const { pattern, readerOf } = formatFor(text);
    this.#addMarkup(element.slice(0, element.indexOf(">") + 1));
    this.source += `${pattern}</${name}>`;
    this.#groups++;
    return readerOf(this.#groups);
  }

  /** The tags that the reader accepts hold no character that is special in a pattern. */
  #addMarkup(markup: string): void {
    this.source += markup.replace(/^\s+/, SPACE);
  }
}

/** `found` has a reader for each time that a member's element stands in the row. */
function readersOf(members: readonly Member[], found: ReadonlyMap<Member, Read[]>): Readers {
  const readers: Record<string, Read | undefined> = {};
  for (const member of members) {
    const elements = found.get(member);
    readers[member.name] = elements && (member.isList ? listReader(elements) : elements[0]);
  }
  return readers;
}

function listReader(elements: readonly Read[]): Read {
  const [only] = elements;
  if (only && elements.length === 1) return (captures) => [only(captures)];
  return (captures) => elements.map((read) => read(captures));
}
