import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { query } from '../io/formats/parquet/support.js';
import { jobFolder, millrace, printedRows, runJob, sorted } from '../support.js';

const PLACES = ['Oslo', 'a/b', 'x=1 %20', 'é😀', '..', null];
const ROWS = PLACES.flatMap((place, i) => [2023, 2024].map((year) => ({ id: `${i} ${year}`, place, year })));

const folderFor = (plan) =>
  jobFolder(
    `const t = defineTable({ columns: { id: column.text(), place: column.text(), year: column.integer() } });
    export default defineJob({ inputs: { t }, params: { fail: param.boolean(false) }, plan: ({ t }, { fail }) => ${plan} });`,
    { 't.json': JSON.stringify(ROWS) },
  );

it.each(['csv', 'parquet', 'jsonl'])(
  'DuckDB and Millrace both read back %s that --partition-by wrote',
  async (format) => {
    const cwd = folderFor('t');
    const flags = ['--partition-by=place', '--partition-by=year', '--format', format, '--output=out'];
    expect(millrace(['run', 'job.ts', ...flags], { cwd }).status).toBe(0);
    expect(sorted((await runJob(cwd, { inputs: { t: 'out' } })).rows)).toEqual(sorted(ROWS));
    const reader = { csv: 'read_csv', parquet: 'read_parquet', jsonl: 'read_json' }[format];
    const files = `${reader}('${cwd}/out/*/*/*.${format}', hive_partitioning = true)`;
    expect(sorted(await query(`SELECT id, place, year::INTEGER AS year FROM ${files}`))).toEqual(sorted(ROWS));
  },
);

it('named outputs appear together, or not at all', () => {
  const cwd = folderFor(`({
    all: t,
    years: t.keyBy(({ year }) => year).aggregate(count()).select((year, n) => { if (fail) throw new Error('boom'); return { year, n }; }),
  })`);
  const before = fs.readdirSync(cwd);
  const write = (...flags) =>
    millrace(['run', 'job.ts', '-o', 'out', '--format=jsonl', ...flags, '--runner=inline'], { cwd }).status;
  expect([write('--param=fail=true'), fs.readdirSync(cwd)]).toEqual([1, before]);
  expect([write(), write(), write('--overwrite', '--param=fail=true')]).toEqual([0, 2, 1]);
  expect(printedRows(['convert', 'out/all', '--runner=inline'], { cwd })).toEqual(ROWS);
  expect(sorted(printedRows(['convert', 'out/years', '--runner=inline'], { cwd }))).toEqual(
    [2023, 2024].map((year) => ({ year, n: 6 })),
  );
});

it('a .tsv has tabs, and lines has only the text', () => {
  const cwd = folderFor('t.limit(2).select(({ id, year }) => (fail ? id : { id, year }))');
  millrace(['run', 'job.ts', '-o', 'a.tsv', '--runner=inline'], { cwd });
  expect(fs.readFileSync(path.join(cwd, 'a.tsv'), 'utf8')).toBe('id\tyear\n0 2023\t2023\n0 2024\t2024\n');
  expect(millrace(['run', 'job.ts', '--param=fail=true', '--format=lines', '--runner=inline'], { cwd }).stdout).toBe(
    '0 2023\n0 2024\n',
  );
});
