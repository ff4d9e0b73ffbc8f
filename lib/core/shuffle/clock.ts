// Adds up the time that a task spends moving rows: sorting and writing runs, and reading and decoding them. It times a
// run or a block at once, since one record is too brief. A process runs one task at a time, so it has one clock.

let milliseconds = 0;
let isRunning = false;

/** Does some of the shuffle's work, on the clock. Timed work may contain more. */
export function timed<Result>(work: () => Result): Result {
  if (isRunning) return work();
  const start = performance.now();
  isRunning = true;
  try {
    return work();
  } finally {
    isRunning = false;
    milliseconds += performance.now() - start;
  }
}

/** Gives the milliseconds so far, and starts again from zero. */
export function takeShuffleTime(): number {
  const taken = milliseconds;
  milliseconds = 0;
  return taken;
}
