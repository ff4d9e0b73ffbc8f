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
  /** A key's partition, where that is not by its hash. */
  partitionOf?(key: Key): number;
  /** Its runs are to be cut into ranges. */
  isRanged?: boolean;
  /** Nobody will read the keys, so their forms need not be kept. */
  dropsKeys?: boolean;
  /** A name for a new run. */
  newPath(): string;
  wrote(run: RunInfo, records: number): void;
}
