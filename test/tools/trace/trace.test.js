import fs from 'node:fs';
import { expect, test } from 'vitest';
import { jobFolder, linesOf, millrace } from '../../support.js';

/** The plan starts on line 4. `a` holds 0 to 1,999, and `b` holds 1,500 and 1,501. */
function trace(plan, ...flags) {
  const cwd = jobFolder(
    `const table = defineTable({ columns: { n: column.integer() } });
    export default defineJob({ inputs: { a: table, b: table }, plan: ({ a, b }) =>
    ${plan} });`,
    { 'a.csv': `n\n${linesOf(2000, (i) => i)}`, 'b.csv': 'n\n1500\n1501\n' },
  );
  const ended = millrace(['trace', 'job.ts', ...flags], { cwd, env: { MILLRACE_STATE_DIR: `${cwd}/state` } });
  expect(fs.readdirSync(cwd).sort()).toEqual(['a.csv', 'b.csv', 'job.ts']);
  return ended;
}

test('it shows each step, and the groups of a shuffle in the order that the reducer gets them', () => {
  const { stdout } = trace(
    `a.map(({ n }, emit) => emit([n % 2], { n }))
      .sortValues(({ n }) => -n)
      .reduce((key, [first], emit) => emit(Object.assign(first, { key })))`,
    ...['--rows', '3'],
  );
  expect(stdout).toBe(`read a: 3 rows
  { n: 0 }
  { n: 1 }
  { n: 2 }

map at job.ts:4: 3 pairs
  [ 0 ] → { n: 0 }
  [ 1 ] → { n: 1 }
  [ 0 ] → { n: 2 }

shuffle: 2 keys
  [ 0 ] → [{ n: 2 }, { n: 0 }]
  [ 1 ] → [{ n: 1 }]

reduce at job.ts:6: 2 rows
  { n: 2, key: [ 0 ] }
  { n: 1, key: [ 1 ] }

result: 2 rows (only the first 3 rows of a were read)
`);
});

test('it says when a join may have matched nothing because only the first rows were read', () => {
  const plan = '({ both: a.keyBy((r) => r.n).join(b.keyBy((r) => r.n)), b })';
  expect(trace(plan).stdout).toMatch(/: 0 rows\n {2}Nothing matched.*first 1,000 rows of a were read/);
  expect(trace(plan, '--rows', '2001').stdout).toMatch(/\noutput both: 2 rows\noutput b: 2 rows\nresult: 4 rows\n$/);
});

test("it shows a loop's first round, and what the loop ends with", () => {
  const { stdout } = trace(
    'loop(b.keyBy(() => 0, (r) => r.n), (last) => last.fold((x, y) => x + y).mapValues((n) => n + 1), { maxRounds: 3 })',
  );
  expect(stdout).toMatch(/round 1: shuffle.*: 1 key\n {2}0 → \[1500, 1501\]\n/);
  expect(stdout).toContain('round 1: mapValues at job.ts:4: 1 pair\n  0 → 3002\n');
  expect(stdout).toContain('loop at job.ts:4: 1 pair after 3 rounds\n  0 → 3004\n');
});

test('a job that fails is traced up to its error', () => {
  const { status, stdout, stderr } = trace('b.keyBy((r) => r.m).fold((x) => x)');
  expect(status).toBe(1);
  expect(stdout).toMatch(/undefined → \{ n: 1500 \}\n\nThe job stopped/);
  expect(stderr).toMatch(/undefined cannot be a key.*job\.ts:4/s);
});
