import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { folderWith, jobFolder, linesOf, millrace, printedRows } from '../../support.js';

const QUICK = ['--repeats=1', '--runner=inline'];
const FILES = {
  'orders.csv': `Order,Customer ID\n${linesOf(3000, (i) => `${i},${i % 700}`)}`,
  'customers.csv': `id,name\n${linesOf(500, (i) => `${i},name ${i}`)}`,
};

it('bench joins changes one thing in each sweep, and writes its files', () => {
  const cwd = folderWith();
  const outputs = ['-o', 'a.json', '-o', 'a.csv', '-o', 'a.html'];
  const { stdout, stderr } = millrace(['bench', 'joins', '--rows=1000', '--reducers=4', ...QUICK, ...outputs], { cwd });
  expect(stdout).toMatch(/size 0\.1% +nested-loop .*90% on one key .*too noisy to tell broadcast from repartition/s);
  expect(stdout).not.toContain('--broadcast-threshold');
  expect(stderr).toMatch(/data is generated.*Start-up is off the clock/);
  const read = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
  const trials = JSON.parse(read('a.json'));
  const autos = trials.filter(({ strategy }) => strategy === 'auto');
  expect(autos.map((trial) => trial.small_rows)).toEqual([1, 10, 100, 1000]);
  expect(trials.filter((trial) => trial.side_held !== 'right' || !(trial.cpu_seconds > 0))).toEqual([]);
  const usual = autos[2];
  const changing = (sweep) =>
    ['small_rows', 'matching_share', 'hot_share'].filter((name) =>
      trials.some((trial) => trial.sweep === sweep && trial[name] !== usual[name]),
    );
  expect(['size', 'share', 'skew'].map(changing)).toEqual([['small_rows'], ['matching_share'], ['hot_share']]);
  expect(usual.strategy_used).toBe('broadcast');

  const [broadcast, repartition] = trials;
  expect(repartition.shuffled_bytes).toBeGreaterThan(10 * broadcast.shuffled_bytes);
  expect([broadcast.broadcast_bytes > 0, repartition.broadcast_bytes, broadcast.side_held]).toEqual([true, 0, 'right']);
  expect([broadcast.read_bytes > 20_000, repartition.build_seconds]).toEqual([true, 0]);
  expect(broadcast.round_seconds).toEqual([broadcast.median_seconds]);
  expect(repartition.slowest_reducer_seconds).toBeGreaterThan(0);
  expect(broadcast.compared_seconds + broadcast.start_up_seconds).toBeCloseTo(broadcast.median_seconds, 2);
  const largestShare = (name) => {
    const trial = trials.find(({ hot_share, strategy }) => hot_share === 0.9 && strategy === name);
    return trial.largest_partition_bytes / trial.shuffled_bytes;
  };
  expect([largestShare('repartition') > 0.8, largestShare('salted') < 0.35]).toEqual([true, true]);

  // The columns that release c8123e5 wrote still come first.
  const columns =
    'keys,small_rows,small_bytes,strategy,median_seconds,fastest_seconds,slowest_seconds,shuffled_bytes,spilled_bytes,' +
    'peak_memory_bytes,cannot_run,version,strategy_used,map_seconds,shuffle_seconds,reduce_seconds,sweep,matching_share,zipf,joined_rows,';
  expect(read('a.csv').slice(0, columns.length)).toBe(columns);
  expect(read('a.html')).toMatch(
    /log scale.*data is generated.*Bytes moved.*projection to a cluster.*millrace bench joins --rows=1000/s,
  );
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
  const rows = printedRows(args, { cwd: folderWith(FILES) });
  expect(rows.slice(0, 4).map(({ strategy }) => strategy)).toEqual(['broadcast', 'repartition', 'auto', 'nested-loop']);
  const sizes = [...new Set(rows.map((row) => row.small_rows))];
  expect(sizes).toEqual([expect.closeTo(30, -1.5), expect.closeTo(300, -2), 500]);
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
  const rows = printedRows(
    ['bench', 'job.ts', '--vary=format=csv,parquet', '--vary=join:by=nested-loop,broadcast', ...QUICK],
    { cwd },
  );
  expect(rows.map((row) => [row.format, row.median_seconds > 0, row.cannot_run])).toEqual(
    ['csv', 'parquet'].flatMap((format) => [
      [format, true, null],
      [format, false, expect.stringContaining('cannot be broadcast')],
    ]),
  );
  const { stdout, stderr } = millrace(['bench', 'job.ts', '--vary=workers=1,2', '--repeats=1', '--format=json'], {
    cwd,
  });
  expect(stderr).toContain('Under workers=2, the largest input made too few map tasks: up to 1 worker had none.');
  const [one, two] = JSON.parse(stdout);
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
  const rows = printedRows(['bench', 'job.ts', ...paired, ...QUICK], { cwd });
  expect(rows.map(({ reducers, memory }) => `${reducers} ${memory}`)).toEqual(['1 512MB', '2 256MB']);
});

it('bench charts several jobs side by side', () => {
  const cwd = benchOf(JOINED);
  fs.copyFileSync(path.join(cwd, 'job.ts'), path.join(cwd, 'other.ts'));
  const rows = printedRows(['bench', 'job.ts', 'other.ts', '--vary=join=bloom,repartition', ...QUICK, '-o', 'a.svg'], {
    cwd,
  });
  expect(rows.map((row) => `${row.job} ${row.strategy_used}`).sort()).toEqual(
    ['job.ts', 'other.ts'].flatMap((job) => [`${job} bloom`, `${job} repartition`]),
  );
  expect(fs.readFileSync(path.join(cwd, 'a.svg'), 'utf8')).toContain('other.ts');
});

it("--compare times a query's strategies, its two jobs by hand and its SQL twin", () => {
  const rows = printedRows(['bench', 'movies/genre-ratings', '--compare', ...QUICK]);
  const timed = rows.filter((row) => row.median_seconds > 0).map(({ way }) => way);
  expect(timed.join()).toMatch(/broadcast.*repartition.*shuffle-hash.*bloom.*salted.*by hand.*by hand.*SQL/);
});

it('--compare varies only the join that takes the most rows, and says how much of the run that is', () => {
  const cwd =
    benchOf(`customers.keyBy(({ id }) => id).join(customers.keyBy(({ id }) => id), { name: 'lesser' }).keyBy(({ key }) => key)
    .join(orders.keyBy((order) => order.customerId), { name: 'main' }).aggregate(count())`);
  const { stdout } = millrace(['bench', 'job.ts', '--compare', ...QUICK, '-o', 'a.json'], { cwd });
  expect(stdout).toMatch(
    /as long as repartition.* "too noisy".* "main" was varied.*\d% of the run under broadcast and .*\d% under repartition/,
  );
  const rows = JSON.parse(fs.readFileSync(path.join(cwd, 'a.json'), 'utf8'));
  expect(rows.find(({ way }) => way === 'bloom').strategy_used).toBe('lesser=broadcast main=bloom');
});

it('--compare times any job beside its version with aggregators, and says that SQLite pays no start-up', () => {
  const keyed = 'orders.keyBy((order) => order.customerId % 3)';
  const cwd = benchOf(`${keyed}.reduce((id, rows, emit) => emit({ id, n: [...rows].length }))`);
  const aggregated = benchOf(`${keyed}.aggregate(count()).select((id, n) => ({ id, n }))`);
  fs.copyFileSync(path.join(aggregated, 'job.ts'), path.join(cwd, 'job.aggregate.ts'));
  fs.writeFileSync(path.join(cwd, 'job.sql'), 'SELECT customerId % 3 AS id, count(*) AS n FROM orders GROUP BY 1');
  const { stdout, stderr } = millrace(['bench', 'job.ts', '--compare', ...QUICK, '--format=json'], { cwd });
  expect(stderr).toMatch(/too noisy to tell it from .* and .*SQLite runs inside this process, so it pays no start-up/s);
  expect(JSON.parse(stdout).map(({ way }) => way)).toEqual(['map and reduce', 'aggregators', 'SQL on SQLite']);
});

it('bench shows the memory that was set beside the peak', () => {
  const { stdout } = millrace(['bench', 'job.ts', '--vary=memory=333MB,777MB', ...QUICK], { cwd: benchOf(JOINED) });
  expect(stdout).toMatch(/^memory .* peak memory\n.*\n333MB .* \d+ MB\n777MB .* \d+ MB\n/m);
});

it('bench --help lists every setting that can be varied', () => {
  const { stderr } = millrace(['bench', 'job.ts', '--vary=colour=red'], { cwd: benchOf('orders') });
  const settings = /It takes (.*)\./.exec(stderr)[1].split(', ');
  const help = /--vary(.*?)--variant/s.exec(millrace(['bench', '--help']).stdout)[1].replace(/\s/g, '');
  expect([settings.length, settings.filter((name) => !help.includes(name))]).toEqual([8, []]);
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
