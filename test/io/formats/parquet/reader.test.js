import fs from 'node:fs';
import path from 'node:path';
import { CalendarDate, column, DateTime, Decimal, Instant } from 'millrace';
import { describe, expect, it } from 'vitest';
import { jsonText } from '../../../../lib/io/formats/output/cell-text.ts';
import { writeParquetColumns } from '../../../../lib/io/formats/parquet/writer.ts';
import { folderWith, millrace, printedRows } from '../../../support.js';
import { duckdb, duckdbFile, expectSameRows, query, readParquet } from './support.js';

/** What one SQL value becomes in a column: its value, or the reason that it is refused. */
async function readAs(sql, declared, options) {
  const { rows, rejects } = await readParquet(await duckdbFile(`SELECT ${sql} AS v`), {
    columns: { v: declared },
    options,
  });
  return rejects.length > 0 ? rejects[0].reason : rows[0].v;
}

describe('exact values', () => {
  it.each([
    ['TIMESTAMP_MS', 'make_timestamp(1000 * ticks)::TIMESTAMP_MS', 1_000_000n],
    ['TIMESTAMP', 'make_timestamp(ticks)', 1000n],
    ['TIMESTAMP_NS', 'make_timestamp_ns(ticks)', 1n],
  ])('keeps every distinct %s over many row groups, on both sides of 1970', async (_, sql, nanoseconds) => {
    const step = 800_000_000_000_000n / nanoseconds + 1n;
    const ticks = `SELECT (i - 10000) * ${step} AS ticks FROM range(20000) t(i)`;
    const { rows } = await readParquet(await duckdbFile(`SELECT ${sql} AS t FROM (${ticks})`, 'ROW_GROUP_SIZE 2048'));
    const read = rows.map(({ t }) => BigInt(t.epochSeconds) * 1_000_000_000n + BigInt(t.nanosecond));
    expectSameRows(
      read,
      Array.from({ length: 20000 }, (_, i) => BigInt(i - 10000) * step * nanoseconds),
    );
  });

  it('gets the second right one nanosecond either side of it', async () => {
    const times = ['2200-01-01 00:00:00.000000001', '2199-12-31 23:59:59.999999999', '1700-01-01 00:00:00.000000001'];
    const { rows } = await readParquet(await duckdbFile(`SELECT unnest(['${times.join("','")}'])::TIMESTAMP_NS AS t`));
    expect(rows.map(({ t }) => String(t).replace('T', ' '))).toEqual(times);
  });

  it.each([4, 12, 30])('reads 0.35 exactly from a decimal of %i digits', async (digits) => {
    expect(await readAs(`0.35::DECIMAL(${digits}, 2)`, column.number())).toBe(0.35);
    expect(await readAs(`-0.35::DECIMAL(${digits}, 3)`, column.decimal())).toStrictEqual(new Decimal('-0.350'));
  });

  it('keeps integers at the ends of their ranges', async () => {
    const select = `SELECT 9007199254740993 a, (-9223372036854775808)::BIGINT b, 18446744073709551615::UBIGINT c,
      4294967295::UINTEGER d, -2147483649 e, (-128)::TINYINT f, 2147483648 g`;
    const { rows } = await readParquet(await duckdbFile(select));
    expect(Object.values(rows[0])).toEqual([
      2n ** 53n + 1n,
      -(2n ** 63n),
      2n ** 64n - 1n,
      2 ** 32 - 1,
      -(2 ** 31) - 1,
      -128,
      2 ** 31,
    ]);
  });

  it('gives convert the fewest digits of a FLOAT, in a list too', async () => {
    const floats = [19.99, -0.1, 1e-30, 3.4e38, 16777216, 123456.79, -0, Infinity];
    const select = `SELECT v, [v] AS list FROM (SELECT unnest(['${floats.join("','").replace(",'0'", ",'-0.0'")}'])::FLOAT AS v)`;
    expect((await readParquet(await duckdbFile(select))).rows).toEqual(floats.map((v) => ({ v, list: [v] })));
  });

  it('reads times, UUIDs, intervals, enums and JSON', async () => {
    const select = `SELECT TIME '01:02:03.5' a, '00112233-4455-6677-8899-aabbccddeeff'::UUID b, INTERVAL '2 months 3 days' c,
      'x'::ENUM('x', 'y') d, '{"n": 9007199254740993}'::JSON e, '' f`;
    expect((await readParquet(await duckdbFile(select))).rows).toEqual([
      {
        a: '01:02:03.500',
        b: '00112233-4455-6677-8899-aabbccddeeff',
        c: { months: 2, days: 3, milliseconds: 0 },
        d: 'x',
        e: { n: 2n ** 53n + 1n },
        f: '',
      },
    ]);
  });
});

describe('codecs and encodings', () => {
  const select = `SELECT i::INTEGER id, i * 7919 - 50000 big, nullif(i % 13, 3)::INTEGER few, (i / 8)::DOUBLE x, i % 3 = 0 flag,
    CASE WHEN i % 5 > 0 THEN 'é' || i END txt, 'k' || i % 4 AS label FROM range(5000) t(i)`;
  const expected = Array.from({ length: 5000 }, (_, i) => ({
    id: i,
    big: i * 7919 - 50000,
    few: i % 13 === 3 ? null : i % 13,
    x: i / 8,
    flag: i % 3 === 0,
    txt: i % 5 ? `é${i}` : null,
    label: `k${i % 4}`,
  }));

  it.each(['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'])(
    'reads %s in both versions',
    async (codec) => {
      for (const version of ['v1', 'v2']) {
        const file = await duckdbFile(select, `COMPRESSION ${codec}, PARQUET_VERSION ${version}, ROW_GROUP_SIZE 2048`);
        expectSameRows((await readParquet(file)).rows, expected);
      }
    },
  );
});

describe('nested columns', () => {
  it('equal the JSON of DuckDB, with nulls and empty lists at every depth', async () => {
    const select = `SELECT
      CASE WHEN i % 7 > 0 THEN [nullif(j, 2) FOR j IN range(i % 5)] END AS list,
      CASE WHEN i % 4 > 0 THEN {'a': nullif(i % 3, 0), '__proto__': {'c': ['x' || i]}} END AS struct,
      [CASE WHEN j != 1 THEN [{'k': k} FOR k IN range(j)] END FOR j IN range(i % 4)] AS deep,
      CASE WHEN i % 6 > 0 THEN MAP {'__proto__': [i], 'b': NULL} END AS map,
      CASE WHEN i = 77 THEN range(5000) END AS long FROM range(3000) t(i)`;
    const file = await duckdbFile(select, 'ROW_GROUP_SIZE 2048');
    const expected = await query(`SELECT to_json(t)::VARCHAR AS json FROM '${file}' t`);
    expectSameRows(
      (await readParquet(file)).rows.map(jsonText),
      expected.map(({ json }) => json),
    );
  });

  it('give each row its own object, even from a dictionary', async () => {
    const file = await duckdbFile(`SELECT '[1]'::JSON AS v FROM range(100)`);
    const { rows } = await readParquet(file, { columns: { v: column.json() } });
    rows[0].v.push(2);
    expect(rows[1].v).toEqual([1]);
  });
});

describe('a stored type under a declared one', () => {
  it.each([
    ['1.0::DOUBLE', column.integer(), 1],
    ['400.00::DECIMAL(9, 2)', column.integer(), 400],
    ['7', column.bigint(), 7n],
    ['7::BIGINT', column.number(), 7],
    ['90001', column.text(), '90001'],
    ['90001::DOUBLE', column.text(), '90001'],
    ["'$33,887'", column.number(), 33887],
    ["'007'::BLOB", column.integer(), 7],
    ["''", column.text(), null],
    ["'N/A'", column.number(), null],
    ["'NaN'::DOUBLE", column.integer(), null],
    ['-1', column.integer('v', { nulls: ['-1'] }), null],
    ['NULL', column.dateTime(), null],
    ['19.99::FLOAT', column.text(), '19.99'],
    ['19.99::FLOAT', column.decimal(), new Decimal('19.99')],
    ['19.99::FLOAT', column.number(), Math.fround(19.99)],
    ["'infinity'::DATE", column.text(), 'infinity'],
    ["'-infinity'::TIMESTAMP", column.text(), '-infinity'],
    ["'infinity'::DATE", column.date('v', { nulls: ['infinity'] }), null],
    ['1', column.boolean(), true],
    ['false', column.text(), 'false'],
    ["'03/01/2020 01:30:00 PM'", column.dateTime('v', { dateOrder: 'mdy' }), DateTime.of(2020, 3, 1, 13, 30)],
    ["DATE '1969-12-31'", column.dateTime(), DateTime.of(1969, 12, 31)],
    ["TIMESTAMP '1969-12-31 23:00:00'", column.date(), CalendarDate.of(1969, 12, 31)],
    ["TIMESTAMPTZ '1970-01-01 02:00:00+01'", column.instant(), new Instant(3600)],
    ["'hi'", column.binary(), new Uint8Array([104, 105])],
    ["unhex('0101000000000000000000F03F0000000000000040')", column.geometry(), { type: 'Point', coordinates: [1, 2] }],
  ])('reads %s as %o', async (sql, declared, expected) => {
    expect(await readAs(sql, declared)).toStrictEqual(expected);
  });

  it.each([
    ['1.5::DOUBLE', column.integer(), '"1.5" is not an integer'],
    ['9007199254740993', column.integer(), 'too large'],
    ['6480000.5::DOUBLE', column.longitude(), 'not in degrees'],
    ["'\\xFF'::BLOB", column.text(), 'not valid UTF-8'],
    ["'03/01/2020'", column.date(), '03/01/2020'],
    ["'infinity'::DATE", column.date(), 'million years'],
    ["'infinity'::TIMESTAMP", column.dateTime(), 'Read the column as text'],
    ["TIMESTAMP '2020-01-01'", column.instant(), 'no Z or offset'],
    ['[1]', column.integer(), 'is not an integer'],
  ])('refuses %s as %o', async (sql, declared, reason) => {
    expect(await readAs(sql, declared)).toContain(reason);
  });

  it('applies the options for text', async () => {
    expect(await readAs("'1.234,5'", column.number(), { decimal: ',' })).toBe(1234.5);
    expect(await readAs('1.234::DECIMAL(9, 3)', column.number(), { decimal: ',' })).toBe(1.234);
  });

  it('reports a bad cell with its row and column, and keeps the rows around it', async () => {
    const select =
      'SELECT i AS id, CASE WHEN i = 3000 THEN 1.5 ELSE 2 END::DOUBLE AS "Unit Count" FROM range(5000) t(i)';
    const file = await duckdbFile(select, 'ROW_GROUP_SIZE 2048');
    const { rows, rejects } = await readParquet(file, {
      columns: { id: column.integer(), unitCount: column.integer() },
    });
    expect(rejects).toEqual([
      {
        file,
        place: 'row 3001, column "Unit Count"',
        reason: '"1.5" is not an integer',
        record: '{"id":3000,"Unit Count":1.5}',
      },
    ]);
    expect([rows.length, rows[2999].id, rows[3000].id]).toEqual([4999, 2999, 3001]);
  });

  it('lists the columns when one is missing', async () => {
    const reading = readParquet(await duckdbFile('SELECT 1 AS amount'), { columns: { amont: column.number() } });
    await expect(reading).rejects.toThrow('has no column "amont". Did you mean "amount"?');
  });
});

describe('splits', () => {
  it('gather small row groups, and give each row once at any size', async () => {
    const file = await duckdbFile('SELECT i FROM range(20480) t(i)', 'ROW_GROUP_SIZE 2048, COMPRESSION uncompressed');
    for (const [splitSize, count] of [
      [1, 10],
      [40_000, 5],
      [1e9, 1],
    ]) {
      const { rows, splits } = await readParquet(file, { splitSize });
      expect(splits).toHaveLength(count);
      expectSameRows(
        rows,
        Array.from({ length: 20480 }, (_, i) => ({ i })),
      );
    }
  });

  it('cut one large row group in mid-page, with every value exact', async () => {
    const file = path.join(folderWith(), 'large.parquet');
    const made = (of) => Float64Array.from({ length: 420_001 }, (_, i) => of(i));
    const [seconds, few] = [made((i) => 1.6e9 + (i >> 1)), made((i) => (i % 11 ? i % 300 : Number.NaN))];
    const columns = [
      { name: 'at', type: 'dateTime', values: seconds },
      { name: 'few', type: 'integer', values: few },
    ];
    await writeParquetColumns(file, columns, { codec: 'GZIP' });
    const { rows, splits } = await readParquet(file, { splitSize: 1 });
    expect([splits.length, rows.length]).toEqual([3, 420_001]);
    expect(rows.findIndex((row, i) => row.at.epochSeconds !== seconds[i] || row.few !== (i % 11 ? few[i] : null))).toBe(
      -1,
    );
  });
});

describe('a job', () => {
  const job = `import { column, count, defineJob, defineTable } from 'millrace';
    const sales = defineTable({ columns: { shopId: column.integer(), day: column.date() } });
    export default defineJob({ description: 'Sales by shop', inputs: { sales },
      plan: ({ sales }) => sales.keyBy((row) => [row.shopId, row.day.day]).aggregate(count())
        .select(([shop, day], sales) => ({ shop, day, sales })).orderBy((row) => row.shop) });`;

  it('reads a folder of parts that differ in integer width and letter case, beside CSV, as one table', async () => {
    const folder = folderWith({
      'job.ts': job,
      'sales/_SUCCESS': '',
      'sales/.part-0.parquet.crc': 'crc',
      'more.csv': 'shop id,day\n1,2022-03-17\n',
    });
    await duckdb.run(
      `COPY (SELECT unnest([1, 2])::INTEGER shop_id, DATE '2022-03-17' "day") TO '${folder}/sales/part-0.parquet'`,
    );
    await duckdb.run(
      `COPY (SELECT TIMESTAMP '2022-03-17 10:00:00' "DAY", 1::BIGINT "ShopID") TO '${folder}/sales/part-1.parquet'`,
    );
    const args = ['run', 'job.ts', '--input', 'sales=sales', '--input', 'sales=more.csv', '--reducers', '7'];
    expect(printedRows(args, { cwd: folder })).toEqual([
      { shop: 1, day: 17, sales: 3 },
      { shop: 2, day: 17, sales: 1 },
    ]);
  });

  it('stops at a truncated file with its name and the cause, even when skipping bad records', async () => {
    const whole = fs.readFileSync(await duckdbFile(`SELECT 1 shop_id, DATE '2022-03-17' "day"`));
    const cwd = folderWith({ 'job.ts': job, 'sales.parquet': whole.subarray(0, 100) });
    const { status, stderr } = millrace(['run', 'job.ts', '--input', 'sales=sales.parquet', '--bad-records', 'skip'], {
      cwd,
    });
    expect(stderr).toMatch(/sales\.parquet, byte 100: .*truncated/);
    expect(status).not.toBe(0);
  });
});
