import fs from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { CalendarDate, column, DateTime, Decimal, defineJob, defineTable, Instant, loop, runOnRows } from 'millrace';
import { describe, expect, it } from 'vitest';
import { Graph } from '../../../../lib/core/plan/graph.ts';
import { jobFolder, millrace, printedRows } from '../../../support.js';
import { query } from '../parquet/support.js';

const HEADER = 'day,price,tip,exact\n';
const DAYS = {
  'whole.csv': `${HEADER}2024-03-01,10.0,,7\n2024-03-01,20,,1\n`,
  'parts.csv': `${HEADER}2024-03-02,1.2,0.5,1234.125\n`,
  'none.csv': HEADER,
};
const folderFor = (plan, files = DAYS) =>
  jobFolder(
    `const t = defineTable({ columns: { day: column.date(), price: column.number(), tip: column.number(), exact: column.decimal() } });
    export default defineJob({ inputs: { t }, plan: (rows) => ${plan} });`,
    files,
  );
const run = (cwd, input, ...flags) =>
  millrace(['run', 'job.ts', `--input=t=${input}`, '--runner=inline', ...flags], { cwd });
const typesIn = async (files) =>
  (await query(`DESCRIBE FROM read_parquet('${files}')`)).map((each) => `${each.column_name} ${each.column_type}`);
const TYPES = ['day DATE', 'price DOUBLE', 'tip DOUBLE', 'exact DECIMAL(38,9)'];

it('each output has the types of its table, on a day of whole numbers, of fractions and of no rows', async () => {
  const cwd = folderFor(`({
    kept: rows.t.filter(({ price }) => price > 0).orderBy(({ price }) => price),
    made: rows.t.select(({ exact, tip, price, day }) => ({ exact, tip, price: price * 2, day })).writtenAs(t),
  })`);
  for (const name of Object.keys(DAYS)) {
    const { status, stderr } = run(cwd, name, '--format=parquet', '-o', `out/${name}`);
    expect([status, stderr]).toEqual([0, expect.not.stringContaining('writtenAs')]);
    for (const output of ['kept', 'made']) expect(await typesIn(`${cwd}/out/${name}/${output}/*`)).toEqual(TYPES);
  }
  expect(await query(`SELECT sum(price) AS a, sum(exact)::DOUBLE AS b FROM '${cwd}/out/*/kept/*.parquet'`)).toEqual([
    { a: 31.2, b: 1242.125 },
  ]);
});

it('partitioned folders, SQLite and an empty CSV file have them too', async () => {
  const cwd = folderFor('rows.t.select(({ exact, ...others }) => ({ exact, ...others })).writtenAs(t)');
  run(cwd, 'whole.csv', '-o', 'lake.parquet/', '--partition-by=day');
  expect(await typesIn(`${cwd}/lake.parquet/*/*`)).toEqual([...TYPES.slice(1), TYPES[0]]);
  run(cwd, 'whole.csv', '-o', 'a.sqlite');
  const database = new Database(path.join(cwd, 'a.sqlite'));
  expect(database.pragma('table_info(result)').map(({ type }) => type)).toEqual(['TEXT', 'REAL', 'REAL', 'REAL']);
  database.close();
  expect(run(cwd, 'none.csv', '--format=csv').stdout).toBe(HEADER);
});

it("a table's decimals are numbers to SQLite, unless a double would round them", () => {
  const cwd = folderFor('rows.t', {
    'short.csv': `${HEADER},,,9.50\n,,,10.25\n`,
    'long.csv': `${HEADER},,,${2n ** 60n}.5\n`,
  });
  const greatest = (name) => {
    const { stderr } = run(cwd, `${name}.csv`, '-o', `${name}.sqlite`);
    const database = new Database(path.join(cwd, `${name}.sqlite`));
    const value = database.prepare('SELECT max(exact) FROM result').pluck().get();
    database.close();
    return [value, stderr.includes('more digits than usual in "exact"')];
  };
  expect(greatest('short')).toEqual([10.25, false]);
  expect(greatest('long')).toEqual([`${2n ** 60n}.5`, true]);
});

it('decimals of any scale are added to one folder, and read back without padding', () => {
  const cwd = folderFor('rows.t', { 'a.csv': 'exact\n100\n0\n', 'b.csv': 'exact\n-19.99\n' });
  for (const name of ['a.csv', 'b.csv']) {
    const flags = ['--column=exact=decimal', '-o', 'lake.parquet/', '--append', '--runner=inline'];
    expect(millrace(['convert', name, ...flags], { cwd }).status).toBe(0);
  }
  const { stdout } = millrace(['convert', 'lake.parquet', '--format=lines', '--runner=inline'], { cwd });
  expect(stdout.split('\n').sort()).toEqual(['', '-19.99', '0', '100']);
});

it('a partition value that is too long for a name is refused, and nothing is left', () => {
  const cwd = folderFor("rows.t.select(({ price }) => ({ price, note: 'é/'.repeat(60) }))");
  const { status, stderr } = run(cwd, 'whole.csv', '-o', 'out/', '--partition-by=note');
  expect([status, fs.existsSync(path.join(cwd, 'out'))]).toEqual([1, false]);
  expect(stderr).toContain('--partition-by note: the value that starts "é/é/');
});

it('a type that is guessed from nulls, or from no rows, is announced', () => {
  const cwd = folderFor('rows.t.select(({ price, tip }) => ({ price, half: tip && tip / 2 }))');
  expect(run(cwd, 'whole.csv', '-o', 'a.parquet').stderr).toMatch(/only nulls in "half".*writtenAs/);
  expect(run(cwd, 'none.csv', '-o', 'b.sqlite').stderr).toMatch(/no rows.*writtenAs/);
  expect(run(cwd, 'whole.csv', '-o', 'c.csv').stderr).not.toContain('writtenAs');
});

it('no value is lost to a declared type: not one that a filter changed, nor one with many digits', async () => {
  const cwd = folderFor(`rows.t.filter((row) => { row.price = 'free'; row.extra = 1; return true; })`, {
    'a.csv': `${HEADER}2024-03-01,1,2,0.1234567890123\n`,
  });
  expect(run(cwd, 'a.csv', '-o', 'a.parquet').stderr).toContain('more digits than usual in "exact"');
  expect(await query(`SELECT price, exact::TEXT AS exact, extra FROM '${cwd}/a.parquet'`)).toEqual([
    { price: 'free', exact: '0.1234567890123', extra: '1' },
  ]);
});

it('the next job reads every type back with the same table, from every format', () => {
  const cwd = jobFolder(
    `const all = defineTable({ columns: Object.fromEntries(Object.keys(column).map((type) => [type, column[type]('The ' + type)])) });
    export default defineJob({ inputs: { t: all }, plan: ({ t }) => t.select((row) => ({ ...row })).writtenAs(all) });`,
  );
  const row = {
    text: 'a,"b"',
    integer: 1,
    number: 2,
    bigint: 3,
    decimal: 4.5,
    boolean: true,
    date: '2024-03-01',
    dateTime: '2024-03-01T00:00:00',
    instant: '2024-03-01T01:02:03Z',
    longitude: 10,
    latitude: 60,
    geometry: { type: 'Point', coordinates: [1, 2] },
    binary: '\\xFFa',
    json: { a: [1] },
  };
  const rows = [row, { ...row, json: '12' }, { ...row, json: 12 }, { ...row, json: 'text' }];
  fs.writeFileSync(path.join(cwd, 'in.json'), JSON.stringify(rows));
  for (const format of ['csv', 'jsonl', 'parquet', 'sqlite']) {
    expect(run(cwd, 'in.json', '-o', `out.${format}`).status).toBe(0);
    expect(printedRows(['run', 'job.ts', `--input=t=out.${format}`, '--runner=inline'], { cwd }), format).toEqual(rows);
  }
});

const source = defineTable({ columns: { id: column.integer() } });

describe('writtenAs', () => {
  const write = (table, row) =>
    runOnRows(defineJob({ inputs: { source }, plan: (rows) => rows.source.select(() => row).writtenAs(table) }), {
      source: [{ id: 1 }],
    });
  const tableOf = (type) => defineTable({ columns: { v: column[type]() } });

  it.each([
    ['text', 1],
    ['integer', 1.5],
    ['integer', 2 ** 53],
    ['number', '1'],
    ['number', new Decimal('1')],
    ['bigint', 1],
    ['decimal', 1],
    ['boolean', 0],
    ['date', DateTime.of(2024, 3, 1, 12)],
    ['dateTime', new Instant(0)],
    ['instant', new DateTime(0)],
    ['latitude', 91],
    ['geometry', { type: 'Point' }],
    ['binary', 'a'],
  ])('stops where a %s column is given %s', async (type, v) => {
    await expect(write(tableOf(type), { v })).rejects.toThrow(/does not fit.*"v" must be/);
  });

  it('stops for a column too many or too few, a null that is ruled out, and what is no row', async () => {
    await expect(write(source, { id: 1, idd: 2 })).rejects.toThrow('has no column "idd"');
    await expect(write(source, {})).rejects.toThrow('it lacks "id"');
    await expect(write(source.dropNulls(), { id: null })).rejects.toThrow('"id" is null');
    await expect(write(source, 5)).rejects.toThrow('must be an object');
  });

  it("gives rows in the table's order, with each cell as its column holds it", async () => {
    const columns = { a: column.integer(), b: column.dateTime(), c: column.text() };
    const given = { b: CalendarDate.of(2024, 3, 1), a: -0, c: undefined };
    const [row] = (await write(defineTable({ columns, order: ['c', 'a', 'b'] }), given)).rows;
    expect(Object.entries(row)).toStrictEqual([
      ['c', null],
      ['a', 0],
      ['b', DateTime.of(2024, 3, 1)],
    ]);
  });
});

it.each([
  [true, ({ a }) => a.distinct().sample(0.5).limit(3)],
  [true, ({ a }) => a.top(1, ({ id }) => id).union(a.limit(1))],
  [true, ({ a, b }) => a.joinWhere(b, () => true, { kind: 'anti' })],
  [true, ({ a }) => loop(a, (rows) => rows.filter(() => true), { maxRounds: 2 })],
  [false, ({ a }) => loop(a, (rows) => rows.select(() => ({ id: 'x' })), { maxRounds: 2 })],
  [false, ({ a, b }) => a.union(b)],
  [false, ({ a, b }) => a.joinWhere(b, () => true)],
  [false, ({ a }) => a.keyBy(({ id }) => id).top(1, ({ id }) => id)],
  [false, ({ a }) => a.keyBy(({ id }) => id).filter(() => true)],
])("whether the table's types are kept is %s for %s", (isKept, plan) => {
  const inputs = { a: source, b: defineTable({ columns: { id: column.text() } }) };
  const [{ tableColumns }] = new Graph(defineJob({ inputs, plan }), {}).outputs;
  expect(tableColumns?.map(({ type }) => type)).toEqual(isKept ? ['integer'] : undefined);
});
