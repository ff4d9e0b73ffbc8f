import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { Sorter } from '../../lib/core/shuffle/sort/sorter.ts';
import { readKey } from '../../lib/core/values/keys/key-reader.ts';
import { partitionPrefix, readFrames, writeFrames } from '../../lib/hadoop/frames.ts';
import { folderWith } from '../support.js';

test("a partition's prefix hashes to that partition as Hadoop's BinaryPartitioner hashes it", () => {
  for (const partitions of [1, 2, 3, 31, 128, 257, 100_000]) {
    const hashed = Array.from({ length: partitions }, (_, partition) => {
      const bytes = Int8Array.from(partitionPrefix(partition, partitions));
      return bytes.reduce((hash, byte) => 31 * hash + byte, 1) % partitions;
    });
    expect(hashed.every((found, partition) => found === partition)).toBe(true);
  }
});

test('frames carry values larger than their buffer, and a cut in one is an error', () => {
  const folder = folderWith();
  const values = ['small', 'x'.repeat(700_000), { big: 2n ** 64n }];
  const runs = [];
  const sorter = new Sorter({
    budget: 1e7,
    partitions: 2,
    partitionOf: () => 0,
    newPath: () => path.join(folder, 'run'),
    wrote: (run) => runs.push(run),
  });
  for (const [i, value] of values.entries()) sorter.add(i, value);
  sorter.flush();
  const file = path.join(folder, 'frames');
  writeFrames(fs.openSync(file, 'w'), runs, 0, 2);
  const entryOf = (block) => block.advance() && [readKey(block, block.start), block.values()];
  const read = () =>
    Array.from(
      readFrames(fs.openSync(file, 'r'), () => {}),
      entryOf,
    );
  expect(read()).toEqual(values.map((value, i) => [i, [value]]));
  fs.truncateSync(file, 500_000);
  expect(read).toThrow('ends inside a frame');
});
