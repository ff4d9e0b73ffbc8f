import type { KeyTable } from '../values/key-table.ts';
import type { Key } from '../values/keys.ts';
import type { Partitioner } from './partition.ts';
import type { RunWriter } from './run-file.ts';
import { sortByRank, sortedIds } from './sort-keys.ts';

/** Where a map task's pairs wait, in memory, to be written as a sorted run. */
export interface MapOutput {
  add(key: Key, value: unknown): void;
  /** Writes what it holds, if anything, and empties itself. */
  flush(): void;
}

/** What a `MapOutput` needs from its task. */
export interface RunTarget {
  /** The memory that it may fill before it has to flush. */
  budget: number;
  partition: Partitioner;
  /** Opens a new run, lets `fill` write `records` records to it, and closes it. */
  writeRun(records: number, fill: (writer: RunWriter) => void): void;
}

// Loops over every key are functions of their own. Within a larger one, V8 would compile all of that at each flush.
function partitionsOf(table: KeyTable, partition: Partitioner): Uint32Array {
  const partitions = new Uint32Array(table.size);
  for (let id = 0; id < table.size; id++) partitions[id] = partition(table.keyAt(id));
  return partitions;
}

/** The ids of a table's keys, by partition and then by key, and each id's partition. */
export function inRunOrder(table: KeyTable, partition: Partitioner): { ids: Uint32Array; partitions: Uint32Array } {
  const partitions = partitionsOf(table, partition);
  return { ids: sortByRank(sortedIds(table), partitions), partitions };
}

/** Gives a key's values to the block being written. */
export interface ValueSource {
  addValues(id: number, writer: RunWriter): void;
}

function writeEntries(
  table: KeyTable,
  ids: Uint32Array,
  partitions: Uint32Array,
  source: ValueSource,
  writer: RunWriter,
): void {
  for (let i = 0; i < ids.length; i++) {
    writer.enterPartition(partitions[ids[i]]);
    source.addValues(ids[i], writer);
    writer.endEntry(table.keyAt(ids[i]));
  }
}

/** Writes one entry for each of a table's keys, and empties the table. */
export function flushTable(table: KeyTable, target: RunTarget, source: ValueSource): void {
  if (table.size === 0) return;
  const { ids, partitions } = inRunOrder(table, target.partition);
  target.writeRun(ids.length, (writer) => writeEntries(table, ids, partitions, source, writer));
  table.clear();
}
