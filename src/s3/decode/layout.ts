// The rows of one page nearly all have the same markup around different texts. A layout is learned from one row and
// compiled into a regular expression, which then checks a row's markup and captures its texts in one native call.
import type { Fields } from "../../common/sdk-shapes.js";
import type { Read } from "./formats.js";
import type { Member, StructureMember, TextMember } from "./shapes.js";
import { END_TAG, SPACE, START_TAG, TEXT_ELEMENT } from "./tags.js";
import type { XmlReader } from "./xml-reader.js";

/** The most tags and text elements in a row. It keeps the pattern small. */
const MAX_STEPS = 32;

export interface Layout {
  /** Matches one whole row. */
  readonly pattern: RegExp;
  readonly read: Read<Fields>;
}

/** Learns from a row whose start tag has just been read. Gives `undefined` if it holds anything that `row` lacks. */
export function learnLayout(sample: XmlReader, row: StructureMember): Layout | undefined {
  const learner = new LayoutLearner(sample);
  const read = learner.learnStructure(row);
  return read && { pattern: new RegExp(`${SPACE}<${row.name}>${learner.source}`, "y"), read };
}

class LayoutLearner {
  /** The pattern of what has been read so far. */
  source = "";
  #groups = 0;
  #steps = 0;

  constructor(private readonly sample: XmlReader) {}

  /** Goes on from a structure's start tag to its end tag. */
  learnStructure(structure: StructureMember): Read<Fields> | undefined {
    const { name, members } = structure;
    const found = new Map<Member, Read[]>();
    while (this.#steps++ < MAX_STEPS) {
      const endTag = this.sample.read(END_TAG);
      if (endTag) {
        this.#addMarkup(endTag[0]);
        return endTag[1] === name ? structureReader(structure, found) : undefined;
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
    return "members" in member ? this.learnStructure(member) : undefined;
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

  /** The tags that tags.ts accepts hold no character that is special in a pattern. */
  #addMarkup(markup: string): void {
    this.source += markup.replace(/^\s+/, SPACE);
  }
}

/** `found` has a reader for each time that a member's element stands in the row. */
function structureReader({ members, build }: StructureMember, found: ReadonlyMap<Member, Read[]>): Read<Fields> {
  const readers: Record<string, Read | undefined> = {};
  for (const member of members) {
    const elements = found.get(member);
    readers[member.name] = elements && (member.isList ? listReader(elements) : elements[0]);
  }
  return (captures) => build(readers, captures);
}

function listReader(elements: readonly Read[]): Read {
  return (captures) => elements.map((read) => read(captures));
}
