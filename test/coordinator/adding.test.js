// --append, --replace-partitions and --overwrite, as a user meets them. test/io/storage has the commit itself.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { run } from '../../dist/index.js';
import { duckdbFile } from '../io/formats/parquet/support.js';
import { folderWith, jobFolder, millrace } from '../support.js';

const cwd = jobFolder(
  `const t = defineTable({ columns: { row: column.json() } });
  export default defineJob({ inputs: { t }, params: { named: param.boolean(false) }, plan: ({ t }, { named }) => {
    const rows = t.select(({ row }) => { if (row.fails) throw new Error('Made up'); return row; });
    return named ? { all: rows, none: rows.filter(() => false) } : rows;
  } });`,
);
const write = (rows, output, options) =>
  run(path.join(cwd, 'job.ts'), { inputs: { t: rows.map((row) => ({ row })) }, output, runner: 'inline', ...options });
const newFolder = (name = 'out') => path.join(folderWith(), name);
const everythingBeside = (folder) => fs.readdirSync(path.dirname(folder), { recursive: true }).sort();

/** Each data file's text, after the name of its subfolder. */
const textsIn = (folder) =>
  fs
    .readdirSync(folder, { recursive: true })
    .filter((name) => name.includes('part-'))
    .sort()
    .map((name) => `${path.dirname(name)}: ${fs.readFileSync(path.join(folder, name), 'utf8')}`);

const byDay = { partitionBy: 'day', replacePartitions: true };

test("a program appends in order, and replaces each output's partitions", async () => {
  const out = newFolder();
  for (const n of [1, 2]) await write([{ n }], out, { append: true });
  expect(textsIn(out)).toEqual(['.: n\n1\n', '.: n\n2\n']);

  const named = newFolder();
  const options = { ...byDay, params: { named: true } };
  await write(
    [
      { day: 1, n: 1 },
      { day: 2, n: 2 },
    ],
    named,
    options,
  );
  const { warnings } = await write([{ day: 2, n: 3 }], named, options);
  expect(textsIn(named)).toEqual(['all/day=1: n\n1\n', 'all/day=2: n\n3\n']);
  expect(warnings).toContainEqual(
    expect.stringMatching(/^Replaced .* 1 partition in .*all: day=2\.\n.*"none" has no rows/),
  );
});

test('what clashes with the folder is refused, and a run that fails changes nothing', async () => {
  const out = newFolder('out.parquet');
  await write([{ day: 1, n: 1 }], out, byDay);
  const before = everythingBeside(out);
  for (const [row, options, message] of [
    [{ day: 2, n: 0.5 }, byDay, /stores "n" as \w+, where this run gives number.*writtenAs/],
    [{ day: 2, n: null }, byDay, /gives text.*writtenAs/],
    [{ day: 2, n: 1, m: 1 }, byDay, /has the columns "n", and this run gives "n", "m".*writtenAs/],
    [{ day: 2, n: 1 }, { append: true }, 'is partitioned by day, and this run is not partitioned'],
    [{ day: 2, n: 1 }, { ...byDay, format: 'csv' }, 'and this run writes csv'],
    [{ day: 1, fails: true }, byDay, 'Made up'],
    [{ n: 1 }, { replacePartitions: true }, 'needs --partition-by'],
    [{ n: 1 }, { append: true, overwrite: true }, 'only one of'],
  ])
    await expect(write([row], out, options)).rejects.toThrow(message);
  expect(everythingBeside(out)).toEqual(before);
  // A partition that is replaced cannot clash.
  await write([{ day: 1, n: 0.5 }], out, byDay);
});

test.each([
  ['csv', { b: 1, a: 1 }],
  ['jsonl', { a: 1 }],
])('%s with other columns is refused', async (format, row) => {
  const out = newFolder();
  for (const _ of [1, 2]) await write([{ a: 1, b: 1 }], out, { append: true, format });
  await expect(write([row], out, { append: true, format })).rejects.toThrow(/has the columns "a", "b".*writtenAs/);
});

test.each([
  ['day=03', 3, 'another spelling'],
  ['day=1.0', 1, 'another spelling'],
  ['day=True', true, 'another spelling'],
  ['day=', '', 'another spelling'],
  ['day=NULL', null, 'another spelling'],
  ['all/day=3', 3, 'in the subfolder all'],
])('%s is not left beside the partition that replaces it', async (partition, day, message) => {
  const out = path.join(folderWith({ [`out/${partition}/part-0.csv`]: 'n\n1\n' }), 'out');
  await expect(write([{ day, n: 2 }], out, byDay)).rejects.toThrow(message);
  expect(textsIn(out)).toEqual([`${partition}: n\n1\n`]);
});

test('doubles are not put beside floats, to which DuckDB would round them', async () => {
  const out = path.dirname(await duckdbFile('SELECT 1.5::FLOAT AS n'));
  await expect(write([{ n: 16777217.25 }], out, { append: true, format: 'parquet' })).rejects.toThrow(
    /as 32-bit number, where this run gives number.*millrace convert/,
  );
});

test('texts that look like one number are two partitions', async () => {
  const out = newFolder();
  for (const day of ['03', '3']) await write([{ day, n: 1 }], out, byDay);
  expect(textsIn(out)).toEqual(['day=03: n\n1\n', 'day=3: n\n1\n']);
});

test('--overwrite spares the inputs of a glob that goes through a link', () => {
  const cwd = folderWith({ 'real/a.csv': 'n\n1\n' });
  fs.symlinkSync('real', path.join(cwd, 'link'));
  const { stderr } = millrace(['convert', 'link/*.csv', '-o', 'link/', '--overwrite'], { cwd });
  expect(stderr).toContain('lies inside the output');
});

test('--overwrite spares a file that an input folder links to', () => {
  const cwd = folderWith({ 'out/a.csv': 'n\n1\n', 'in/b.csv': 'n\n2\n' });
  fs.symlinkSync('../out/a.csv', path.join(cwd, 'in/a.csv'));
  expect(millrace(['convert', 'in', '-o', 'out/', '--overwrite'], { cwd }).stderr).toContain('lies inside the output');
});

test('replacing a partition removes a link inside it, and not what that leads to', async () => {
  const [out, archive] = [newFolder(), folderWith({ 'old.csv': 'n\n9\n' })];
  await write([{ day: 'a', n: 1 }], out, byDay);
  fs.symlinkSync(archive, path.join(out, 'day=a/archive'));
  await write([{ day: 'a', n: 2 }], out, byDay);
  expect([fs.readdirSync(path.join(out, 'day=a')).length, fs.readdirSync(archive)]).toEqual([1, ['old.csv']]);
});

test('the message for an existing folder says what --overwrite would remove, and offers the other two', () => {
  const cwd = folderWith({
    'a.csv': 'k,n\n5,1\n',
    ...Object.fromEntries([1, 2, 3, 4].map((k) => [`out/k=${k}/0.csv`, 'n\n1\n'])),
  });
  const convert = (...flags) =>
    millrace(['convert', 'a.csv', '-o', 'out', '--partition-by=k', '--runner=inline', ...flags], { cwd });
  expect(convert().stderr).toMatch(
    /--replace-partitions.*--append.*--overwrite removes all that it holds: k=1, k=2, k=3 and 1 more/s,
  );
  expect(convert('--replace-partitions').status).toBe(0);
  expect(fs.readdirSync(path.join(cwd, 'out')).sort()).toEqual(['_SUCCESS', 'k=1', 'k=2', 'k=3', 'k=4', 'k=5']);
});

test('convert --column gives each day the same decimal', () => {
  const cwd = folderWith({ 'a.csv': 'price\n10\n', 'b.csv': 'price\n0.45\n' });
  const flags = ['-o', 'out.parquet', '--append', '--column=price=decimal', '--runner=inline'];
  for (const input of ['a.csv', 'b.csv'])
    expect(millrace(['convert', input, ...flags], { cwd })).toMatchObject({ status: 0 });
});

test('--overwrite spares every file that the job imports', async () => {
  const folder = folderWith({
    'job/main.ts': `import { defineJob, rowsOf } from 'millrace'; import { n } from '../lib/helper.ts';
      import type { Sale } from '../types/sale.js';
      export default defineJob({ inputs: {}, plan: () => rowsOf([{ n }]) });`,
    'lib/helper.ts': "import rates from '../data/rates.json'; import k from 'k'; export const n = rates.n * k;",
    'types/sale.ts': 'export type Sale = { n: number };',
    'data/rates.json': '{ "n": 1 }',
    'node_modules/k/index.js': 'module.exports = 2;',
  });
  fs.symlinkSync(path.join(folder, 'lib'), path.join(folder, 'link'));
  for (const output of ['job/', 'link/', 'types/', 'data/rates.json', 'node_modules/'])
    await expect(
      run(path.join(folder, 'job/main.ts'), { output: path.join(folder, output), overwrite: true }),
    ).rejects.toThrow('is part of this job');
});
