import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, jobFolder, linesOf, millrace, rowsOf } from '../support.js';

const QUICK = ['--repeats=1', '--runner=inline'];
const FILES = {
  'orders.csv': `Order,Customer ID\n${linesOf(3000, (i) => `${i},${i % 700}`)}`,
  'customers.csv': `id,name\n${linesOf(500, (i) => `${i},name ${i}`)}`,
};

it('bench joins compares the strategies, names a threshold and writes its files', () => {
  const cwd = folderWith();
  const { stdout } = millrace(
    ['bench', 'joins', '--rows=1000', ...QUICK, '-o', 'a.json', '-o', 'a.csv', '-o', 'a.html'],
    { cwd },
  );
  expect(stdout).toMatch(
    /even +20 .* nested-loop .*skewed .*\nBroadcast, .*--broadcast-threshold \w+.*limit of memory/s,
  );
  const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
  const trials = JSON.parse(read('a.json'));
  const [broadcast, repartition] = trials;
  const changing = (sweep) =>
    ['small_rows', 'matching_share', 'zipf'].filter(
      (name) => new Set(trials.filter((trial) => trial.sweep === sweep).map((trial) => trial[name])).size > 1,
    );
  expect(['size', 'share', 'skew'].map(changing)).toEqual([['small_rows'], ['matching_share'], ['zipf']]);
  expect(trials.find(({ strategy }) => strategy === 'auto').strategy_used).toBe('broadcast');
  expect(repartition.shuffled_bytes).toBeGreaterThan(10 * broadcast.shuffled_bytes);
  expect(read('a.csv')).toMatch(/^keys,small_rows,small_bytes,strategy,median_seconds/);
  expect(read('a.html')).toContain('<svg');
});

it("bench joins takes the user's own files", () => {
  const args = [
    'bench',
    'joins',
    '--large=orders.csv',
    '--small=customers.csv',
    '--key=customer_id',
    '--small-key=id',
    ...QUICK,
  ];
  const rows = rowsOf(args, { cwd: folderWith(FILES) });
  expect(rows.slice(0, 4).map(({ strategy }) => strategy)).toEqual([
    'broadcast',
    'repartition',
    'shuffle-hash',
    'nested-loop',
  ]);
  expect(rows[0].small_rows).toBeGreaterThan(60);
  expect(rows[0].small_rows).toBeLessThan(140);
});

it('bench joins refuses a small table that is the larger', () => {
  const sides = ['--small=orders.csv', '--large=customers.csv', '--small-key=customer_id', '--key=id'];
  const { status, stderr } = millrace(['bench', 'joins', ...sides, ...QUICK], { cwd: folderWith(FILES) });
  expect([status, stderr]).toEqual([2, expect.stringContaining('Swap them')]);
});

const benchOf = (steps) =>
  jobFolder(
    `export default defineJob({ inputs: { orders: defineTable({ columns: { customerId: column.integer() } }), customers: defineTable({ columns: { id: column.integer() } }) },
      plan: ({ orders, customers }) => ${steps} });`,
    FILES,
  );

it('bench varies a grid, and lists what cannot run', () => {
  const cwd = benchOf("orders.joinWhere(customers, (order, { id }) => order.customerId === id, { name: 'by' })");
  const rows = rowsOf(
    ['bench', 'job.ts', '--vary=format=csv,parquet', '--vary=join:by=nested-loop,broadcast', ...QUICK],
    { cwd },
  );
  expect(rows.map((row) => [row.format, row.median_seconds > 0, row.cannot_run])).toEqual(
    ['csv', 'parquet'].flatMap((format) => [
      [format, true, null],
      [format, false, expect.stringContaining('cannot be broadcast')],
    ]),
  );
  const [one, two] = rowsOf(['bench', 'job.ts', '--vary=workers=1,2', '--repeats=1'], { cwd });
  expect([one.speed_up, two.speed_up]).toEqual([1, expect.closeTo(one.median_seconds / two.median_seconds, 1)]);
});

it('bench refuses to compare variants whose results differ', () => {
  const cwd = benchOf('orders.batches().select((batch) => batch.length)');
  const { status, stderr } = millrace(['bench', 'job.ts', '--vary=memory=64KB,64MB', ...QUICK], { cwd });
  expect([status, stderr]).toEqual([
    1,
    expect.stringContaining('under memory=64MB differs from that under memory=64KB'),
  ]);
});

const JOINED = 'orders.keyBy((order) => order.customerId).join(customers.keyBy(({ id }) => id)).aggregate(count())';

it('bench calls two runs of the same code a tie, and takes settings in pairs', () => {
  const cwd = benchOf(JOINED);
  expect(millrace(['bench', 'job.ts', '--vary=join=auto,broadcast', ...QUICK], { cwd }).stdout).toMatch(/\btie\b/);
  const paired = ['--variant=reducers=1,memory=512MB', '--variant=reducers=2,memory=256MB'];
  const rows = rowsOf(['bench', 'job.ts', ...paired, ...QUICK], { cwd });
  expect(rows.map(({ reducers, memory }) => `${reducers} ${memory}`)).toEqual(['1 512MB', '2 256MB']);
});

it('bench charts several jobs side by side', () => {
  const cwd = benchOf(JOINED);
  fs.copyFileSync(path.join(cwd, 'job.ts'), path.join(cwd, 'other.ts'));
  const rows = rowsOf(['bench', 'job.ts', 'other.ts', '--vary=join=bloom,repartition', ...QUICK, '-o', 'a.svg'], {
    cwd,
  });
  expect(rows.map((row) => `${row.job} ${row.strategy_used}`).sort()).toEqual(
    ['job.ts', 'other.ts'].flatMap((job) => [`${job} bloom`, `${job} repartition`]),
  );
  expect(fs.readFileSync(path.join(cwd, 'a.svg'), 'utf8')).toContain('other.ts');
});

it("--compare times a query's strategies, its two jobs by hand and its SQL twin", () => {
  const rows = rowsOf(['bench', 'movies/genre-ratings', '--compare', ...QUICK]);
  const timed = rows.filter((row) => row.median_seconds > 0).map(({ way }) => way);
  expect(timed.join()).toMatch(/broadcast.*repartition.*shuffle-hash.*bloom.*by hand.*by hand.*SQL/);
});

it.each([
  ['a setting that changes nothing', 'orders', '--vary=join=broadcast,repartition', /would change nothing/],
  ["a job's own error", "orders.select(() => { throw new Error('boom'); })", '--vary=reducers=1,2', /boom/],
])('bench stops at %s', (_, steps, flag, message) => {
  const { status, stdout, stderr } = millrace(['bench', 'job.ts', flag, ...QUICK], { cwd: benchOf(steps) });
  expect([status > 0, stdout, stderr]).toEqual([true, '', expect.stringMatching(message)]);
});

it('bench joins suggests no threshold for tables that do not match', () => {
  const cwd = folderWith({ ...FILES, 'none.csv': `id\n${linesOf(100, (i) => -1 - i)}` });
  const sides = ['--large=customers.csv', '--small=none.csv', '--key=id'];
  const { stdout, stderr } = millrace(['bench', 'joins', ...sides, ...QUICK], { cwd });
  expect([stdout, stderr]).toEqual(['', expect.stringMatching(/match/)]);
});
