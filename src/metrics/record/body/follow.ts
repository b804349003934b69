/** Is told that a stream has been read to its end, or why not. It may be told more than once. */
export type OnEnd = (error?: Error) => void;

/** Returns whether a stream is still to be read. If so, `onEnd` hears of its end. */
export type FollowStream = (onEnd: OnEnd) => boolean;
