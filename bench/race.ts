import assert from "node:assert/strict";
import { median, quick } from "./figures.js";

export const ROUNDS = quick ? 1 : 7;

export function collect(): void {
  assert(globalThis.gc, "Run node with --expose-gc");
  globalThis.gc();
}

/** Each contender's median milliseconds. Rounds are interleaved, so that a change in the machine's load hits all alike. */
export async function race(contenders: (() => Promise<void>)[], rounds = ROUNDS, warmUps = 1): Promise<number[]> {
  const times = contenders.map((): number[] => []);
  for (let round = -warmUps; round < rounds; round++) {
    for (const [index, contender] of contenders.entries()) {
      const start = performance.now();
      await contender();
      if (round >= 0) times[index]!.push(performance.now() - start);
    }
  }
  return times.map(median);
}
