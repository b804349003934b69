/** Returns a function that gives the milliseconds since now. They never decrease, even if a test resets its clock. */
export function startStopwatch(): () => number {
  // Fake timers replace the global, and two clocks have no common origin. So this keeps the one it began on.
  const clock = performance;
  const start = clock.now();
  let elapsed = 0;
  return () => {
    elapsed = Math.max(elapsed, clock.now() - start);
    return elapsed;
  };
}
