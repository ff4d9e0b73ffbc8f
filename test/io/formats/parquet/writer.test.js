import path from 'node:path';
import fc from 'fast-check';
import { CalendarDate, DateTime, Decimal, Instant } from 'millrace';
import { describe, expect, it } from 'vitest';
import { ByteBuffer } from '../../../../lib/core/values/codec/byte-buffer.ts';
import { readFooter } from '../../../../lib/io/formats/parquet/footer.ts';
import { HybridDecoder } from '../../../../lib/io/formats/parquet/hybrid.ts';
import { writeParquetColumns } from '../../../../lib/io/formats/parquet/writer.ts';
import { writeHybrid } from '../../../../lib/io/formats/parquet/writing/hybrid.ts';
import { localStorage } from '../../../../lib/io/storage/local/local.ts';
import { folderWith, millrace } from '../../../support.js';
import { duckdbFile, expectSameRows, query, readParquet, writeRows } from './support.js';

const repeated = (values, times) => Array.from({ length: times }, () => values).flat();

describe('DuckDB reads our Parquet back equal', () => {
  it.each([
    ['VARCHAR', ['', 'é😀', 'a\nb'], ['', 'é😀', 'a\nb']],
    ['BOOLEAN', [true, false], ['true', 'false']],
    [
      'BIGINT',
      [-1, 2 ** 53 - 1, -(2 ** 40), -(2n ** 63n)],
      ['-1', '9007199254740991', '-1099511627776', '-9223372036854775808'],
    ],
    ['DOUBLE', [0, -0, 0.1, Number.NaN, -Infinity], ['0.0', '-0.0', '0.1', 'nan', '-inf']],
    ['DECIMAL(4,2)', [new Decimal('0.35'), new Decimal('-12.5')], ['0.35', '-12.50']],
    ['DECIMAL(20,0)', [2n ** 64n, -(2n ** 64n) - 1n, 5], ['18446744073709551616', '-18446744073709551617', '5']],
    ['VARCHAR', [10n ** 40n], [`1${'0'.repeat(40)}`]],
    ['DATE', [CalendarDate.of(1900, 2, 28)], ['1900-02-28']],
    [
      'TIMESTAMP',
      [new DateTime(-1, 5000), DateTime.of(9999, 12, 31), CalendarDate.of(2020, 1, 2)],
      ['1969-12-31 23:59:59.000005', '9999-12-31 00:00:00', '2020-01-02 00:00:00'],
    ],
    ['TIMESTAMP_NS', [new DateTime(1.6e9, 1)], ['2020-09-13 12:26:40.000000001']],
    [
      'TIMESTAMP WITH TIME ZONE',
      [new Instant(60), new Date(-1)],
      ['1970-01-01 00:01:00+00', '1969-12-31 23:59:59.999+00'],
    ],
    ['BLOB', [new Uint8Array([0, 65, 255])], ['\\x00A\\xFF']],
    ['JSON', [{ a: [1n] }, 'x', 2], ['{"a":[1]}', '"x"', '2']],
  ])('as %s: %o', async (type, values, texts) => {
    await query("SET TimeZone = 'UTC'");
    // The first part is plain, and the last has a dictionary.
    const lists = [[...values, null], [], repeated([...values, undefined], 20)].map((list) => list.map((v) => ({ v })));
    const { file } = await writeRows('parquet', lists);
    const rows = await query(`SELECT typeof(v) AS type, v::VARCHAR AS text FROM '${file}'`);
    expect(rows).toEqual(repeated([...texts, null], 21).map((text) => ({ type, text })));
  });

  it('with the older annotation of a timestamp, where there is one', async () => {
    const { file } = await writeRows('parquet', [[{ a: new DateTime(1), b: new Instant(1), c: new DateTime(1, 1) }]]);
    const types = await query(`SELECT converted_type FROM parquet_schema('${file}') WHERE type = 'INT64'`);
    expect(types.map(({ converted_type }) => converted_type)).toEqual(['TIMESTAMP_MICROS', 'TIMESTAMP_MICROS', null]);
  });

  it('over many pages, when a column outgrows its dictionary', async () => {
    const textOf = (i) => (i < 40_000 ? `few ${i % 9}` : `${i}`.padStart(30, '-'));
    const rows = Array.from({ length: 120_000 }, (_, i) => ({ i, text: textOf(i), never: null }));
    const { file } = await writeRows('parquet', [rows]);
    const right = `text = if(i < 40000, 'few ' || i % 9, lpad(i::VARCHAR, 30, '-')) AND i = file_row_number AND never IS NULL`;
    expect(
      await query(`SELECT count(*) n FROM read_parquet('${file}', file_row_number = true) WHERE ${right}`),
    ).toEqual([{ n: '120000' }]);
    expectSameRows((await readParquet(file)).rows, rows);
  });

  it('when there are no rows', async () => {
    for (const columns of [[], [{ name: 'a', type: 'integer' }]]) {
      const { file } = await writeRows('parquet', [[]], { columns });
      expect(await query(`FROM '${file}'`)).toEqual([]);
      expect((await readParquet(file)).rows).toEqual([]);
    }
  });

  it('from whole columns, in one gzip row group', async () => {
    const file = path.join(folderWith(), 'columns.parquet');
    const values = Float64Array.of(1, Number.NaN, 0);
    const columns = ['integer', 'number', 'dateTime'].map((type) => ({ name: type, type, values }));
    await writeParquetColumns(file, [...columns, { name: 'text', type: 'text', values, labels: ['N', 'Y'] }], {
      codec: 'GZIP',
    });
    expect((await query(`FROM '${file}'`)).map(Object.values)).toEqual([
      ['1', 1, '1970-01-01 00:00:01', 'Y'],
      [null, null, null, null],
      ['0', 0, '1970-01-01 00:00:00', 'N'],
    ]);
    expect(await query(`SELECT DISTINCT row_group_id AS id, compression FROM parquet_metadata('${file}')`)).toEqual([
      { id: '0', compression: 'GZIP' },
    ]);
  });
});

it('any rows come back from Parquet as they went in', async () => {
  const cells = {
    text: fc.string({ unit: 'binary' }),
    integer: fc.maxSafeInteger(),
    number: fc.double(),
    flag: fc.boolean(),
    bytes: fc.uint8Array(),
    time: fc.tuple(fc.integer(), fc.nat(999_999_999)).map(([seconds, nanosecond]) => new DateTime(seconds, nanosecond)),
  };
  const row = fc.record(Object.fromEntries(Object.entries(cells).map(([name, cell]) => [name, fc.option(cell)])));
  const property = fc.asyncProperty(
    fc.array(fc.array(row, { maxLength: 40, size: 'max' }), { maxLength: 3 }),
    async (lists) => {
      expectSameRows((await readParquet((await writeRows('parquet', lists)).file)).rows, lists.flat());
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

it('refuses times that no one Parquet unit can hold', async () => {
  const rows = [{ at: new DateTime(0, 1) }, { at: DateTime.of(9999, 1, 1) }];
  await expect(writeRows('parquet', [rows])).rejects.toThrow(
    'Column "at" holds 9999-01-01T00:00:00, which does not fit',
  );
});

it('statistics give the least, the most and the nulls of each row group', async () => {
  const rowOf = (n, text) => ({ n, x: n / 2, text, day: CalendarDate.fromEpochDays(n), price: new Decimal(`${n}.5`) });
  const { file } = await writeRows('parquet', [
    [rowOf(3, '😀'), {}, rowOf(-7, '\uffff'), { x: Number.NaN }],
    [rowOf(9, 'b'), rowOf(8, 'a')],
  ]);
  const statistics =
    await query(`SELECT concat_ws(' ', path_in_schema, stats_min_value, stats_max_value, stats_null_count) AS s
    FROM parquet_metadata('${file}') WHERE row_group_id = 1 OR path_in_schema <> 'x' ORDER BY row_group_id, column_id`);
  expect(statistics.map(({ s }) => s)).toEqual([
    ...['n -7 3 2', 'text \uffff 😀 2', 'day 1969-12-25 1970-01-04 2', 'price -7.5 3.5 2'],
    ...['n 8 9 0', 'x 4.0 4.5 0', 'text a b 0', 'day 1970-01-09 1970-01-10 0', 'price 8.5 9.5 0'],
  ]);
  expect(await query(`SELECT count(*)::INTEGER AS n FROM '${file}' WHERE x > 100`)).toEqual([{ n: 1 }]);
});

it('statistics count the NaNs of doubles, in a dictionary or not', async () => {
  const rows = Array.from({ length: 100 }, (_, n) => ({
    n,
    few: n % 4 ? 0.5 : Number.NaN,
    one: n / 2 || Number.NaN,
    no: n / 2,
  }));
  const { groups } = await readFooter(await localStorage.stat((await writeRows('parquet', [rows])).file));
  const nanCountField = 9;
  expect(groups[0].chunks.map(([{ statistics }]) => statistics[nanCountField])).toEqual([undefined, 25, 1, 0]);
});

it("convert keeps a Parquet file's decimal precision, lists and structs", async () => {
  const source = await duckdbFile(`SELECT (i / 4)::DECIMAL(9, 2) AS small, i::DECIMAL(30, 6) AS wide,
    CASE i % 4 WHEN 0 THEN NULL WHEN 1 THEN [] ELSE [i, NULL] END AS list,
    CASE WHEN i % 3 > 0 THEN { name: 'n' || i, days: [[DATE '2020-01-01' + i::INTEGER], []] } END AS struct,
    [{ price: 1.5::DECIMAL(4, 1) }] AS prices FROM range(3000) t(i)`);
  const copy = path.join(folderWith(), 'copy.parquet');
  expect(millrace(['convert', source, '-o', copy]).status).toBe(0);
  for (const verb of ['DESCRIBE', ''])
    expect(await query(`${verb} FROM '${copy}'`)).toEqual(await query(`${verb} FROM '${source}'`));
});

it('runs and packed groups of any width are read back', () => {
  const runs = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.constant(1), fc.integer({ min: 1, max: 70 }))), {
    maxLength: 40,
  });
  const holds = (bits, given) => {
    const values = Int32Array.from(given.flatMap(([value, times]) => repeated([value % 2 ** bits], times)));
    const written = new ByteBuffer(16);
    writeHybrid(written, values, values.length, bits);
    const read = new Int32Array(values.length);
    new HybridDecoder(written.bytes.subarray(0, written.length), bits, 2 ** bits - 1).read(read, read.length);
    expect(read).toEqual(values);
  };
  fc.assert(fc.property(fc.integer({ min: 1, max: 31 }), runs, holds), { seed: 3, numRuns: 500 });
});
