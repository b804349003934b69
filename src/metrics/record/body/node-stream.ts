// Watches a Node stream without reading it. A `data` listener would lose bytes and an `error` listener would hide
// failures from the caller, so neither is added.
import { hasMethod } from "../../../common/expect.js";
import { incompleteBody, toError } from "../errors.js";
import type { OnEnd } from "./follow.js";

/** The part of Node's `Readable` that is needed here. */
export interface NodeStream {
  readonly readableEnded?: boolean;
  readonly readableLength?: number;
  readonly destroyed?: boolean;
  readonly errored?: unknown;
  on(event: string, listener: () => void): unknown;
  push(chunk: { length: number } | null, encoding?: string): boolean;
}

export const isNodeStream = (value: unknown): value is NodeStream => hasMethod(value, "on");

/** Returns whether a stream is still to be read. If so, `onEnd` hears of its end. */
export function followNodeStream(stream: NodeStream, onEnd: OnEnd): boolean {
  if (stream.readableEnded) return false;
  const onClose = (): void => {
    if (stream.readableEnded) return;
    onEnd(stream.errored ? toError(stream.errored) : incompleteBody());
  };
  stream.on("end", onEnd);
  stream.on("close", onClose);
  if (stream.destroyed) onClose();
  return true;
}

/** Reports the bytes that have arrived, and each chunk that follows. All of them pass through `push`. */
export function countBytes(stream: NodeStream, onBytes: (count: number) => void): void {
  onBytes(stream.readableLength ?? 0);
  if (!stream.push) return;
  const push = stream.push.bind(stream);
  stream.push = (chunk, encoding) => {
    onBytes(chunk?.length ?? 0);
    return push(chunk, encoding);
  };
}
