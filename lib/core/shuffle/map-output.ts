import type { Key } from '../values/keys/keys.ts';
import type { RunInfo } from './runs/run-file.ts';

/** Where a map task's pairs wait, in memory, to be written as a sorted run. */
export interface MapOutput {
  add(key: Key, value: unknown): void;
  /** Writes what it holds, if anything, and empties itself. */
  flush(): void;
}

/** What a `MapOutput` needs from its task. */
export interface RunTarget {
  /** The memory that it may fill before it has to flush. It may change at any time. */
  budget: number;
  partitions: number;
  /** Chooses a key's partition. Without it, the key's hash does. */
  partitionOf?(key: Key): number;
  /** The runs will be cut into ranges of keys, so each needs an index of its keys. */
  isRanged?: boolean;
  /** Nobody will read the keys, so only their order must be kept. */
  dropsKeys?: boolean;
  /** A name for a new run. */
  newPath(): string;
  /** Called for each finished run, with the number of records in it. */
  wrote(run: RunInfo, records: number): void;
}
