import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { jobFolder, linesOf, millrace, printedRows, sweep } from '../../support.js';
import { groups } from '../job/sequential.js';

it('the engine agrees with a sequential version, across workers, reducers, splits and memory', () => {
  const rows = Array.from({ length: 6000 }, (_, i) => ({ key: `k${(i * i) % 457}`, value: (i * 7919) % 1000 }));
  const cwd = jobFolder(
    `const pairs = defineTable({ columns: { key: column.text(), value: column.integer() } });
    export default defineJob({ inputs: { pairs }, plan: ({ pairs }) => pairs
      .keyBy((row) => row.key, (row) => row.value).sortValues((value) => value)
      .reduce((key, values, emit) => { const all = [...values]; emit({ key, median: all[all.length >> 1] }); })
      .keyBy((row) => row.median % 50).aggregate(count()).select((rest, keys) => ({ keys, rest })).orderBy((row) => row.keys) });`,
    { 'pairs.csv': `key,value\n${linesOf(rows.length, (i) => `${rows[i].key},${rows[i].value}`)}` },
  );
  const medians = groups(rows).map(([, all]) => ({ key: all.toSorted((a, b) => a - b)[all.length >> 1] % 50 }));
  const expected = groups(medians)
    .map(([rest, all]) => ({ keys: all.length, rest }))
    .sort((a, b) => a.keys - b.keys || a.rest - b.rest);
  const flags = fc.record({
    workers: fc.integer({ min: 1, max: 3 }),
    reducers: fc.integer({ min: 1, max: 9 }),
    memory: fc.constantFrom('32KB', '256MB'),
    'split-size': fc.constantFrom('3KB', '1MB'),
  });
  for (const settings of [...fc.sample(flags, { seed: 3, numRuns: sweep(6) }), { runner: 'inline' }]) {
    const args = Object.entries(settings).map(([name, value]) => `--${name}=${value}`);
    expect(printedRows(['run', 'job.ts', ...args], { cwd }), args.join(' ')).toEqual(expected);
  }
});

it('numbered and scan agree across splits and workers', () => {
  const cwd = jobFolder(
    `export default defineJob({ inputs: { t: defineTable({ columns: { n: column.integer() } }) }, plan: ({ t }) => t
      .numbered().select((line, { n }) => ({ line, n })).orderBy((row) => row.n)
      .scan((row) => row.n, (a, b) => a + b).select(({ row, total }) => ({ ...row, total })).limit(2500) });`,
    { 't.csv': `n\n${linesOf(3000, (i) => 3000 - i)}` },
  );
  const expected = Array.from({ length: 2500 }, (_, i) => ({
    line: 3000 - i,
    n: i + 1,
    total: ((i + 1) * (i + 2)) / 2,
  }));
  expect(printedRows(['run', 'job.ts', '--split-size=1KB', '--reducers=12', '--workers=2'], { cwd })).toEqual(expected);
});

it('values decode in a third worker when two met 100 shapes in opposite orders', () => {
  const cwd = jobFolder(
    `export default defineJob({ inputs: { texts: textLines({ file: '*.txt' }) }, plan: ({ texts }) => texts
      .keyBy(({ line }) => Number(line), ({ line }) => ({ ['field' + line]: line }))
      .reduce((key, values, emit) => emit({ key, values: [...values] })).orderBy((row) => row.key) });`,
    { 'up.txt': linesOf(100, (i) => i), 'down.txt': linesOf(100, (i) => 99 - i) },
  );
  const expected = Array.from({ length: 100 }, (_, key) => ({
    key,
    values: Array(2).fill({ [`field${key}`]: `${key}` }),
  }));
  expect(printedRows(['run', 'job.ts', '--workers', '3'], { cwd })).toEqual(expected);
});

it("a broadcast table does not take one reader's numbers for another's", () => {
  const town = (file, i) => `town ${(i * (2 * file + 1) + file) % 31}`;
  const files = Array.from({ length: 6 }, (_, file) =>
    file % 2
      ? [`visits/${file}.csv`, `town\n${linesOf(60, (i) => town(file, i))}`]
      : [`visits/${file}.jsonl`, linesOf(60, (i) => JSON.stringify({ town: town(file, i) }))],
  );
  const cwd = jobFolder(
    `const table = defineTable({ columns: { town: column.text() } });
    export default defineJob({ inputs: { visits: table, towns: table }, plan: ({ visits, towns }) => visits
      .keyBy((visit) => visit.town).join(towns.keyBy((row) => row.town), { strategy: 'broadcast' })
      .aggregate({ rows: count(), wrong: sum(({ left, right }) => Number(left.town !== right.town)) }) });`,
    { ...Object.fromEntries(files), 'towns.csv': `town\n${linesOf(31, (i) => `town ${i}`)}` },
  );
  expect(printedRows(['run', 'job.ts', '--input=visits=visits', '--workers=1'], { cwd })).toEqual([
    { rows: 360, wrong: 0 },
  ]);
});

describe.each(['local', 'inline'])('under the %s runner', (runner) => {
  const texts = { 'a.txt': 'one\ntwo\none\n' };
  const wordJob = (inMap, inReduce = '') =>
    `console.log('at import');
    export default defineJob({ inputs: { texts: textLines({ file: '*.txt' }) }, plan: ({ texts }) => texts
      .map(({ line }, emit) => { ${inMap}; emit(line, 1); })
      .reduce((word, ones, emit) => { ${inReduce}; emit({ word, n: [...ones].length }); }).orderBy((row) => row.word) });`;

  it('what a job prints goes to standard error', () => {
    const cwd = jobFolder(wordJob("console.log('in map')", "process.stdout.write('in reduce')"), texts);
    const { stdout, stderr } = millrace(['run', 'job.ts', '--runner', runner, '--format', 'csv'], { cwd });
    expect(stdout).toBe('word,n\none,2\ntwo,1\n');
    for (const text of ['at import', 'in map', 'in reduce']) expect(stderr).toContain(text);
  });

  it('process.exit(0) in a mapper fails the job', () => {
    const { status, stdout, stderr } = millrace(['run', 'job.ts', '--runner', runner], {
      cwd: jobFolder(wordJob('process.exit(0)'), texts),
    });
    expect([status, stdout]).toEqual([1, '']);
    expect(stderr).toMatch(/called process.exit\(0\).*job\.ts:4/s);
  });
});
