import { ignore } from "./abort.js";

/** Keeps up to `count` values fetched ahead, one at a time. A failure ahead surfaces after the values before it. */
export async function* readAhead<T>(source: AsyncGenerator<T, void>, count: number): AsyncGenerator<T, void> {
  type Step = Promise<IteratorResult<T, void>>;
  const steps: Step[] = [];
  /** False while a fetch runs, and for good once the source has ended or failed. */
  let sourceIsIdle = true;

  function fetchNext(): Step {
    sourceIsIdle = false;
    const step = source.next();
    steps.push(step);
    step.then(({ done }) => {
      sourceIsIdle = !done;
      fetchIfThereIsRoom();
    }, ignore);
    return step;
  }

  function fetchIfThereIsRoom(): void {
    if (sourceIsIdle && steps.length < count) void fetchNext();
  }

  try {
    for (;;) {
      const step = await (steps[0] ?? fetchNext());
      if (step.done) return;
      void steps.shift();
      fetchIfThereIsRoom();
      yield step.value;
    }
  } finally {
    // Not awaited: it queues behind a fetch that may ignore its signal.
    source.return().catch(ignore);
  }
}
