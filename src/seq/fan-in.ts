// Joins what many producers make into one stream. Each producer pushes into a lane of its own, and one consumer takes.
// The producers keep memory bounded: each waits for room, or looks at `held`, before it makes more.
import { onAbort } from "./abort.js";
import { Queue } from "./queue.js";

/** Lets loops sleep until shared state changes. A sleeper checks its own condition again on waking. */
export class Wakeup {
  #sleepers: (() => void)[] = [];

  wait(): Promise<void> {
    return new Promise((resolve) => this.#sleepers.push(resolve));
  }

  readonly notify = (): void => {
    if (this.#sleepers.length === 0) return;
    const sleepers = this.#sleepers;
    this.#sleepers = [];
    for (const wake of sleepers) wake();
  };
}

/** One producer's way into a `FanIn`. */
export interface Lane<Value> {
  /** The weight of its values that the consumer has yet to take. By default, each weighs 1. */
  readonly held: number;
  push(value: Value): void;
  /** Says that no more will be pushed. The lane is removed once what it holds has been taken. */
  close(): void;
  /** Resolves once it holds less than `limit`, or the fan-in has stopped. */
  waitForRoom(limit: number): Promise<void>;
}

/** What a lane tells its fan-in. */
interface LaneOwner<Value> {
  readonly signal: AbortSignal;
  readonly weigh: (value: Value) => number;
  onPush(lane: LinkedLane<Value>): void;
  onDrained(lane: LinkedLane<Value>): void;
}

class LinkedLane<Value> implements Lane<Value> {
  previous: LinkedLane<Value> | undefined;
  next: LinkedLane<Value> | undefined;
  held = 0;
  readonly mayHaveRoom = new Wakeup();
  readonly #values = new Queue<Value>();
  #closed = false;

  constructor(private readonly owner: LaneOwner<Value>) {}

  push(value: Value): void {
    this.#values.push(value);
    this.held += this.owner.weigh(value);
    this.owner.onPush(this);
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    if (this.held === 0) this.owner.onDrained(this);
  }

  async waitForRoom(limit: number): Promise<void> {
    while (this.held >= limit && !this.owner.signal.aborted) await this.mayHaveRoom.wait();
  }

  shift(): Value | undefined {
    if (this.held === 0) return undefined;
    const value = this.#values.shift() as Value;
    this.held -= this.owner.weigh(value);
    this.mayHaveRoom.notify();
    if (this.#closed && this.held === 0) this.owner.onDrained(this);
    return value;
  }
}

export class FanIn<Value extends object> {
  readonly #ordered: boolean;
  readonly #producers = new AbortController();
  readonly #unwatch: () => void;
  /** Unordered: the lane of each value that is held, oldest first. */
  readonly #arrivals = new Queue<LinkedLane<Value>>();
  readonly #consumerMayGoOn = new Wakeup();
  readonly #laneRemoved = new Wakeup();
  #first: LinkedLane<Value> | undefined;
  #last: LinkedLane<Value> | undefined;
  #laneCount = 0;
  #sealed = false;
  #failure: { readonly error: unknown } | undefined;
  readonly #owner: LaneOwner<Value>;

  /** `ordered` gives each lane's values only after those of the lanes before it. Otherwise they come as pushed. A weight is above 0. */
  constructor(ordered: boolean, signal: AbortSignal, weigh: (value: Value) => number = () => 1) {
    this.#ordered = ordered;
    this.#owner = {
      signal: this.#producers.signal,
      weigh,
      onPush: (lane) => {
        if (!this.#ordered) this.#arrivals.push(lane);
        this.#consumerMayGoOn.notify();
      },
      onDrained: (lane) => this.#remove(lane),
    };
    this.#unwatch = onAbort(signal, (reason) => this.#abort(reason));
  }

  /** For the producers' work. It aborts on `stop`, and with the signal that the fan-in was given. */
  get signal(): AbortSignal {
    return this.#producers.signal;
  }

  /** The lanes that have not been closed, or still hold values. */
  get laneCount(): number {
    return this.#laneCount;
  }

  /** Opens a lane just after one that has not been removed, or else after all of them. */
  openLane(after?: Lane<Value>): Lane<Value> {
    const lane = new LinkedLane(this.#owner);
    const previous = (after as LinkedLane<Value> | undefined) ?? this.#last;
    const next = previous?.next;
    this.#link(previous, lane);
    this.#link(lane, next);
    this.#laneCount++;
    return lane;
  }

  /** Resolves once there are fewer than `limit` lanes, or the fan-in has stopped. */
  async waitForFewerLanes(limit: number): Promise<void> {
    while (this.#laneCount >= limit && !this.signal.aborted) await this.#laneRemoved.wait();
  }

  /** Says that the stream ends when the last lane is removed. A lane may still open another before it closes. */
  seal(): void {
    this.#sealed = true;
    this.#consumerMayGoOn.notify();
  }

  /** Aborts the producers. `take` gives what is ready, and then throws the first reason. The consumer calls it last. */
  stop(reason?: unknown): void {
    this.#unwatch();
    this.#abort(reason);
  }

  /** As `stop`, for a producer's error. `take` throws it as it is, even `undefined`, which no signal can carry. */
  fail(error: unknown): void {
    if (!this.signal.aborted) this.#failure = { error };
    this.stop(error);
  }

  /** Whether `takeReady` would give a value. */
  get hasReady(): boolean {
    const lane = this.#ordered ? this.#first : this.#arrivals.first;
    return lane !== undefined && lane.held > 0;
  }

  /** The next value if it is there. */
  takeReady(): Value | undefined {
    const lane = this.#ordered ? this.#first : this.#arrivals.shift();
    return lane?.shift();
  }

  /** Waits for the next value, or gives `undefined` at the end. Calls must not overlap. */
  async take(): Promise<Value | undefined> {
    for (;;) {
      const value = this.takeReady();
      if (value) return value;
      if (this.#failure) throw this.#failure.error;
      this.signal.throwIfAborted();
      if (this.#sealed && this.#laneCount === 0) return undefined;
      await this.#consumerMayGoOn.wait();
    }
  }

  #abort(reason: unknown): void {
    this.#producers.abort(reason);
    for (let lane = this.#first; lane; lane = lane.next) lane.mayHaveRoom.notify();
    this.#laneRemoved.notify();
    this.#consumerMayGoOn.notify();
  }

  #remove(lane: LinkedLane<Value>): void {
    this.#link(lane.previous, lane.next);
    // V8 frees an object that has lived long only in a full collection. Until then, its links would keep later lanes too.
    lane.previous = undefined;
    lane.next = undefined;
    this.#laneCount--;
    this.#laneRemoved.notify();
    if (this.hasReady || this.#laneCount === 0) this.#consumerMayGoOn.notify();
  }

  #link(previous: LinkedLane<Value> | undefined, next: LinkedLane<Value> | undefined): void {
    if (previous) previous.next = next;
    else this.#first = next;
    if (next) next.previous = previous;
    else this.#last = previous;
  }
}
