// bench/baseline against Millrace, with limits so small that it spills and merges in several passes.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { folderWith, linesOf, printedRows, root, sorted } from '../../support.js';

const cwd = folderWith({
  'words.txt': `${linesOf(300, (i) => `the mühle${i % 7} turns${(i * i) % 41}`)}unended`,
  'genres.csv': `${linesOf(20, (i) => `${i % 12},genre ${i}`)}3,"Crime, ""true"""\n99,unrated\n`,
  'ratings.csv': linesOf(400, (i) => `${i % 37},${(i * 7) % 15},${(i % 10) / 2},${1_400_000_000 + i}`),
});

const SMALL_LIMITS = `
  import { JOBS } from './jobs.ts';
  import { run } from './mapreduce.ts';
  const [name, ...files] = process.argv.slice(2);
  await run(JOBS[name](...files), { output: name, workers: 2, splitBytes: 1000, spillPairs: 25, fanIn: 3 });`;

buildSync({
  stdin: { contents: SMALL_LIMITS, resolveDir: path.join(root, 'bench/baseline') },
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
  outfile: path.join(cwd, 'baseline.mjs'),
});
fs.symlinkSync(path.join(root, 'node_modules'), path.join(cwd, 'node_modules'));

const baseline = (args, folder = cwd) =>
  spawnSync(process.execPath, [path.join(cwd, 'baseline.mjs'), ...args], { cwd: folder, encoding: 'utf8' });

const TABLES = { genres: 'genres.csv', ratings: 'ratings.csv' };

test.each([
  ['words', path.join(root, 'bench/workloads/words.ts'), { words: 'words.txt' }],
  ['broadcast', 'joins/broadcast', TABLES],
  ['repartition', 'joins/repartition', TABLES],
])("its %s job gives Millrace's answer", (name, job, inputs) => {
  expect(baseline([name, ...Object.values(inputs)])).toMatchObject({ status: 0, stderr: '' });
  const parts = fs.readdirSync(path.join(cwd, name)).map((part) => fs.readFileSync(path.join(cwd, name, part), 'utf8'));
  const rows = parts.flatMap((text) => text.trimEnd().split('\n')).map((line) => JSON.parse(line));

  const flags = Object.entries(inputs).map(([input, file]) => `--input=${input}=${file}`);
  const expected = printedRows(['run', job, ...flags, '--runner=inline'], { cwd });
  expect(expected.length).toBeGreaterThan(20);
  const cellsOf = (row) => Object.entries(row).sort();
  expect(sorted(rows.map(cellsOf))).toEqual(sorted(expected.map(cellsOf)));
});

test('it fails if a task does', () => {
  const broken = folderWith({ 'genres.csv': '1,Drama\n', 'ratings.csv': '1,"1,4.0,0\n' });
  const ran = baseline(['repartition', 'genres.csv', 'ratings.csv'], broken);
  expect(ran).toMatchObject({ status: 1, stderr: expect.stringContaining('Quote Not Closed') });
});
