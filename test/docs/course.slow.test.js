// Runs every command of docs/course.md in order, on the smallest generated data and for one round.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { command, folderWith, millrace, root } from '../support.js';

const read = (name) => fs.readFileSync(path.join(root, name), 'utf8');
const lines = Array.from(read('docs/course.md').matchAll(/```sh\n(.*?)```/gs), ([, block]) => block)
  .flatMap((block) => block.replace(/\\\n */g, '').split('\n'))
  .map((line) => line.replace(/ *#.*/, ''))
  .filter(Boolean);
const cwd = folderWith({ 'with-genres.ts': /```ts file=with-genres.ts\n(.*?)```/s.exec(read('docs/joins.md'))[1] });

test('the page runs each of the 22 queries', () => {
  const queries = millrace(['list']).stdout.match(/^(crime|taxi|movies)\/[\w-]+/gm);
  expect([queries.length, queries.filter((name) => !lines.includes(`millrace run ${name} --data data`))]).toEqual([
    22,
    [],
  ]);
});

test('the page names no query that it does not run', () => {
  const named = lines.flatMap((line) => line.match(/(crime|taxi|movies)\/[\w-]+/g) ?? []);
  expect(new Set(named).size).toBe(22);
});

/** A benchmark of workers keeps two jobs and two counts, and one of three joins keeps two hints for the later ones. */
const withFewerVariants = (line) =>
  line.includes('workers=')
    ? line.replace(/(bench \S+ \w\S+) .*?(?=--)/, '$1 ').replace(/(workers=\d+,\d+),\d+| --variant workers=8\S+/, '$1')
    : line.replace(/(?<=join:.* join:\w+=)broadcast,merge,/g, '');

/** Starting workers takes most of the time, so only a command about workers has any. */
function quickened(line) {
  const runner = line.includes('workers=') ? '' : '--runner inline';
  if (line.startsWith('millrace bench')) return `${withFewerVariants(line)} ${runner} --repeats 1 --format json`;
  return line.startsWith('millrace run') ? `${line} ${runner}` : line.replace('--scale 0.1', '--scale 0.0001');
}

test.each(lines)('%s', (line) => {
  const script = `millrace() { "$NODE" "$MILLRACE" "$@"; }; ${quickened(line)}`;
  const env = {
    ...process.env,
    NODE: process.execPath,
    MILLRACE: command,
    MILLRACE_STATE_DIR: path.join(cwd, 'state'),
  };
  const { status, stdout, stderr } = spawnSync('bash', ['-c', script], { cwd, env, encoding: 'utf8' });
  expect(status, stderr).toBe(0);
  if (!line.startsWith('millrace bench')) return;
  const rows = JSON.parse(stdout);
  expect(rows.length).toBeGreaterThan(1);
  expect(rows.filter((row) => !(row.median_seconds > 0))).toEqual([]);
});
