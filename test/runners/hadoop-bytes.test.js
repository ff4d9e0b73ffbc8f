import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFrames, writeFrames } from '../../lib/runners/hadoop/frames.ts';
import { RunWriter } from '../../lib/shuffle/run-file.ts';
import { partitionPrefix, pushKey } from '../../lib/values/key-bytes.ts';
import { compareKeys } from '../../lib/values/keys.ts';
import { folderWith } from '../support.js';

const LANDMARKS = [0, 1, 2 ** 53, 2 ** 64, 1e300, Number.MAX_VALUE].flatMap((number) => [number, -number]);
const UNITS = [0, 1, 0x61, 0xfd, 0xfe, 0xff, 0x100, 0xd7ff, 0xd800, 0xdc00, 0xdfff, 0xe000, 0xffff];

// Drawn from few values, so that equal keys, shared prefixes and numbers that no double tells apart are common.
const { key } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, false, true, NaN, Infinity, -Infinity, 0.5, Number.MIN_VALUE, ...LANDMARKS),
    fc.double(),
    fc.tuple(fc.constantFrom(...LANDMARKS), fc.bigInt(-300n, 300n)).map(([near, off]) => BigInt(near) + off),
    fc.bigInt(-(10n ** 400n), 10n ** 400n),
    fc.array(fc.constantFrom(...UNITS), { maxLength: 3 }).map((units) => String.fromCharCode(...units)),
    fc.array(tie('key'), { maxLength: 3 }),
  ),
}));

function bytesOf(...keys) {
  const bytes = [];
  for (const each of keys) pushKey(each, bytes);
  return Buffer.from(bytes);
}

function expectSameOrder(entries, seed) {
  const agree = (all) => {
    const bytes = all.map((entry) => bytesOf(...entry));
    const isRight = (i, j) => Buffer.compare(bytes[i], bytes[j]) === Math.sign(compareKeys(all[i], all[j]));
    return all.every((_, i) => all.every((_, j) => isRight(i, j)));
  };
  fc.assert(fc.property(fc.array(entries, { minLength: 2, maxLength: 60, size: 'max' }), agree), {
    seed,
    numRuns: 300,
  });
}

test("keys' bytes sort exactly as the keys do", () => expectSameOrder(fc.tuple(key), 1));

test('a key followed by its order sorts by the key and then by the order', () =>
  expectSameOrder(fc.tuple(key, key), 2));

test('keys that are one key have the same bytes', () => {
  expect(bytesOf([0, 1, 2 ** 64, NaN])).toEqual(bytesOf([-0, 1n, 2n ** 64n, -NaN]));
});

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
  const writer = new RunWriter(path.join(folder, 'run'));
  for (const [i, value] of values.entries()) {
    writer.block.addValue(value);
    writer.endEntry(i);
  }
  const file = path.join(folder, 'frames');
  writeFrames(fs.openSync(file, 'w'), [writer.finish(2)], 0, 2);
  const read = () => [...readFrames(fs.openSync(file, 'r'), () => {})];
  expect(read()).toEqual(values.map((value, i) => [[i], [], [1], [value]]));
  fs.truncateSync(file, 500_000);
  expect(read).toThrow('ends inside a frame');
});
