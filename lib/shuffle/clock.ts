// The time that a task spends moving rows: sorting and writing runs, reading and decoding them, and building side inputs.
// It is taken a run or a block at a time. Encoding a record and merging it are too brief to time, and are not in it.
let milliseconds = 0;
let startedAt: number | undefined;

/** Starts the clock, and gives what stops it. While it runs, starting it again does nothing. */
export function startShuffleClock(): () => void {
  if (startedAt !== undefined) return () => {};
  startedAt = performance.now();
  return () => {
    milliseconds += performance.now() - (startedAt ?? performance.now());
    startedAt = undefined;
  };
}

/** The time on the clock since the last call. */
export function takeShuffleTime(): number {
  const taken = milliseconds;
  milliseconds = 0;
  startedAt = undefined;
  return taken;
}
