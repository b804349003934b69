// Cuts a partition by samples and probes alone, for `splitScan`. No page is delivered, so the spans stay whole.
import type { Part } from "./part.js";
import type { Partition } from "./partition.js";
import { canProbe, largestFirst } from "./schedule.js";

/** The rows that are read from each range, to guess its size. */
export const SAMPLE_ROWS = 24;
/** More ranges are cut than asked for, so that they can be shared out evenly, and a few more for the sake of few shares. */
const PARTS = { perShare: 6, spare: 16 };
/** A sample tells little, so a range is cut a few times and then its pieces are sampled. */
const MAX_PROBES_PER_PART = 4;
/** These bound a split's time on a bucket that defies guessing, or has a long run of delete markers. */
const MAX_ROUNDS = 16;
const MAX_SAMPLES = 16;

export const sizeOf = ({ range, outlook, pagesFetched }: Part): number =>
  pagesFetched + (range.finished ? 0 : outlook.pages);

/** Samples each range, and cuts those that seem too large for one of so many shares. */
export async function survey(partition: Partition, shares: number): Promise<void> {
  const { parts } = partition;
  const maxParts = shares * PARTS.perShare + PARTS.spare;

  for (let round = 1; parts.length <= maxParts; round++) {
    const unsampled = parts.filter(({ pagesFetched }) => pagesFetched === 0);
    await Promise.all(unsampled.map((part) => sample(partition, part)));
    if (!partition.canCut || round === MAX_ROUNDS) return;

    const probes = probeLargeParts(partition, shares, maxParts - parts.length);
    if (probes.length === 0) return;
    await Promise.all(probes);
  }
}

async function sample(partition: Partition, part: Part): Promise<void> {
  let rows = 0;
  do {
    await part.range.fetch((page) => {
      rows += page.keys.length;
      partition.observe(part, page);
    });
  } while ((rows === 0 || partition.awaitsRows) && !part.range.finished && part.pagesFetched < MAX_SAMPLES);
}

function probeLargeParts(partition: Partition, shares: number, maxProbes: number): Promise<void>[] {
  const { parts } = partition;
  const fairShare = parts.reduce((sum, part) => sum + sizeOf(part), 0) / shares;
  // The open end is always probed: nothing but a probe says how far the keys go.
  const isLarge = ({ outlook, range }: Part): boolean =>
    outlook.possiblePages > fairShare / 2 || range.through === undefined;

  const probes = largestFirst(parts.filter(canProbe).filter(isLarge)).flatMap((part) => {
    const guesses = part.outlook.guesses(
      Math.max(fairShare / PARTS.perShare, part.outlook.pages / MAX_PROBES_PER_PART, 1),
    );
    return guesses.map((guess) => ({ part, guess }));
  });
  return probes.slice(0, maxProbes).map(({ part, guess }) => partition.probe(part, guess));
}
