import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { findByUsualName, findFiles } from '../../../lib/io/formats/input/find/find-files.ts';
import { folderNameFor } from '../../../lib/io/formats/input/partition-folders.ts';
import { commitFolder, newFolderDraft } from '../../../lib/io/storage/commit-folder.ts';
import { folderWith, jobFolder, millrace, printedRows, sorted } from '../../support.js';
import { sendText } from './adding-cases.js';

const filled = (names) => folderWith(Object.fromEntries(names.map((name) => [name, 'n\n1\n'])));

/** What a search finds, and what it warns of, with paths from `folder`. */
async function outcome(folder, search, outputs = []) {
  const warnings = [];
  const short = (text) => text.replaceAll(`${folder}/`, '');
  const options = {
    warn: (message) => warnings.push(short(message)),
    outputs: outputs.map((name) => path.join(folder, name)),
  };
  return { files: (await search(options)).map((file) => short(file.path)), warnings };
}
const found = (folder, where, outputs) =>
  outcome(folder, (options) => findFiles(`${folder}/${where}`, options), outputs);
const byName = (folder, name, outputs) => outcome(folder, (options) => findByUsualName(folder, name, options), outputs);

describe('column=value folders', () => {
  test('any value comes back from the name of its folder', () => {
    const values = [
      'a/b',
      '100%',
      '%41',
      'é +',
      null,
      'NULL',
      '__HIVE_DEFAULT_PARTITION__',
      'x=1',
      'a.csv',
      'a',
      'b.part',
      '\n',
    ];
    const files = values.map((value, n) => [`t/${folderNameFor('_k/=', value)}/0.csv`, `n\n${n}\n`]);
    const cwd = folderWith(Object.fromEntries(files));
    expect(sorted(printedRows(['convert', 't', '--runner', 'inline'], { cwd }))).toEqual(
      sorted(values.map((value, n) => ({ n, '_k/=': value }))),
    );
  });

  test.each(['csv', 'parquet'])('an empty result in %s reads back with its partition column', (format) => {
    const cwd = folderWith({ 'none.csv': 'k,n\n', 'one.csv': 'k,n\na,1\n' });
    const convert = (...words) => millrace(['convert', ...words, '--runner', 'inline'], { cwd });
    const flags = ['-o', 'out/', '--format', format, '--partition-by', 'k'];
    convert('none.csv', ...flags);
    expect(convert('out', '--format', 'csv').stdout).toBe('k,n\n');
    expect(convert('one.csv', ...flags, '--append').stderr).toContain('the part of an empty result');
  });

  test('an empty result can be partitioned as lines', () => {
    const cwd = folderWith({ 'none.csv': 'k,line\n' });
    const flags = ['-o', 'out/', '--format', 'lines', '--partition-by', 'k', '--runner', 'inline'];
    expect(millrace(['convert', 'none.csv', ...flags], { cwd }).stderr).toContain('0 rows written');
  });

  test('empty text shares the folder of null, with a warning', () => {
    const cwd = folderWith({ 't.jsonl': '{"k":"","n":1}\n{"k":"a","n":2}\n{"k":null,"n":3}\n{"k":"","n":4}\n' });
    const flags = ['-o', 'out/', '--format', 'csv', '--partition-by', 'k', '--runner', 'inline'];
    expect(millrace(['convert', 't.jsonl', ...flags], { cwd }).stderr).toContain('empty text');
    expect(
      fs
        .readdirSync(path.join(cwd, 'out'))
        .filter((name) => name.startsWith('k='))
        .sort(),
    ).toEqual(['k=__HIVE_DEFAULT_PARTITION__', 'k=a']);
    const rows = printedRows(['convert', 'out', '--runner', 'inline'], { cwd });
    expect(sorted(rows)).toEqual([null, 'a', null, null].map((k, i) => ({ n: i + 1, k })));
  });

  test("other writers' folders for empty text and for NULL are read as those texts", () => {
    const cwd = folderWith({ 't/k=/0.csv': 'n\n1\n', 't/k=NULL/0.csv': 'n\n2\n' });
    const { stdout, stderr } = millrace(['convert', 't', '--format', 'json', '--runner', 'inline'], { cwd });
    expect(JSON.parse(stdout).map(({ k }) => k)).toEqual(['', 'NULL']);
    expect(stderr).toContain("nulls: ['NULL']");
  });

  test('convert types them by their values, from the given folder down', () => {
    const cwd = filled(['run=7/year=2020/code=007/0.csv', 'run=7/year=2020/code=8/0.csv']);
    expect(printedRows(['convert', 'run=7/year=2020/*/*.csv', '--runner', 'inline'], { cwd })).toEqual([
      { n: 1, year: 2020, code: '007' },
      { n: 1, year: 2020, code: '8' },
    ]);
  });

  test("a job gets them as it declares them, and a file's own column comes first", () => {
    const cwd = jobFolder(
      `const t = defineTable({ columns: { month: column.integer(), n: column.integer(), day: column.date('Day') } });
      export default defineJob({ inputs: { t }, plan: ({ t }) => t.select((row) => ({ ...row, day: row.day.year })) });`,
      { 'day=2021-03-01/month=03/n=5/0.jsonl': '{"n":1}', 'bad/day=2021-03-01/month=x/0.csv': 'n\n1\n' },
    );
    const run = (input) =>
      millrace(['run', 'job.ts', '--input', `t=${input}`, '--format', 'jsonl', '--runner', 'inline'], { cwd });
    const { stdout, stderr } = run('day=2021-03-01/month=03');
    expect(JSON.parse(stdout)).toEqual({ month: 3, n: 1, day: 2021 });
    expect(stderr).toContain('"n=…" have a column of that name too');
    expect(run('bad').stderr).toMatch(/month=x.0\.csv, column "month": "x" is not an integer/);
  });
});

describe('finding files', () => {
  test('whatever looks like data and is passed over is reported', async () => {
    const folder = filled([
      'in/jan.csv',
      'in/jan.json',
      'in/_old.csv',
      'in/feb.csv.part',
      'in/_SUCCESS',
      'in/.jan.csv.crc',
    ]);
    expect(await found(folder, 'in')).toEqual({
      files: ['in/jan.csv'],
      warnings: [/_old\.csv/, /feb\.csv\.part/, /jan\.json.*another form of jan\.csv/].map((each) =>
        expect.stringMatching(each),
      ),
    });
  });

  test('a glob gives each file once', async () => {
    const folder = filled(['a/b/1.csv', 'a/2.csv', 'a.b/3.csv']);
    for (const glob of ['**/*', '**', '**/**/*.csv', '*'])
      expect((await found(folder, glob)).files).toEqual(['a/2.csv', 'a/b/1.csv', 'a.b/3.csv']);
  });

  test('a usual name may lead into subfolders', async () => {
    const folder = filled(['notes/a.txt', 'notes/b.csv', 'notes/old/c.txt', 'd.txt']);
    expect((await byName(folder, 'notes/*.txt')).files).toEqual(['notes/a.txt']);
    expect((await byName(folder, 'notes/**/*.txt')).files).toEqual(['notes/a.txt', 'notes/old/c.txt']);
    expect((await byName(folder, 'notes/b')).files).toEqual(['notes/b.csv']);
  });

  test('an output is no input, unless it is named outright', async () => {
    const folder = filled(['in/a.csv', 'in/a.parquet', 'in/out/0.csv', 'b.csv']);
    const outputs = ['in/a.parquet', 'in/out', 'b.csv'];
    expect(await found(folder, 'in', outputs)).toEqual({
      files: ['in/a.csv'],
      warnings: [/a\.parquet.*output/, /out:.*output/].map((each) => expect.stringMatching(each)),
    });
    expect((await byName(folder, 'in/a', outputs)).files).toEqual(['in/a.csv']);
    expect((await byName(folder, 'b', outputs)).files).toEqual(['b.csv']);
    expect((await found(folder, 'b.csv', outputs)).files).toEqual(['b.csv']);
    await expect(found(folder, 'in/out/*.csv', outputs)).rejects.toThrow('inside the output');
  });

  test('a file: URL is a local path, and an unknown scheme is refused', async () => {
    const cwd = filled(['a b.csv']);
    expect(await findFiles(pathToFileURL(path.join(cwd, 'a b.csv')).href)).toMatchObject([{ size: 4 }]);
    await expect(findFiles('gs://bucket/a.csv')).rejects.toThrow('gs://');
    expect(millrace(['convert', 'a b.csv', '-o', 'foo://bucket/out.csv'], { cwd }).status).toBe(2);
    expect(fs.readdirSync(cwd)).toEqual(['a b.csv']);
  });
});

describe('tables with a log', () => {
  const commit = (number) => `t/_delta_log/${String(number).padStart(20, '0')}.json`;
  const adding = '{"add":{"path":"data/k=a%20b/0.parquet"}}\n';
  const tableWith = (log) => folderWith({ 't/data/k=a b/0.parquet': 'PAR1', ...log });

  test.each([
    ['Delta', { [commit(0)]: adding, [commit(1)]: '{"remove":{"path":"x"}}' }],
    ['Delta', { [commit(0)]: adding.replace('"path"', '"deletionVector":{},"path"') }],
    ['Delta', { [commit(0)]: adding, 't/data/k=a b/uncommitted.parquet': 'PAR1' }],
    ['Delta', { [commit(10)]: adding }],
    ['Iceberg', { 't/metadata/v1.metadata.json': '{}' }],
    ['Hudi', { 't/.hoodie/hoodie.properties': '' }],
  ])('%s is refused however it is reached (%#)', async (kind, log) => {
    const folder = tableWith(log);
    for (const where of ['t', '.', 't/data/k=a b', '**/*.parquet'])
      await expect(found(folder, where)).rejects.toThrow(kind);
  });

  test('a Delta table that was only added to is read, and so is one file that is named outright', async () => {
    const files = ['t/data/k=a b/0.parquet'];
    expect(await found(tableWith({ [commit(0)]: adding }), 't')).toEqual({ files, warnings: [] });
    const hudi = tableWith({ 't/.hoodie/hoodie.properties': '' });
    expect(await found(hudi, files[0])).toEqual({ files, warnings: [expect.stringContaining('Hudi')] });
  });
});

test('a local folder appears whole, with only the chosen attempts, and never replaces a file', async () => {
  const parent = filled(['out/stale.csv', 'file']);
  const write = async (name, overwrite) => {
    const draft = await newFolderDraft(path.join(parent, name), overwrite ? 'overwrite' : 'create');
    const send = (text) => sendText(draft, `k=1/${draft.stem}-0.csv`, text);
    const chosen = await send('chosen');
    await send('late');
    await commitFolder(draft, [chosen]);
    return `out/${chosen.name}`;
  };
  await expect(write('out', false)).rejects.toMatchObject({ code: 'EEXIST' });
  await expect(write('file', true)).rejects.toThrow('is a file');
  const part = await write('out', true);
  expect(fs.readdirSync(parent, { recursive: true }).sort()).toEqual(['file', 'out', 'out/_SUCCESS', 'out/k=1', part]);
  expect(part).toBe('out/k=1/part-0.csv');
  expect(fs.readFileSync(path.join(parent, part), 'utf8')).toBe('chosen');
});
