import fs from 'node:fs';
import path from 'node:path';
import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { CalendarDate, compareKeys, DateTime, Decimal, descending, Instant } from 'millrace';
import { Unpackr } from 'msgpackr';
import { describe, expect, it } from 'vitest';
import { Groups } from '../../../lib/core/shuffle/groups.ts';
import { mergeRuns } from '../../../lib/core/shuffle/runs/merge.ts';
import { cutIntoRanges } from '../../../lib/core/shuffle/sort/ranges.ts';
import { Sorter } from '../../../lib/core/shuffle/sort/sorter.ts';
import { GroupTable } from '../../../lib/core/shuffle/tables/group-table.ts';
import { ByteBuffer } from '../../../lib/core/values/codec/byte-buffer.ts';
import { AtomTable } from '../../../lib/core/values/keys/atom-table.ts';
import { writeKey } from '../../../lib/core/values/keys/key-bytes.ts';
import { readKey } from '../../../lib/core/values/keys/key-reader.ts';
import { KeyTable } from '../../../lib/core/values/keys/key-table.ts';
import { copyKey, hashKey } from '../../../lib/core/values/keys/keys.ts';
import { typeCodesOf, withTypeCodes } from '../../../lib/core/values/keys/type-codes.ts';
import { folderWith, sweep } from '../../support.js';

const EDGES = [1, 111, 112, 128, 2 ** 15, 2 ** 23, 2 ** 30, 2 ** 31, 2 ** 53, 2 ** 64, 1e300, Number.MAX_VALUE];
const LANDMARKS = [0, ...EDGES, ...EDGES.map((number) => -number)];
const UNITS = [0, 1, 2, 0x61, 0x7b, 0x7c, 0x7f, 0x80, 0x1fff, 0x2000, 0xd7ff, 0xd800, 0xdc00, 0xe000, 0xfeff, 0xffff];
const WHOLES = ['0', '1', '-1', '-2', '2147483647', '-2147483648', '9007199254740993'];
const FRACTIONS = ['', '.0', '.00', '.1', '.10', '.5', '.0000001', `.${'9'.repeat(25)}`, `.${'0'.repeat(400)}1`];

// Drawn from few values, so that equal keys, shared prefixes and numbers that no double tells apart are common.
const { key } = fc.letrec((tie) => ({
  key: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, false, true, NaN, Infinity, -Infinity, -0, 0.1, 1e-7, Number.MIN_VALUE),
    fc.double(),
    fc.tuple(fc.constantFrom(...LANDMARKS), fc.constantFrom(-1, -0.5, 0, 0.5)).map(([near, off]) => near + off),
    fc.tuple(fc.constantFrom(...LANDMARKS), fc.bigInt(-2n, 2n)).map(([near, off]) => BigInt(near) + off),
    fc.bigInt(-(10n ** 400n), 10n ** 400n),
    fc.tuple(fc.constantFrom(...WHOLES), fc.constantFrom(...FRACTIONS)).map((parts) => new Decimal(parts.join(''))),
    fc
      .tuple(fc.constantFrom(DateTime, CalendarDate, Instant, Date), fc.constantFrom(-86_400, -1, 0, 4e9), fc.nat(1))
      .map(([Type, seconds, ms]) => (Type === Date ? new Date(1000 * seconds + ms) : new Type(seconds, 1e6 * ms))),
    fc
      .tuple(fc.constantFrom('', '', 'x'.repeat(300)), fc.array(fc.constantFrom(...UNITS), { maxLength: 3 }))
      .map(([start, units]) => start + String.fromCharCode(...units)),
    fc.array(tie('key'), { maxLength: 3 }),
  ),
}));
const someKeys = fc.array(key, { minLength: 2, maxLength: 40, size: 'max' });
const forAll = (arbitrary, check, seed, numRuns = 150) => fc.assert(fc.property(arbitrary, check), { seed, numRuns });
const everyPair = (keys, check) =>
  keys.every((_, i) => keys.every((_, j) => check(i, j, Math.sign(compareKeys(keys[i], keys[j])))));

function encoded(key) {
  const buffer = new ByteBuffer(0);
  writeKey(buffer, key);
  return buffer;
}

describe('keys of every type', () => {
  it('have bytes that sort exactly as they do, and that begin no other bytes', () =>
    forAll(
      someKeys,
      (keys) => {
        const all = keys.map(encoded).map(({ bytes, length }) => bytes.subarray(0, length));
        return everyPair(keys, (i, j, order) => all[i].subarray(0, all[j].length).compare(all[j]) === order);
      },
      1,
    ));

  it('come back from their bytes and type codes as they went in', () =>
    forAll(
      key,
      (key) => {
        expect(withTypeCodes(readKey(encoded(key), 0), typeCodesOf(key))).toStrictEqual(copyKey(key));
      },
      2,
      2000,
    ));

  it('share a hash and an id in a table just when they are equal', () =>
    forAll(
      someKeys,
      (keys) => {
        const table = new KeyTable();
        const ids = keys.map((key) => table.add(key));
        expect(keys.map((key) => table.find(key))).toEqual(ids);
        expect(keys.every((key, i) => compareKeys(table.keyAt(ids[i]), key) === 0)).toBe(true);
        return everyPair(keys, (i, j, order) =>
          ids[i] === ids[j] ? order === 0 && hashKey(keys[i]) === hashKey(keys[j]) : order !== 0,
        );
      },
      3,
    ));

  it('are reversed by descending', () =>
    forAll(
      someKeys,
      (keys) => {
        const reversed = keys.map(descending);
        return everyPair(keys, (i, j, order) => Math.sign(compareKeys(reversed[j], reversed[i])) === order);
      },
      4,
    ));
});

describe('a shuffle', () => {
  const folder = folderWith();
  let files = 0;
  const newPath = () => path.join(folder, `${++files}.run`);

  function runsOf(pairs, makeOutput, settings) {
    const runs = [];
    const output = makeOutput({ budget: 1e7, partitions: 1, newPath, wrote: (run) => runs.push(run), ...settings });
    for (const [key, value] of pairs) output.add(key, value);
    output.flush();
    return runs;
  }

  /** Each key with its values. */
  function merged(runs, part, budget = 1e8) {
    const groups = new Groups(
      mergeRuns(
        runs.map((run) => run.path),
        part,
        budget,
        { newPath, spilled() {}, advance() {} },
      ),
    );
    const found = [];
    while (groups.nextKey()) {
      const values = [];
      for (let { entry } = groups; entry; entry = groups.advance())
        values.push(...entry.values().slice(entry.from, entry.to));
      found.push([groups.key(), values]);
    }
    return found;
  }

  const sorter = (target) => new Sorter(target);
  const table = (target) => new GroupTable(target);
  const byKey = (a, b) => compareKeys(a[0], b[0]);

  it('gives what a stable sort does, and the same keys, under any budget and in any order', () =>
    forAll(
      fc.tuple(someKeys, fc.array(fc.nat(), { maxLength: 400, size: 'max' })),
      ([keys, picks]) => {
        const pairs = picks.map((pick, i) => [keys[pick % keys.length], i]);
        const expected = merged(runsOf(pairs, sorter), 0);
        expect(expected.flatMap(([, values]) => values)).toEqual(pairs.toSorted(byKey).map(([, i]) => i));
        for (const output of [sorter, table]) {
          const runs = runsOf(pairs, output, { budget: 8000, partitions: 2 });
          expect([...merged(runs, 0, 0), ...merged(runs, 1)].sort(byKey)).toStrictEqual(expected);
          expect(merged(runsOf(pairs.toReversed(), output), 0).map(([key]) => key)).toStrictEqual(
            expected.map(([key]) => key),
          );
        }
      },
      5,
      sweep(25),
    ));

  it('keeps values in order while a table is left for keys that do not repeat, and taken up again', () => {
    const pairs = Array.from({ length: 12_000 }, (_, i) => [i % 6000 < 3000 ? i : i % 7, i]);
    const found = merged(runsOf(pairs, table, { budget: 40_000 }), 0);
    expect(found.flatMap(([, values]) => values)).toEqual(pairs.toSorted(byKey).map(([, i]) => i));
  });

  it.each([
    ['distinct keys', (i) => hashKey(i), 0.35],
    ['a key with half of the rows', (i) => (i % 2 ? 0 : hashKey(i)), 0.8],
    ['keys that begin alike', (i) => (i % 2 ? 'x'.repeat(300) : '') + (hashKey(i) % 50), 1],
  ])('cuts runs of %s into ranges that hold each key once', (_, keyOf, largestShare) => {
    const pairs = Array.from({ length: 12_000 }, (_, i) => [keyOf(i), String(i).padEnd(60)]);
    const runs = runsOf(pairs, sorter, { budget: 600_000, isRanged: true });
    const parts = cutIntoRanges(runs, 4).map(({ range }) => merged(runs, range));
    expect(parts).toHaveLength(4);
    expect(JSON.stringify(parts.flat())).toBe(JSON.stringify(merged(runs, 0)));
    for (const part of parts)
      expect(part.flatMap(([, values]) => values).length).toBeLessThan(largestShare * pairs.length);
  });

  it('writes checksummed blocks that msgpackr reads', () => {
    const rows = [
      { city: 'Tromsø', at: [69.6, 19] },
      { city: 'Oslo', at: null },
    ];
    const file = fs.readFileSync(runsOf(rows.entries(), sorter)[0].path);
    const body = file.subarray(8, 8 + file.readUInt32BE(0));
    expect(crc32(body)).toBe(file.readUInt32BE(4));
    const [shapes] = new Unpackr().unpackMultiple(body);
    const [, entries, values] = new Unpackr({ structures: JSON.parse(shapes) }).unpackMultiple(body);
    expect(entries).toBeInstanceOf(Uint8Array);
    expect(values).toEqual(rows);
  });
});

it('strings that begin or end alike are numbered as a Map numbers them', () => {
  const unit = fc.constantFrom('\0', '\x01', 'a', '\xff', '\u0100', '😀');
  const texts = fc.sample(fc.noBias(fc.string({ unit, maxLength: 14 })), { seed: 2, numRuns: 20_000 });
  const table = new AtomTable();
  const first = table.atoms.length;
  const ids = new Map();
  const all = [
    ...texts,
    ...texts.map((text) => text.replace(/[^\0]/gu, '\0')),
    ...texts.map((text) => text.replace(/[^\0-\xff]/gu, '')),
  ];
  const expected = all.map((text) => ids.get(text) ?? ids.set(text, first + ids.size).get(text));
  expect(all.map((text) => table.idOf(text, true))).toEqual(expected);
  expect(table.idOf('b', false)).toBe(-1);
});
