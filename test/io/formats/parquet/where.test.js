import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { column, compareKeys, DateTime, Decimal } from 'millrace';
import { describe, expect, it } from 'vitest';
import { whereOperation } from '../../../../lib/core/job/where.ts';
import { readFooter } from '../../../../lib/io/formats/parquet/footer.ts';
import * as ids from '../../../../lib/io/formats/parquet/metadata.ts';
import { parquet } from '../../../../lib/io/formats/parquet/reader.ts';
import { chunkTester } from '../../../../lib/io/formats/parquet/statistics.ts';
import { writeParquetColumns } from '../../../../lib/io/formats/parquet/writer.ts';
import { localStorage } from '../../../../lib/io/storage/local/local.ts';
import { describeWithRealData, folderWith, jobFolder, millrace, printedRows, realData } from '../../../support.js';
import { duckdb, duckdbFile, expectSameRows, readParquet, writeRows } from './support.js';

const ROUNDS = Number(process.env.WHERE_ROUNDS ?? 4);
const SIGNS = { gt: [1], gte: [0, 1], lt: [-1], lte: [-1, 0] };

/** What `where` means, written as a filter. */
const filterFor = (conditions) => (row) =>
  Object.entries(conditions).every(([name, comparisons]) =>
    Object.entries(comparisons).every(([operator, operand]) => {
      if (row[name] === null) return false;
      if (operator === 'in') return operand.some((each) => compareKeys(row[name], each) === 0);
      return SIGNS[operator].includes(Math.sign(compareKeys(row[name], operand)) + 0);
    }),
  );

const whereOf = (conditions, rest) => ({ ...whereOperation(conditions, {}).where, ...rest });

const ODD_OPERANDS = [Number.NaN, -0, 0, Infinity, -Infinity, '', true, 2n ** 63n, new Decimal('0.10'), new Date(0)];

/** Conditions on the column `v`, with operands from its values, and above all from the ends of its row groups. */
function conditionsOn(values) {
  const ends = values.filter((_, i) => i % 2048 < 2 || i % 2048 > 2045 || i === values.length - 1);
  const among = (some) => fc.noBias(fc.nat(some.length - 1)).map((i) => some[i] ?? 0);
  const operand = fc.oneof(among(ends), among(ends), among(values), among(ODD_OPERANDS));
  const one = fc.oneof(
    fc.tuple(fc.constantFrom(...Object.keys(SIGNS)), operand),
    fc.tuple(fc.constant('in'), fc.array(operand, { minLength: 1, maxLength: 3 })),
  );
  return fc.array(one, { minLength: 1, maxLength: 2 }).map((entries) => ({ v: Object.fromEntries(entries) }));
}

/** Checks that the reader alone, and the step alone, each give exactly the rows of the filter. */
async function expectSameAsFilter(file, v, rounds = ROUNDS) {
  const columns = { v };
  const { rows } = await readParquet(file, { columns });
  if (rows.length === 0) return;
  const values = rows.map((row) => row.v);
  for (const conditions of fc.sample(conditionsOn(values), { seed: 23, numRuns: rounds })) {
    const expected = rows.filter(filterFor(conditions));
    expectSameRows((await readParquet(file, { columns, filter: [whereOf(conditions)] })).rows, expected);
    expectSameRows(rows.filter(whereOperation(conditions, {}).run), expected);
  }
}

const groupsRead = async (file, v, comparisons) =>
  (await readParquet(file, { columns: { v }, filter: [whereOf({ v: comparisons })], splitSize: 1 })).splits.length;

describe('where on Parquet from DuckDB', () => {
  // `i` runs from -2048 to 2099, in three row groups. The last item says whether their statistics can be used.
  const CASES = [
    ['nullif(i, 7)::INTEGER', 'integer', true],
    ['i::INTEGER', 'text', false],
    ['(i // 100)::SMALLINT', 'decimal', true],
    ['(2147483648 + i)::UINTEGER', 'integer', true],
    ['(9223372036854775808 + i)::UBIGINT', 'bigint', true],
    ['9007199254740992 + i', 'bigint', true],
    ['9007199254740992 + i', 'number', true],
    ["CASE i WHEN -2048 THEN 'NaN' WHEN 0 THEN '-0.0' WHEN 2099 THEN 'inf' ELSE i / 8 END::DOUBLE", 'number', true],
    ['(i / 10)::FLOAT', 'number', true],
    ['(i / 10)::FLOAT', 'decimal', true],
    ['(i / 2)::DOUBLE', 'integer', false],
    ['(i / 100)::DECIMAL(9, 2)', 'number', true],
    ['(i / 100)::DECIMAL(30, 2)', 'decimal', true],
    ["DATE '1970-01-01' + i::INTEGER", 'dateTime', true],
    ["CASE i WHEN 5 THEN 'infinity' ELSE DATE '1970-01-01' + i::INTEGER END", 'date', true],
    ['make_timestamp(i * 1000)::TIMESTAMP_MS', 'dateTime', true],
    ['make_timestamp_ns(i)', 'dateTime', true],
    ['make_timestamp(i * 3600000000)', 'date', true],
    ['to_timestamp(i / 4)', 'instant', true],
    ['i::VARCHAR', 'integer', false],
    ["CASE WHEN i < 0 THEN 'z' WHEN i < 2048 THEN 'é' ELSE '😀' END || i % 50", 'text', true],
    ["repeat('x', 300) || (5000 + i)", 'text', false],
    ["CASE WHEN i >= 0 THEN 'a' || i END", 'text', true],
    ['i >= 0', 'boolean', true],
  ];

  it.each(CASES)('equals filter for %s as %s', async (sql, type, isSkippable) => {
    const file = await duckdbFile(`SELECT ${sql} AS v FROM range(-2048, 2100) t(i)`, 'ROW_GROUP_SIZE 2048');
    await expectSameAsFilter(file, column[type]());
    const { rows } = await readParquet(file, { columns: { v: column[type]() } });
    const groups = await groupsRead(file, column[type](), rows[rows.length >> 1].v);
    if (isSkippable) expect(groups).toBeLessThan(3);
    else expect(groups).toBe(3);
  });

  it('keeps the other columns in step, nested ones too, and reports bad cells only in rows that pass', async () => {
    const select = `SELECT i AS v, nullif('t' || i, 't5000') AS txt, range(i % 3) AS list,
      CASE WHEN i IN (10, 5001) THEN 1.5 ELSE i END::DOUBLE AS n FROM range(9000) t(i)`;
    const file = await duckdbFile(select, 'ROW_GROUP_SIZE 4096');
    const columns = { txt: column.text(), v: column.integer(), list: column.json(), n: column.integer() };
    const conditions = { v: { in: [3, 3500, 5000, 5001, 8999] } };
    const { rows, rejects } = await readParquet(file, { columns, filter: [whereOf(conditions)] });
    expect(rows).toEqual((await readParquet(file, { columns })).rows.filter(filterFor(conditions)));
    expect(rejects.map(({ place }) => place)).toEqual(['row 5002, column "n"']);
  });
});

describe('where on our own Parquet', () => {
  it('skips pages and parts of split row groups, with every value exact', async () => {
    const file = path.join(folderWith(), 'large.parquet');
    const made = (name, of) => ({
      name,
      type: 'integer',
      values: Float64Array.from({ length: 280_000 }, (_, i) => of(i)),
    });
    await writeParquetColumns(file, [made('v', (i) => i), made('few', (i) => i % 7)], { codec: 'SNAPPY' });
    const wanted = [131_071, 131_072, 139_999, 150_000, 279_999];
    const columns = { few: column.integer(), v: column.integer() };
    const { rows } = await readParquet(file, { columns, filter: [whereOf({ v: { in: wanted } })], splitSize: 1 });
    expect(rows).toEqual(wanted.map((v) => ({ few: v % 7, v })));
  });

  it.each([
    ['text', (i) => `${'é'.repeat(40)}${i}`],
    ['decimal', (i) => new Decimal(`${i}.${'5'.repeat(20)}`)],
    ['dateTime', (i) => new DateTime(i, 1000)],
  ])('equals filter for %s', async (type, of) => {
    const lists = [-3, 0, 3].map((first) => [0, 1, 2].map((i) => ({ v: of(first + i) })));
    await expectSameAsFilter((await writeRows('parquet', lists)).file, column[type](), 5 * ROUNDS);
  });
});

describe('statistics', () => {
  const int32 = (value) => Buffer.from(Int32Array.of(value).buffer);
  const double = (value) => Buffer.from(Float64Array.of(value).buffer);
  const text = { type: 'BYTE_ARRAY', logicalType: { is: 'STRING' }, hasTypeOrder: true };
  const decimal = {
    type: 'FIXED_LEN_BYTE_ARRAY',
    typeLength: 1,
    logicalType: { is: 'DECIMAL', scale: 0 },
    hasTypeOrder: true,
  };
  const unsigned = { type: 'INT32', logicalType: { is: 'UNSIGNED' }, hasTypeOrder: true };
  const inZone = { type: 'INT64', logicalType: { is: 'TIMESTAMP', perSecond: 1e3, isUtc: true, zone: 'Europe/Oslo' } };
  const moment = (iso) => Buffer.from(BigInt64Array.of(BigInt(Date.parse(iso))).buffer);
  const autumn = { min_value: moment('2024-10-27T00:10Z'), max_value: moment('2024-10-27T01:20Z') };
  const fromBToD = { min_value: Buffer.from('b'), max_value: Buffer.from('d') };
  const oneToTwo = { min_value: Buffer.of(1), max_value: Buffer.of(2) };

  it.each([
    ['old bounds of signed integers', { type: 'INT32' }, 'integer', { min: int32(-5), max: int32(5) }, 6, false],
    ['old bounds of unsigned ones', unsigned, 'integer', { min: int32(1), max: int32(5) }, 6, true],
    ['old bounds of text', text, 'text', { min: Buffer.from('b'), max: Buffer.from('d') }, 'é', true],
    ['new bounds of text', text, 'text', fromBToD, 'é', false],
    ['those without a column order', { ...text, hasTypeOrder: false }, 'text', fromBToD, 'é', true],
    ['a greatest text that was cut', text, 'text', fromBToD, 'dog', true],
    ['one cut inside a character', text, 'text', { ...fromBToD, max_value: Buffer.of(0xc3) }, 'é', true],
    ['NaN for a bound', { type: 'DOUBLE' }, 'number', { min: double(3), max: double(Number.NaN) }, 1, true],
    ['a bound of the other zero', { type: 'DOUBLE' }, 'number', { min: double(0), max: double(1) }, -0, true],
    ['bounds the wrong way round', { type: 'INT32' }, 'integer', { min: int32(5), max: int32(-5) }, 0, true],
    ['a bound of the wrong length', { type: 'INT32' }, 'integer', oneToTwo, 9, true],
    ['long decimals', decimal, 'decimal', oneToTwo, 9, false],
    ['those from old Arrow', decimal, 'decimal', oneToTwo, 9, true, 'parquet-cpp version 1.5.1-SNAPSHOT'],
    ['a clock that goes back', inZone, 'dateTime', autumn, DateTime.of(2024, 10, 27, 2, 50), true],
    ['only nulls', text, 'integer', { null_count: 10 }, 1, false],
  ])('%s', (_, leaf, type, named, operand, mayPass, writer) => {
    const statistics = [];
    for (const [name, value] of Object.entries(named)) statistics[ids.Statistics[name]] = value;
    const test = chunkTester(leaf, { name: 'v', type }, {}, writer);
    expect(test({ statistics, values: 10 }, whereOf({ v: operand }).comparisons[0])).toBe(mayPass);
  });
});

describeWithRealData('where on Parquet from other writers', () => {
  it('equals filter for every column that holds keys', async () => {
    const folder = path.join(realData, 'formats', 'parquet-testing');
    let tried = 0;
    for (const name of fs.readdirSync(folder).filter((name) => name.endsWith('.parquet'))) {
      const file = await localStorage.stat(path.join(folder, name));
      const { groups } = await readFooter(file);
      if (groups.some(({ rows }) => rows > 1000) && !process.env.WHERE_ROUNDS) continue;
      for (const { name, type } of (await parquet.describe(file, {})).columns.slice(0, 2 * ROUNDS)) {
        if (type === 'json' || type === 'geometry') continue;
        await expectSameAsFilter(file.path, column[type === 'binary' ? 'text' : type](name), ROUNDS / 2);
        tried++;
      }
    }
    expect(tried).toBeGreaterThan(50);
  });
});

describe('where in a job', () => {
  const table = 'defineTable({ columns: { day: column.date(), n: column.integer(), tip: column.integer() } })';

  async function folderFor(plan, format = 'parquet, ROW_GROUP_SIZE 2048') {
    const cwd = jobFolder(`const day = (n) => CalendarDate.of(2024, 3, n);
      export default defineJob({ inputs: { t: ${table}.dropNulls('tip') }, plan: ({ t }) => ${plan} });`);
    await duckdb.run(`COPY (SELECT DATE '2024-03-01' + (i // 5000)::INTEGER AS day, i AS n, nullif(i % 4, 3) AS tip
      FROM range(15000) t(i)) TO '${cwd}/t' (PARTITION_BY day, FORMAT ${format})`);
    return cwd;
  }

  it('reads one input under several conditions, opens no other partition, and says what it skipped', async () => {
    const cwd = await folderFor(`{
      const second = t.where({ day: day(2) });
      const few = [second.where({ n: 5000 }), second.where({ n: { gt: 9997 } })];
      return t.where({ day: { lt: day(2) }, n: { lte: 1 } }).union(...few).select((row) => row.n).orderBy((n) => n);
    }`);
    fs.writeFileSync(path.join(cwd, 't', 'day=2024-03-03', 'data_0.parquet'), 'not Parquet');
    expect(printedRows(['run', 'job.ts', '--runner=inline'], { cwd }).map(({ value }) => value)).toEqual([
      0, 1, 5000, 9998,
    ]);
    const explained = millrace(['explain', 'job.ts'], { cwd }).stdout.replace(/[\s│]+/g, ' ');
    expect(explained).toMatch(/where skips 2 of 3 files \(.*?\) and 2 of 3 row groups/);
    expect(explained).toMatch(/where skips 2 of 3 files \(.*?\) and 1 of 3 row groups/);
    expect(millrace(['report', '-o', 'report.html'], { cwd }).status).toBe(0);
    expect(fs.readFileSync(path.join(cwd, 'report.html'), 'utf8')).toContain('2 of 3 files');
  });

  it.each(['parquet', 'csv'])(
    'counts every row of %s that is left out, although a later where needs few',
    async (format) => {
      const cwd = await folderFor(
        `t.where({ n: { gte: 4000 } }, { leftOut: counter('early') }).where({ day: day(3), n: { lt: 10001 } })`,
        format,
      );
      const { stdout, stderr } = millrace(['run', 'job.ts', '--format', 'csv', '--runner=inline'], { cwd });
      expect(stdout).toBe('day,n,tip\n2024-03-03,10000,0\n');
      expect(stderr).toMatch(/early\W+3,000/);
      expect(stderr).toContain('read 15,000 rows');
    },
  );

  it("goes by a file's own column where it differs from its folder", () => {
    const files = { 't/n=1/a.csv': 'n,m\n2,a\n', 't/n=2/a.json': '[]', 't/n=2/b.csv': 'n,m\n1,b\n' };
    const cwd = jobFolder(
      `export default defineJob({ inputs: { t: defineTable({ columns: { n: column.integer(), m: column.text() } }) },
        plan: ({ t }) => t.where({ n: 2 }) });`,
      files,
    );
    expect(printedRows(['run', 'job.ts', '--runner=inline'], { cwd })).toEqual([{ n: 2, m: 'a' }]);
  });

  const numbers = 'defineTable({ columns: { d: column.integer(), n: column.integer() } })';
  const twoDays = { 't/d=1/a.csv': 'n,note\n1,a\nbad,b\n', 't/d=2/a.csv': 'n,note\n2,c\nworse,d\n' };

  it('keeps each bad record once, whichever reads of the input met it', () => {
    const plan = 't.where({ d: 1 }).union(t, t.where({ d: 2 }))';
    const cwd = jobFolder(
      `export default defineJob({ inputs: { t: ${numbers} }, plan: ({ t }) => ${plan} });`,
      twoDays,
    );
    expect(millrace(['run', 'job.ts', '--bad-records', 'skip', '--runner=inline'], { cwd }).stderr).toContain(
      'Skipped 2 bad records',
    );
    const kept = fs.readFileSync(path.join(cwd, 'job.rejects.jsonl'), 'utf8').trim().split('\n');
    expect(kept.map((line) => JSON.parse(line).record).sort()).toEqual(['bad,b', 'worse,d']);
  });

  it('builds only the JSON rows that pass, and counts the rest', () => {
    const lines = Array.from({ length: 50 }, (_, n) => JSON.stringify({ d: n === 7 ? 'bad' : n % 3, n: n || null }));
    const cwd = jobFolder(
      `export default defineJob({ inputs: { t: ${numbers} }, plan: ({ t }) => t.where({ n: { lt: 45 } }).where({ n: { gt: 42 } }) });`,
      { 't.jsonl': lines.join('\n') },
    );
    const { stdout, stderr } = millrace(['run', 'job.ts', '--format', 'csv', '--runner=inline'], { cwd });
    expect(stdout).toBe('d,n\n1,43\n2,44\n');
    expect(stderr).toContain('read 50 rows');
  });

  it('still has the other columns when every file is skipped', () => {
    const cwd = jobFolder(
      `export default defineJob({ inputs: { t: ${numbers}.withOtherColumns() }, plan: ({ t }) => t.where({ d: 3 }) });`,
      twoDays,
    );
    expect(millrace(['run', 'job.ts', '--format', 'csv', '--runner=inline'], { cwd }).stdout).toBe('n,note,d\n');
  });
});
