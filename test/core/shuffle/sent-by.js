import path from 'node:path';
import { Groups } from '../../../lib/core/shuffle/groups.ts';
import { mergeRuns } from '../../../lib/core/shuffle/runs/merge.ts';
import { folderWith } from '../../support.js';

/** Gives what names new runs, in a folder of their own. */
export function runPaths() {
  const folder = folderWith();
  let files = 0;
  return () => path.join(folder, `${++files}.run`);
}

/** What a table sends through the shuffle: each key with its values, and the number of runs. */
export function sentBy(makeTable, fill, budget = 1e7) {
  const newPath = runPaths();
  const paths = [];
  const table = makeTable({ budget, partitions: 1, newPath, wrote: (run) => paths.push(run.path) });
  fill((key, value) => table.add(key, value));
  table.flush();
  const groups = new Groups(mergeRuns(paths, 0, 1e8, { newPath, spilled() {}, advance() {} }));
  const sent = [];
  while (groups.nextKey()) {
    const values = [];
    for (let { entry } = groups; entry; entry = groups.advance())
      values.push(...entry.values().slice(entry.from, entry.to));
    sent.push([groups.key(), values]);
  }
  return { sent, runs: paths.length };
}
