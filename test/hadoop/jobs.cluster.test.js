import fs from 'node:fs';
import path from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, test } from 'vitest';
import { duckdb } from '../io/formats/parquet/support.js';
import { folderWith, printedRows } from '../support.js';
import {
  application,
  applicationsIn,
  expectSameAsLocal,
  hadoopFs,
  jobFile,
  namesIn,
  run,
  runOnHadoop,
  salesCsv,
} from './support.js';

afterEach(async () => {
  expect((await namesIn('/tmp')).filter((name) => name.startsWith('millrace-'))).toEqual([]);
});

test('a job that prints reads CSV from HDFS in several splits, writes to HDFS and is in the history', async () => {
  const plan = `sales.map((row, emit) => {
      if (row.id === 500) { console.log('from map'); fs.writeSync(1, 'from descriptor 1\\n'); }
      counter('rows, seen').add();
      emit(row.shop, row.id);
    }).combine((a, b) => a + b).reduce((shop, ids, emit) => {
      if (shop === 3) console.log('from reduce');
      emit({ shop, total: [...ids].reduce((a, b) => a + b) });
    })`;
  const cwd = folderWith({
    'job.ts': jobFile(plan, { before: "console.log('from import');" }),
    'sales.csv': salesCsv(700),
  });
  hadoopFs('-put', path.join(cwd, 'sales.csv'), '/sales.csv');
  const { status, stdout, stderr } = await runOnHadoop(
    ...[cwd, '--input', 'sales=hdfs:///sales.csv', '--output', 'hdfs://127.0.0.1:8020/totals/out.jsonl'],
    ...['--split-size', '4KB', '-D', 'mapreduce.job.name=a name of my own'],
  );
  expect(status, stderr).toBe(0);
  expect(stdout).toBe('');
  const totals = [0, 1, 2, 3, 4, 5, 6].map((shop) => `{"shop":${shop},"total":${34650 + 100 * shop}}\n`);
  expect(hadoopFs('-cat', '/totals/*')).toBe(totals.join(''));
  for (const line of ['from map', 'from descriptor 1', 'from reduce', 'rows, seen: 700'])
    expect(stderr).toContain(line);
  // Once here, and once for each of three mappers and the reducer.
  expect(stderr.match(/from import/g)).toHaveLength(5);
  expect(await application(applicationsIn(stderr)[0])).toMatchObject({ name: 'a name of my own' });
  expect(printedRows(['history'])[0]).toMatchObject({ job: 'job.ts', status: 'done' });
});

test('selectAsync keeps order, before a reducer and after one, and rowsOf needs no file', async () => {
  const plan = `sales.selectAsync((row) => pause(row.id % 3, row), { concurrency: 20 }).numbered()
    .filter((n, row) => n === row.id + 1).keyBy((_, row) => row.shop)
    .join(rowsOf([2, 5]).keyBy((shop) => shop), { kind: 'semi', strategy: 'repartition' })
    .aggregate(count()).selectAsync((shop, sales) => pause(1, { shop, sales }))`;
  const before = "import { rowsOf } from 'millrace';\nimport { setTimeout as pause } from 'node:timers/promises';";
  const cwd = folderWith({ 'job.ts': jobFile(plan, { before }), 'sales.csv': salesCsv(700) });
  const { rows } = await expectSameAsLocal(cwd, ['--split-size', '4KB', '--reducers', '1']);
  expect(rows).toEqual([2, 5].map((shop) => ({ shop, sales: 100 })));
});

test('rows with differing columns are written to a folder in HDFS by one application', async () => {
  const plan = "sales.select(({ id }) => (id === 650 ? { id, error: 'late' } : { id }))";
  const cwd = folderWith({ 'job.ts': jobFile(plan), 'sales.csv': salesCsv(700) });
  const { status, stderr } = await runOnHadoop(cwd, '--output', 'hdfs:///differing/', '--split-size', '4KB');
  expect(status, stderr).toBe(0);
  expect(new Set(applicationsIn(stderr)).size).toBe(1);
  const lines = hadoopFs('-cat', '/differing/part-*').trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toEqual(
    Array.from({ length: 700 }, (_, id) => ({ id, error: id === 650 ? 'late' : null })),
  );
});

test('a split that begins inside a quoted field is found out, and each row counts once', async () => {
  const note = (id) => (id === 20 ? `"${'1,2,looks like a row\n'.repeat(300)}"` : 'plain');
  const plan = 'sales.keyBy(() => 0).aggregate(count()).select((_, rows) => ({ rows }))';
  const cwd = folderWith({ 'job.ts': jobFile(plan), 'sales.csv': salesCsv(100, note) });
  const { rows, stderr } = await expectSameAsLocal(cwd, ['--split-size', '2KB']);
  expect(rows).toEqual([{ rows: 100 }]);
  expect(stderr).toContain('will run again');
});

test('Parquet, JSON Lines and gzip inputs are read by a job of mappers alone, with a package that it imports', async () => {
  const before = "import twice from 'twice';";
  const cwd = folderWith({
    'job.ts': jobFile('sales.select((row) => ({ ...row, id: twice(row.id) }))', { before }),
    'node_modules/twice/index.js': "require('path'); module.exports = (number) => 2 * number;",
    'sales.csv': salesCsv(50),
    'forms/b.jsonl': '{"id":1000,"shop":1,"note":"é😀"}\n',
    'forms/c d%2F#.csv.gz': gzipSync(salesCsv(3)),
  });
  expect((await run(cwd, '--format', 'parquet', '--output', 'forms/a.parquet')).status).toBe(0);
  const { rows } = await expectSameAsLocal(cwd, ['--input', 'sales=forms']);
  expect(rows).toHaveLength(54);
  expect(rows.slice(49, 51)).toEqual([
    { id: 196, shop: 0, note: 'note 49' },
    { id: 2000, shop: 1, note: 'é😀' },
  ]);
});

test.each([
  ['broadcast', 3],
  ['repartition', 3],
  ['bloom', 1],
])('a %s join and the sum after it give the right rows with %i reducers', async (strategy, reducers) => {
  const plan = `sales.keyBy((row) => row.shop).join(shops.keyBy((row) => row.shop), { kind: 'left' })
    .map(({ right }, emit) => emit(right?.city ?? null, 1)).aggregate(sum()).select((city, rows) => ({ city, rows }))`;
  const cwd = folderWith({
    'job.ts': jobFile(plan, { inputs: 'sales, shops' }),
    'sales.csv': salesCsv(70),
    'shops.csv': 'shop,city\n0,Athens\n1,Athens\n2,Patras\n2,Volos\n,Nowhere\n',
  });
  const { rows, stderr } = await expectSameAsLocal(cwd, ['--join', strategy, '--reducers', String(reducers)]);
  const counts = Object.fromEntries(rows.map(({ city, rows }) => [city, rows]));
  expect(counts).toEqual({ Athens: 20, Patras: 10, Volos: 10, null: 40 });
  expect(stderr).toContain(`: ${strategy},`);
});

test('a partitioner and a secondary sort hold when a reducer is empty and tasks fail on their first attempts', async () => {
  const before = "const isFirstAttempt = process.env.mapreduce_task_attempt_id?.endsWith('_0');";
  const plan = `sales.map((row, emit) => {
      counter('mapped').add();
      if (isFirstAttempt && row.id === 20) process.kill(process.pid, 'SIGKILL');
      emit(row.shop, row.id);
    }).partitionBy((shop) => (shop < 5 ? 2 : 0)).sortValues((id) => -id).reduce((shop, ids, emit) => {
      emit({ shop, ids: [...ids].join() });
      counter('reduced').add();
      if (isFirstAttempt && shop === 6) throw new Error('not this time');
    })`;
  const cwd = folderWith({ 'job.ts': jobFile(plan, { before }), 'sales.csv': salesCsv(21) });
  const { rows, stderr } = await expectSameAsLocal(cwd, ['--reducers', '3']);
  expect(rows).toEqual([5, 6, 0, 1, 2, 3, 4].map((shop) => ({ shop, ids: `${shop + 14},${shop + 7},${shop}` })));
  expect(stderr).toMatch(/was run again. Its process was killed.*was run again. Error: not this time/s);
  expect(stderr).toContain('mapped: 21\nreduced: 7\n');
});

test('keys of every kind come out in one total order over three reducers', async () => {
  const before = `const keys = [null, false, true, -(10n ** 400n), -1.5, 0, 2 ** 53, 2n ** 53n + 1n, Infinity, NaN,
    '', '\\0', 'a', '\\uffff', '😀', [], [null], [1, 'a'], [1, 'a', 0]];`;
  const plan = 'sales.select((row) => ({ rank: (row.id * 7) % keys.length })).orderBy(({ rank }) => keys[rank])';
  const cwd = folderWith({ 'job.ts': jobFile(plan, { before }), 'sales.csv': salesCsv(190) });
  const { rows } = await expectSameAsLocal(cwd, ['--reducers', '3']);
  expect(rows.map(({ rank }) => rank)).toEqual(Array.from({ length: 190 }, (_, i) => Math.floor(i / 10)));
});

test('an input with no rows gives no rows, and a bad row is kept under the name of the local file', async () => {
  const plan =
    'sales.keyBy((row) => row.shop).aggregate(count()).select((shop) => ({ shop })).orderBy((row) => row.shop)';
  const cwd = folderWith({ 'job.ts': jobFile(plan), 'sales.csv': 'id,shop,note\nx,1,bad\n' });
  const { status, stdout, stderr } = await runOnHadoop(cwd, '--bad-records', 'skip');
  expect([status, stdout], stderr).toEqual([0, '']);
  const rejected = JSON.parse(fs.readFileSync(path.join(cwd, 'job.rejects.jsonl'), 'utf8'));
  expect(rejected).toMatchObject({ file: expect.stringMatching(/^(\.\/)?sales\.csv$/), record: 'x,1,bad' });
});

test('small stages stay on this machine, and small files share a mapper', async () => {
  const plan = `sales.keyBy((row) => row.shop).join(shops.keyBy((row) => row.shop), { strategy: 'repartition' })
    .keyBy(({ right }) => right.city).aggregate(count()).select((city, rows) => ({ city, rows })).orderBy((row) => row.city)`;
  const parts = Array.from({ length: 30 }, (_, i) => [`sales/${i}.csv`, salesCsv(7)]);
  const cwd = folderWith({
    'job.ts': jobFile(plan, { inputs: 'sales, shops', before: "console.log('from import');" }),
    'shops.csv': 'shop,city\n0,Athens\n1,Athens\n2,Patras\n',
    ...Object.fromEntries(parts),
  });
  const { rows, stderr } = await expectSameAsLocal(cwd, ['--workers', '1'], ['--local-limit', '1MB']);
  expect(rows).toEqual([
    { city: 'Athens', rows: 60 },
    { city: 'Patras', rows: 30 },
  ]);
  expect(applicationsIn(stderr)).toHaveLength(1);
  // The command, its worker, one mapper and one reducer.
  expect(stderr.match(/from import/g)).toHaveLength(4);
});

test('a loop, dates and exact sums as on one machine, with named outputs that tasks write to HDFS', async () => {
  const before = "import { CalendarDate, countDistinct, loop, median } from 'millrace';";
  const plan = `{
    const halved = loop(sales.select(({ id }) => ({ id })), (rows) => rows.select(({ id }) => ({ id: id >> 1 })).distinct(),
      { maxRounds: 9, untilEmpty: (rows) => rows.filter(({ id }) => id > 9) });
    const days = sales.keyBy(({ shop }) => CalendarDate.fromEpochDays(shop % 2), ({ id }) => id)
      .aggregate({ total: sum((id) => BigInt(id) << 60n), middle: median(), ids: countDistinct() });
    return { numbered: halved.orderBy(({ id }) => -id).numbered(), days };
  }`;
  const cwd = folderWith({ 'job.ts': jobFile(plan, { before }), 'sales.csv': salesCsv(30) });
  expect((await run(cwd, '--output', 'here/')).status).toBe(0);
  const { status, stderr } = await runOnHadoop(cwd, '--output', 'hdfs:///named/', '--local-limit', '1MB');
  expect(status, stderr).toBe(0);
  expect(await namesIn('/named')).toEqual(['_SUCCESS', 'days', 'numbered']);
  for (const name of ['days', 'numbered']) {
    const parts = fs.readdirSync(path.join(cwd, 'here', name)).map((part) => path.join(cwd, 'here', name, part));
    const linesIn = (text) => text.trim().split('\n').sort();
    const here = linesIn(parts.map((part) => fs.readFileSync(part, 'utf8')).join(''));
    expect(linesIn(hadoopFs('-cat', `/named/${name}/*`))).toEqual(here);
    expect(here).toHaveLength(name === 'days' ? 2 : 8);
  }
});

test('where skips partitions and row groups, under several conditions and under one that nothing passes', async () => {
  const plan = `sales.where({ shop: 1, id: { lt: 10 } })
    .union(sales.where({ shop: { in: [2] }, id: { gte: 34_990n } }), sales.where({ shop: 9 }))
    .orderBy((row) => row.id)`;
  const cwd = folderWith({ 'job.ts': jobFile(plan) });
  await duckdb.run(`COPY (SELECT id, id % 7 AS shop, 'a' AS note FROM range(35000) t(id))
    TO '${cwd}/sales' (FORMAT parquet, PARTITION_BY shop, ROW_GROUP_SIZE 2048)`);
  fs.writeFileSync(path.join(cwd, 'sales', 'shop=5', 'data_0.parquet'), 'not Parquet');
  const { rows } = await expectSameAsLocal(cwd, []);
  expect(rows.map(({ id }) => id)).toEqual([1, 8, 34_995]);
});
