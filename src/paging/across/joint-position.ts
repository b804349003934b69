// How far each source of a `listAcross` has been delivered. Every page needs a snapshot of that, and there may be 10,000
// sources. So what is settled only grows, and a snapshot copies no more than the sources that are open.
import { hasOnlyFields, isString, type CursorContent } from "../cursor/cursors.js";

const ID_LENGTH = 16;

type StartedSource = readonly [id: string, fingerprint: unknown, position: unknown];

export interface JointPosition {
  /** The ids of the finished sources, one after another. */
  readonly finishedSources?: string | undefined;
  readonly startedSources?: readonly StartedSource[] | undefined;
}

const isIds = (value: unknown): boolean => isString(value) && value.length % ID_LENGTH === 0 && !/[^\da-f]/.test(value);

/** The position itself is checked by its listing, once that has been opened. */
const isStartedSource = (value: unknown): boolean => Array.isArray(value) && value.length === 3 && isIds(value[0]);

export function isJointPosition(value: unknown): value is JointPosition {
  return hasOnlyFields(value, {
    finishedSources: isIds,
    startedSources: (sources) => Array.isArray(sources) && sources.every(isStartedSource),
  });
}

type LazyContent = () => CursorContent;

/** Where one source has got to. */
interface Move {
  readonly id: string;
  readonly to: CursorContent | "end";
}

export class JointProgress {
  readonly #finishedIds: string[] = [];
  /** The sources that were started by an earlier run or have failed in this one. A later entry overrules an earlier. */
  readonly #parked: StartedSource[];
  readonly #open = new Map<string, LazyContent>();

  constructor({ finishedSources = "", startedSources = [] }: JointPosition) {
    for (let start = 0; start < finishedSources.length; start += ID_LENGTH) {
      this.#finishedIds.push(finishedSources.slice(start, start + ID_LENGTH));
    }
    this.#parked = [...startedSources];
  }

  /** The sources that have yet to finish, each with where it goes on, if it has started. */
  remainingOf<Source extends { readonly id: string }>(sources: readonly Source[]): [Source, CursorContent?][] {
    const finished = new Set(this.#finishedIds);
    const started = new Map(this.#parked.map(([id, ...content]) => [id, content]));
    return sources.filter(({ id }) => !finished.has(id)).map((source) => [source, started.get(source.id)]);
  }

  /** `position` must not hold on to a snapshot, or each page would keep all earlier ones alive. */
  advance(id: string, fingerprint: string, position: () => unknown): void {
    this.#open.set(id, () => [fingerprint, position()]);
  }

  finish(id: string): void {
    this.#open.delete(id);
    this.#finishedIds.push(id);
  }

  /** Leaves a source where it is, for a later run. */
  park(id: string): void {
    const content = this.#open.get(id);
    if (content) this.#parked.push([id, ...content()]);
    this.#open.delete(id);
  }

  /** Gives the position as it stands now, or one move further. The two lists only grow, so their lengths stand for them. */
  snapshot(): (move?: Move) => JointPosition {
    const finishedCount = this.#finishedIds.length;
    const parkedCount = this.#parked.length;
    const open = [...this.#open];

    return (move) => {
      const finishedIds = this.#finishedIds.slice(0, finishedCount);
      const started = new Map(this.#parked.slice(0, parkedCount).map((source) => [source[0], source]));
      for (const [id, content] of open) started.set(id, [id, ...content()]);
      if (move?.to === "end") finishedIds.push(move.id);
      else if (move) started.set(move.id, [move.id, ...move.to]);
      for (const id of finishedIds) started.delete(id);
      return { finishedSources: finishedIds.join(""), startedSources: [...started.values()] };
    };
  }
}
