import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../../../lib/core/support/errors.ts';
import { describeWithRealData, folderWith, realData, sweep } from '../../../support.js';
import { duckdbFile, readParquet, writeRows } from './support.js';

const ROUNDS = Number(process.env.MUTATION_ROUNDS ?? sweep(120));
const damaged = path.join(folderWith(), 'damaged.parquet');

function read(bytes) {
  fs.writeFileSync(damaged, bytes);
  return readParquet(damaged);
}

/** Overwrites a few bytes, with a liking for those that make a length enormous, or now and then cuts some out. */
function mutationsOf(original) {
  const position = fc.noBias(fc.nat(original.length - 1));
  const patch = fc.oneof(
    fc.uint8Array({ minLength: 1, maxLength: 2 }),
    fc.constantFrom([0], [255], [255, 255, 255, 15], [252, 255, 255, 255, 7]),
  );
  const patched = fc.array(fc.tuple(position, patch), { minLength: 1, maxLength: 3 }).map((patches) => {
    const bytes = Buffer.from(original);
    for (const [at, values] of patches) Buffer.from(values).copy(bytes, at);
    return bytes;
  });
  const cut = fc
    .tuple(position, position)
    .map(([from, to]) => Buffer.concat([original.subarray(0, from), original.subarray(to)]));
  return fc.oneof({ arbitrary: patched, weight: 9 }, { arbitrary: cut, weight: 1 });
}

async function expectRowsOrClearError(file) {
  let errors = 0;
  for (const bytes of fc.sample(mutationsOf(fs.readFileSync(file)), { seed: 20221, numRuns: ROUNDS })) {
    await read(bytes).catch((error) => {
      if (!(error instanceof InputError && error.message.startsWith(damaged))) throw error;
      errors++;
    });
  }
  expect(errors).toBeGreaterThan(0);
}

describe('a damaged Parquet file', () => {
  const select = `SELECT i, i % 3 few, nullif('t' || i, 't4') txt, i / 7 x, i % 2 = 0 flag, (i / 4)::DECIMAL(30, 2) amount,
    make_timestamp(i) moment, DATE '2020-01-01' + i::INTEGER AS "day", [{'a': range(i % 3)}] nested, MAP {'k': i} pairs,
    to_json([i % 2]) doc FROM range(40) t(i)`;

  it.each(['uncompressed', 'uncompressed, PARQUET_VERSION v2', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'])(
    'in %s ends in rows or an error that names it',
    async (options) => expectRowsOrClearError(await duckdbFile(select, `COMPRESSION ${options}`)),
  );

  it('of ours is caught by its checksums, with column and byte', async () => {
    const bytes = fs.readFileSync((await writeRows('parquet', [Array.from({ length: 100 }, (_, n) => ({ n }))])).file);
    bytes[100] ^= 1;
    await expect(read(bytes)).rejects.toThrow(/row 1, column "n", page at byte 4: .* checksum is wrong/);
  });

  it('is refused wherever it is cut off', async () => {
    const bytes = fs.readFileSync(await duckdbFile('SELECT 1 AS a'));
    for (let length = 4; length < bytes.length; length++)
      await expect(read(bytes.subarray(0, length))).rejects.toThrow(/truncated/);
    await expect(read('')).rejects.toThrow('is not a Parquet file: it is empty');
    await expect(read('a,b\n1,2\n')).rejects.toThrow('is not a Parquet file');
  });
});

describeWithRealData('a damaged Parquet file from another writer', () => {
  it.each([
    'alltypes_plain',
    'datapage_v2.snappy',
    'delta_encoding_optional_column',
    'delta_length_byte_array',
    'hadoop_lz4_compressed',
    'rle_boolean_encoding',
    'float16_nonzeros_and_nans',
    'byte_array_decimal',
  ])('%s ends in rows or an error that names it', (name) =>
    expectRowsOrClearError(path.join(realData, 'formats', 'parquet-testing', `${name}.parquet`)),
  );
});
