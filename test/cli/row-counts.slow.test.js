// Where the rows went: what the summary, the warnings and a run's record say of them.
import fs from 'node:fs';
import path from 'node:path';
import Database from 'better-sqlite3';
import { describe, expect, it } from 'vitest';
import { jobFolder, linesOf, millrace } from '../support.js';

/** Runs job.ts, and gives what it said with its record in the history. */
function recorded(cwd, ...flags) {
  const { status, stderr } = millrace(['run', 'job.ts', '--format=json', ...flags], {
    cwd,
    env: { MILLRACE_STATE_DIR: cwd },
  });
  expect(status, stderr).toBe(0);
  const database = new Database(path.join(cwd, 'history.sqlite'));
  const record = JSON.parse(database.prepare('SELECT record FROM runs ORDER BY id DESC').pluck().get());
  database.close();
  return { stderr, ...record };
}

const flowOf = (steps) => steps.map(({ method, rowsIn, rowsOut }) => `${method}: ${rowsIn} → ${rowsOut}`);
const NUMBERS = 'defineTable({ columns: { n: column.integer(), note: column.text() } })';
const csvOf = (numbers) => `n,note\n${linesOf(numbers.length, (i) => `${numbers[i] ?? ''},x`)}`;
const upTo = (count, each = (i) => i) => Array.from({ length: count }, (_, i) => each(i));

describe("a join's unmatched rows", () => {
  // Each side has nulls, repeats, a hot key that the other has, and a hot key that it lacks.
  const left = [...upTo(300, (i) => i % 100), ...upTo(40, () => 60), ...upTo(20, () => -1), null, null];
  const right = [...upTo(200, (i) => 50 + (i % 120)), ...upTo(40, () => 70), ...upTo(20, () => -2), null];
  const without = (these, those) => these.filter((n) => n === null || !those.includes(n)).length;
  const both = { left: without(left, right), right: without(right, left) };
  const KINDS = ['inner', 'left', 'right', 'full', 'semi', 'anti'];
  const expected = KINDS.map((kind) => (/semi|anti/.test(kind) ? { left: both.left } : both));
  const folderFor = (kinds, check = '') =>
    jobFolder(
      `import fs from 'node:fs';
      export default defineJob({
        inputs: { a: ${NUMBERS}, b: ${NUMBERS} },
        plan: ({ a, b }) => Object.fromEntries(${JSON.stringify(kinds)}.map((kind) => [kind,
          a.keyBy((row) => row.n).join(b.keyBy((row) => row.n), { kind }).filter((row) => { ${check}; return false; })])),
      });`,
      { 'a.csv': csvOf(left), 'b.csv': csvOf(right) },
    );
  const cwd = folderFor(KINDS);

  it.each(['broadcast', 'repartition', 'shuffle-hash', 'bloom', 'salted', 'nested-loop'])('under %s', (strategy) => {
    const { joins } = recorded(cwd, `--join=${strategy}`, '--runner=inline', '--reducers=2', '--split-size=1KB');
    expect(joins.map(({ unmatched }) => unmatched)).toEqual(expected);
  });

  it.each(['broadcast', 'repartition'])('under %s, when a worker dies after matching some', (strategy) => {
    const dieOnce =
      "if (row.key === 90 && !fs.existsSync('died')) { fs.writeFileSync('died', ''); process.kill(process.pid, 'SIGKILL'); }";
    const { joins, steps, attempts } = recorded(
      folderFor(['inner'], dieOnce),
      `--join=${strategy}`,
      '--split-size=500B',
    );
    expect(attempts.map(({ outcome }) => outcome)).toContain('lost');
    const pairs = left.flatMap((n) => right.filter((other) => n !== null && n === other)).length;
    expect(joins).toMatchObject([{ unmatched: both, rows: pairs }]);
    expect(flowOf(steps).slice(-2)).toEqual([
      `join join-1: ${left.length + right.length} → ${pairs}`,
      `filter: ${pairs} → 0`,
    ]);
  });

  it.each(['broadcast', 'repartition', 'nested-loop'])('on a predicate or on geometry, under %s', (strategy) => {
    const folder = jobFolder(`export default defineJob({ inputs: {}, plan: () => {
      const points = rowsOf([[1, 1], [2, 2], [9, 9], null]).keyBy((point) => point);
      const square = { geometry: { type: 'Polygon', coordinates: [[[0, 0], [3, 0], [3, 3], [0, 3], [0, 0]]] } };
      return {
        where: rowsOf([1, 2, 3, 4]).joinWhere(rowsOf([0, 1, 3]), (a, b) => a < b),
        within: points.joinWithin(rowsOf([square, square])),
        nearest: points.joinNearest(points),
      };
    } });`);
    const { joins } = recorded(folder, `--join=${strategy}`, '--runner=inline');
    expect(joins.map(({ unmatched }) => unmatched)).toEqual([{ left: 2, right: 2 }, { left: 2 }, { left: 1 }]);
  });
});

it('each step has its rows in and out, and an input that is read twice drops its nulls once', () => {
  const cwd = jobFolder(
    `export default defineJob({
      inputs: { t: ${NUMBERS}.dropNulls('n') },
      plan: ({ t }) => ({
        tens: t.filter(({ n }) => n < 40).flatMap(({ n }, emit) => { emit(n); emit(n); })
          .keyBy((n) => n % 10).aggregate(count()).select((key) => key).orderBy((key) => key).numbered(),
        few: t.distinct().limit(3),
      }),
    });`,
    { 't.csv': csvOf([...upTo(100), null, null, 5]) },
  );
  const { stderr, steps, started, ended } = recorded(cwd, '--split-size=200B', '--reducers=3');
  expect(stderr).toContain('dropNulls left out 2 rows of t\n');
  expect(stderr).toContain(` in ${((ended - started) / 1000).toFixed(2)} s`);
  expect(flowOf(steps)).toEqual([
    'read t → dropNulls: 103 → 101',
    'filter: 101 → 41',
    'flatMap: 41 → 82',
    'keyBy: 82 → 82',
    'aggregate: 82 → 10',
    'select: 10 → 10',
    'orderBy: 10 → 10',
    'numbered: 10 → 10',
    'distinct: 101 → 100',
    'limit: 100 → 3',
  ]);
  expect(steps[1].place).toBe('job.ts:5');
});

it('a loop goes by round, and a side that does not change counts in each', () => {
  const cwd = jobFolder(
    `export default defineJob({
      inputs: { t: ${NUMBERS} },
      plan: ({ t }) => {
        const known = t.keyBy(({ n }) => n);
        const next = (previous) => previous.keyBy((n) => n + 4).join(known, { name: 'next' }).select(({ key }) => key);
        return loop(t.select(({ n }) => n), next, { maxRounds: 9, untilEmpty: (rest) => rest });
      },
    });`,
    { 't.csv': csvOf(upTo(10)) },
  );
  const { stderr, steps, stages, joins } = recorded(cwd, '--runner=inline');
  expect(stderr).toContain('18 × 30 rows, made 8, over 3 rounds');
  const ofJoin = steps.filter(({ method }) => method === 'join next');
  expect(ofJoin.map(({ round, rowsIn, rowsOut }) => [round, rowsIn, rowsOut])).toEqual([
    [1, 20, 6],
    [2, 16, 2],
    [3, 12, 0],
  ]);
  expect(joins).toMatchObject([
    { left: { rows: 18 }, right: { rows: 30 }, rows: 8, unmatched: { left: 10, right: 22 } },
  ]);
  expect([...new Set(stages.map(({ rounds }) => rounds?.[0]))]).toEqual([undefined, 1, 2, 3]);
  expect(stages.map(({ label }) => label)).not.toContain('copy');

  expect(millrace(['report', '-o', 'run.html'], { cwd, env: { MILLRACE_STATE_DIR: cwd } }).status).toBe(0);
  const page = fs.readFileSync(path.join(cwd, 'run.html'), 'utf8');
  const text = page.replace(/<[^>]*>/g, ' ').replace(/\s+/g, ' ');
  expect(text).toContain(`Time ${/ in ([\d.]+ s)/.exec(stderr)[1]}`);
  expect(text).toContain('Rounds 2 to 3');
  expect(text).toContain('join next job.ts:6 · 3 rounds in all 48 8');
  expect(text).toMatch(/next broadcast left(, held)? 18 10 .* right(, held)? 30 22 /);
  expect(text).toMatch(/Loop at job.ts:7 .* Round 2 · .* join next job.ts:6 16 2 .* Round 3 · /);
});

describe('a key that holds most of a large shuffle', () => {
  const cwd = jobFolder(
    `export default defineJob({
      inputs: {},
      params: { hot: param.integer(9) },
      plan: (_, { hot }) => {
        const keys = rowsOf([0]).flatMap((_, emit) => { for (let i = 0; i < 120_000; i++) emit(i % 10 < hot ? 'everyone' : 'k' + (i % 997)); });
        const pairs = keys.keyBy((key) => key, () => 1);
        const join = (strategy) => pairs.join(rowsOf(['everyone']).keyBy((key) => key), { name: strategy, strategy }).aggregate(count());
        return {
          reduced: pairs.reduce((key, _values, emit) => key === 'k1' && emit(key)),
          sorted: keys.orderBy((key) => key).aggregate(count()),
          counted: pairs.aggregate(count()).filter(() => false),
          ...Object.fromEntries(['repartition', 'shuffle-hash', 'broadcast'].map((strategy) => [strategy, join(strategy)])),
        };
      },
    });`,
  );

  it('is named, with the remedy for its kind of shuffle', () => {
    const { warnings } = recorded(cwd, '--runner=inline', '--reducers=4');
    const named = (subject, remedy) =>
      expect.stringMatching(`^The key 'everyone' has 90% of the 120,00[01] rows that ${subject} .*${remedy}`);
    expect(warnings.toSorted()).toEqual([
      named('orderBy at job.ts:11', 'second part to the sort key'),
      named('reduce at job.ts:10', 'Use aggregate, fold or combine'),
      named('join "repartition"', '--join salted'),
      named('join "shuffle-hash"', '--join salted'),
    ]);
  });

  it('is not one that holds half or less', () => {
    expect(recorded(cwd, '--runner=inline', '--reducers=4', '--param=hot=5').warnings.join()).not.toMatch(
      /reduce at|orderBy at/,
    );
  });
});
