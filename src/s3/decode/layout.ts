// The rows of one page nearly all have the same markup around different texts. A layout is learned from one row and
// compiled into a regular expression, which then checks a row's markup and captures its texts in one native call.
import type { Fields } from "../../common/sdk-shapes.js";
import { TEXT } from "./formats.js";
import type { Member, StructureMember, TextMember } from "./shapes.js";
import { END_TAG, SPACE, START_TAG, TEXT_ELEMENT } from "./tags.js";
import type { XmlReader } from "./xml-reader.js";

/** The most elements in a row. It keeps the pattern small. */
const MAX_ELEMENTS = 32;

/** Makes a value out of a row's captures, or gives `undefined` if a text is not of its type. */
type Build<Value = unknown> = (captures: RegExpExecArray) => Value | undefined;

export interface Layout {
  /** Matches one whole row. */
  readonly pattern: RegExp;
  readonly build: Build<Fields>;
}

/** Learns from a row whose start tag has just been read. Gives `undefined` if it holds anything that `row` lacks. */
export function learnLayout(sample: XmlReader, row: StructureMember): Layout | undefined {
  const learner = new LayoutLearner(sample);
  const build = learner.learnStructure(row);
  return build && { pattern: new RegExp(`${SPACE}<${row.name}>${learner.source}`, "y"), build };
}

class LayoutLearner {
  /** The pattern of what has been read so far. */
  source = "";
  #groups = 0;
  #elements = 0;

  constructor(private readonly sample: XmlReader) {}

  /** Goes on from a structure's start tag to its end tag. */
  learnStructure({ name, members }: StructureMember): Build<Fields> | undefined {
    const children = new Map<Member, Build[]>();
    while (this.#elements++ < MAX_ELEMENTS) {
      const endTag = this.sample.read(END_TAG);
      if (endTag) {
        this.#addMarkup(endTag[0]);
        return endTag[1] === name ? structureBuilder(members, children) : undefined;
      }

      const textElement = this.sample.read(TEXT_ELEMENT);
      const element = textElement ?? this.sample.read(START_TAG);
      const member = members.find((each) => each.name === element?.[1]);
      if (!element || !member) return undefined;
      const earlier = children.get(member) ?? [];
      if (earlier.length > 0 && !member.isList) return undefined;

      const build = textElement ? this.#learnLeaf(member, element) : this.#learnBranch(member, element);
      if (!build) return undefined;
      children.set(member, [...earlier, build]);
    }
    return undefined;
  }

  #learnBranch(member: Member, [startTag]: RegExpExecArray): Build | undefined {
    this.#addMarkup(startTag);
    return "members" in member ? this.learnStructure(member) : undefined;
  }

  #learnLeaf(member: Member, [element, , text]: RegExpExecArray): Build | undefined {
    if ("members" in member) {
      if (text) return undefined;
      this.#addMarkup(element);
      return () => ({});
    }
    if (text === undefined) {
      this.#addMarkup(element);
      return member.formatFor("") === TEXT ? () => "" : undefined;
    }
    return this.#learnText(member, element, text);
  }

  #learnText({ name, formatFor }: TextMember, element: string, text: string): Build {
    const { pattern, parse } = formatFor(text);
    this.#addMarkup(element.slice(0, element.indexOf(">") + 1));
    this.source += `${pattern}</${name}>`;
    const group = ++this.#groups;
    return (captures) => parse(captures[group] as string);
  }

  /** The tags that tags.ts accepts hold no character that is special in a pattern. */
  #addMarkup(markup: string): void {
    this.source += markup.replace(/^\s+/, SPACE);
  }
}

/** Sets the fields in the order of `members`, which is the SDK's. */
function structureBuilder(members: readonly Member[], children: ReadonlyMap<Member, Build[]>): Build<Fields> {
  const fields = members.flatMap((member) => {
    const builds = children.get(member);
    if (!builds || member.isDropped) return [];
    return { name: member.name, build: member.isList ? listBuilder(builds) : (builds[0] as Build) };
  });

  // V8 keeps the fields of a parsed object, and of its copies, in the object itself. Fields added later cost an array.
  const blank = JSON.parse(JSON.stringify(Object.fromEntries(fields.map(({ name }) => [name, null])))) as Fields;

  return (captures) => {
    const structure = { ...blank };
    for (const { name, build } of fields) {
      const value = build(captures);
      if (value === undefined) return undefined;
      structure[name] = value;
    }
    return structure;
  };
}

function listBuilder(builds: readonly Build[]): Build {
  return (captures) => {
    const values = builds.map((build) => build(captures));
    return values.includes(undefined) ? undefined : values;
  };
}
