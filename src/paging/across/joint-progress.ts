// The position of `listAcross`: which sources are finished, how far the others have come, and which have failed.
//
// A source that has failed goes last in the next run, so that it cannot keep the others waiting. If it fails there again,
// it is left alone until a run has reached the end. So a loop of runs ends, however many sources are dead.
import { chunkOf } from "../../seq/chunk-iterator.js";
import type { Chunk } from "../../seq/types.js";
import { markAt, type ChainEnd, type Mark } from "../chain/chain.js";
import { isFinished, Ledger, whileThereIsRoom, type Entry, type EntryState, type Move } from "../chain/ledger.js";
import { hasOnlyFields, isContent, isDigests, type CursorContent } from "../cursor/cursors.js";
import { digestText, splitDigests } from "../cursor/digest.js";

const ID_LENGTH = 16;

/** An item of `listAcross`, and the source that it came from. */
export interface SourceItem<Source, Item> {
  readonly source: Source;
  readonly item: Item;
}

export interface KeyedSource<Source> {
  readonly source: Source;
  readonly key: string | number;
  /** What stands for the key in a cursor. */
  readonly id: string;
}

/** Each list of ids is one string. */
export interface JointPosition {
  readonly finishedSources?: string | undefined;
  readonly startedSources?: readonly (readonly [id: string, ...content: CursorContent])[] | undefined;
  readonly failedSources?: string | undefined;
  /** A cursor that ends a loop of runs is written without these, so that the next loop retries them. */
  readonly failedAgainSources?: string | undefined;
}

const isIds = (value: unknown): boolean => isDigests(value, ID_LENGTH);

/** A source's own position is checked by its listing, once that has been opened. */
const isStartedSource = (value: unknown): boolean =>
  Array.isArray(value) && isIds(value[0]) && isContent(value.slice(1));

export function isJointPosition(value: unknown): value is JointPosition {
  return hasOnlyFields(value, {
    finishedSources: isIds,
    startedSources: (sources) => Array.isArray(sources) && sources.every(isStartedSource),
    failedSources: isIds,
    failedAgainSources: isIds,
  });
}

type Failures = "none" | "once" | "again";

export interface SourceEntry extends Entry {
  readonly id: string;
  readonly stored: CursorContent | undefined;
  /** What the cursor said of it. */
  readonly failures: Failures;
  /** Whether it has come any further in this run. */
  gotFurther?: boolean;
}

export type SourceMove = Move<SourceEntry> & { readonly inner: Mark };

/** A source that this run reads. */
export type OpenedSource<Source> = KeyedSource<Source> & { readonly entry: SourceEntry };

export class JointProgress<Source> {
  /** The sources to read, in order. */
  readonly remaining: readonly OpenedSource<Source>[];
  readonly #fingerprint: string;
  readonly #ledger = new Ledger<SourceEntry>();
  readonly #ends = new Set<ChainEnd>();
  #unendedCount: number;

  constructor(
    fingerprint: string,
    from: JointPosition,
    sources: readonly KeyedSource<Source>[],
    private readonly keepsOrder: boolean,
  ) {
    const idsOf = (text = ""): Set<string> => new Set(splitDigests(text, ID_LENGTH));
    const finished = idsOf(from.finishedSources);
    const failedOnce = idsOf(from.failedSources);
    const failedAgain = idsOf(from.failedAgainSources);
    const started = new Map(from.startedSources?.map(([id, ...content]) => [id, content]));

    // A source that this run leaves out gets an entry too, and so keeps its place for a later run.
    const entries = new Map<string, SourceEntry>();
    for (const id of new Set([...sources.map(({ id }) => id), ...finished, ...started.keys(), ...failedOnce])) {
      const failures = failedAgain.has(id) ? "again" : failedOnce.has(id) ? "once" : "none";
      const entry: SourceEntry = { id, stored: started.get(id), failures };
      entries.set(id, entry);
      this.#ledger.add(entry);
      if (finished.has(id)) this.#ledger.end(entry, "done");
    }

    const unfinished = sources
      .map((source) => ({ ...source, entry: entries.get(source.id) as SourceEntry }))
      .filter(({ entry }) => !entry.ending);
    const withFailures = (failures: Failures): OpenedSource<Source>[] =>
      unfinished.filter(({ entry }) => entry.failures === failures);
    this.remaining = [...withFailures("none"), ...withFailures("once")];
    if (withFailures("again").length > 0) this.#ends.add("failed-sources");
    this.#fingerprint = fingerprint;
    this.#unendedCount = this.remaining.length;
  }

  /** What to deliver where no source is left to read. */
  endAtOnce(): Chunk<never, Mark>[] {
    return this.#ends.size > 0 ? [chunkOf([], markAt(this.#snapshot(), { end: this.#end }))] : [];
  }

  /**
   * Moves the position past some items that go to the consumer, and gives them their marks.
   *
   * @param moveAt Gives the move that the item at `count` makes. For a chunk with no items, `count` is 0.
   * @param movesUpTo Gives the latest move of each source among the first `count` items.
   */
  deliver<Item>(
    items: readonly Item[],
    moveAt: (count: number) => SourceMove,
    movesUpTo = (count: number): SourceMove[] => [moveAt(count)],
  ): Chunk<Item, Mark> {
    const { length } = items;
    const positionBefore = length > 1 ? this.#snapshot() : undefined;
    for (const move of movesUpTo(length)) {
      move.entry.gotFurther ||= move.inner.isProgress;
      this.#ledger.record(move);
      if (move.inner.end) this.#noteEnd(move.inner.end);
    }
    const last = { ...this.#markOf(moveAt(length), this.#snapshot()), end: this.#end };

    const markInside = (count: number): Mark =>
      this.#markOf(moveAt(count), () => positionBefore?.(movesUpTo(count)) as CursorContent);
    return { items, markAfter: (count) => (count === length ? last : markInside(count)) };
  }

  /** Leaves a source that has thrown where it is, for a later run. */
  leave(entry: SourceEntry, end: "failed-sources" | "interrupted"): Chunk<never, Mark> {
    this.#ledger.end(entry, end);
    this.#noteEnd(end);
    const hasFailed = end === "failed-sources";
    return chunkOf([], markAt(this.#snapshot(), { isProgress: hasFailed, isSourceFailure: hasFailed, end: this.#end }));
  }

  #markOf({ entry, inner }: SourceMove, position: () => CursorContent): Mark {
    return {
      ...inner,
      position,
      itemId: () => digestText(entry.id + inner.itemId()),
      keepsOrder: this.keepsOrder && inner.keepsOrder,
      isProgress: inner.isProgress || isFinished(inner.end),
      end: undefined,
    };
  }

  #noteEnd(end: ChainEnd): void {
    this.#unendedCount--;
    this.#ends.add(end);
  }

  get #end(): ChainEnd | undefined {
    if (this.#unendedCount > 0) return undefined;
    if (this.#ends.has("interrupted")) return "interrupted";
    return this.#ends.has("failed-sources") ? "failed-sources" : "done";
  }

  #snapshot(): (moves?: readonly SourceMove[]) => CursorContent {
    const statesAfter = this.#ledger.snapshot();
    const fingerprint = this.#fingerprint;
    return (moves) => [fingerprint, toPosition(statesAfter(moves))];
  }
}

function toPosition(states: readonly EntryState<SourceEntry>[]): JointPosition {
  const unfinished = states.filter(({ end }) => !isFinished(end));
  const healthy = unfinished.filter((state) => failuresOf(state) === "none");
  const failed = unfinished.filter((state) => failuresOf(state) !== "none");
  const failedAgain = failed.filter((state) => failuresOf(state) === "again");

  const ifThereIsRoom = whileThereIsRoom();
  const startedSources = [...healthy, ...failed].flatMap(({ entry, position }) => {
    const content = ifThereIsRoom(position) as CursorContent | undefined;
    return content ? [[entry.id, ...content] as const] : [];
  });
  const idsOf = (some: typeof states): string | undefined => some.map(({ entry }) => entry.id).join("") || undefined;
  return {
    finishedSources: idsOf(states.filter(({ end }) => isFinished(end))),
    startedSources,
    failedSources: idsOf(failed),
    failedAgainSources: idsOf(failedAgain),
  };
}

function failuresOf({ entry, end }: EntryState<SourceEntry>): Failures {
  if (end !== "failed-sources") return entry.failures;
  return entry.failures === "none" || entry.gotFurther ? "once" : "again";
}
