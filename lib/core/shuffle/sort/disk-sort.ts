import fs from 'node:fs';
import type { Key } from '../../values/keys/keys.ts';
import { mergeRuns, type Scratch } from '../runs/merge.ts';
import { Sorter } from './sorter.ts';

/** Sorts, within one task, values that do not fit in memory. */
export class DiskSort {
  private readonly budget: number;
  private readonly scratch: Scratch;
  private readonly sorter: Sorter;
  private readonly paths: string[] = [];

  constructor(budget: number, scratch: Scratch) {
    this.budget = budget;
    this.scratch = {
      newPath: () => scratch.newPath(),
      spilled: (run) => scratch.spilled(run),
      advance: () => scratch.advance(0),
    };
    this.sorter = new Sorter({
      budget,
      partitions: 1,
      dropsKeys: true,
      newPath: this.scratch.newPath,
      wrote: (run) => {
        this.paths.push(run.path);
        scratch.spilled(run);
      },
    });
  }

  add(sortKey: Key, value: unknown): void {
    this.sorter.add(sortKey, value);
  }

  /** All that was added, in order. It is then empty, even if not all were taken. */
  *drain(): Generator<unknown> {
    this.sorter.flush();
    const paths = this.paths.splice(0);
    const cursor = mergeRuns(paths, 0, this.budget, this.scratch);
    try {
      for (let entry = cursor.next(); entry; entry = cursor.next()) {
        for (let i = entry.from; i < entry.to; i++) yield entry.values()[i];
      }
    } finally {
      // A run is closed once it has been read to its end.
      while (cursor.next());
      for (const path of paths) fs.rmSync(path);
    }
  }
}
