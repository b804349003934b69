/** Where the time went, in milliseconds. With `retryDelay`, the phases add up to the duration. */
export interface Phases {
  /** Until an attempt is ready to go: credentials, serializing, signing. */
  prepare: number;
  /** Waiting for a free socket. Absent where that cannot be told, as with fetch and HTTP/2, and then part of `server`. */
  queue?: number;
  /** From there to the response's headers, upload included, summed over the attempts. */
  server: number;
  /** From the last attempt's headers to the last byte, at the reader's pace. */
  download: number;
}

export const PHASES = ["prepare", "queue", "server", "download"] as const;

/** The phases that are present, in the order in which they happen. */
export function phaseEntries(phases: Phases | undefined): [phase: keyof Phases, ms: number][] {
  const entries: [keyof Phases, number][] = [];
  for (const phase of PHASES) {
    const ms = phases?.[phase];
    if (ms !== undefined) entries.push([phase, ms]);
  }
  return entries;
}
