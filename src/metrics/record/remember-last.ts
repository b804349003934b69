/** Skips `compute` while its arguments stay the same, as they do from one page or object to the next. */
export function rememberLast<Args extends unknown[], Value>(
  compute: (...args: Args) => Value,
): (...args: Args) => Value {
  let lastArgs: Args | undefined;
  let value: Value;
  return (...args) => {
    if (!lastArgs?.every((arg, index) => arg === args[index])) {
      value = compute(...args);
      lastArgs = args;
    }
    return value;
  };
}
