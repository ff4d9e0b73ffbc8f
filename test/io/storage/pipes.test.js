import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { command, folderWith, jobFolder, linesOf, millrace, printedRows, startMillrace } from '../../support.js';

const numbers = `n\n${linesOf(30_000, (i) => i)}`;
const cwd = jobFolder(
  `const t = defineTable({ columns: { n: column.integer() } });
  export default defineJob({
    inputs: { t },
    plan: ({ t }) => t.keyBy(() => 0).aggregate(count()).select((_, rows) => ({ rows })),
  });`,
  { 'job.sql': 'SELECT count(*) AS rows FROM t', 'numbers.csv': numbers },
);

function shell(line) {
  const env = { ...process.env, NODE: process.execPath, MILLRACE: command, MILLRACE_STATE_DIR: folderWith() };
  return spawnSync('bash', ['-c', `millrace() { "$NODE" "$MILLRACE" "$@"; }; ${line}`], { cwd, env, encoding: 'utf8' });
}

test('workers share what came on standard input, and its copy is removed', () => {
  const temp = folderWith();
  const flags = ['--input', 't=-', '--split-size', '64KB', '--temp-dir', temp];
  expect(printedRows(['run', 'job.ts', ...flags], { cwd, input: numbers })).toEqual([{ rows: 30_000 }]);
  expect(fs.readdirSync(temp)).toEqual([]);
});

test.each([
  ['gzip < numbers.csv | millrace inspect -', '30,000 rows'],
  ['millrace verify job.ts --input t=/dev/stdin < numbers.csv', 'agree'],
  [
    'mkfifo fifo; (echo n; echo 7) > fifo & echo n,m | millrace convert fifo <(echo n; echo 8) --format csv',
    'n\n7\n8\n',
  ],
])('%s', (line, printed) => {
  expect(shell(line)).toMatchObject({ status: 0, stdout: expect.stringContaining(printed) });
});

test('a message names the pipe, not its copy', () => {
  const { stderr } = millrace(['run', 'job.ts', '--input', 't=-', '--runner', 'inline'], { cwd, input: 'n\n1\nx\n' });
  expect(stderr).toContain('standard input, line 3');
});

test('Ctrl-C ends the wait for a pipe that nobody writes to', async () => {
  const temp = folderWith();
  spawnSync('mkfifo', [path.join(cwd, 'silent')]);
  const { child, ended } = startMillrace(['convert', 'silent', '--temp-dir', temp], { cwd });
  while (fs.readdirSync(temp).length === 0 && child.exitCode === null) await setTimeout(20);
  child.kill('SIGINT');
  expect((await ended).status).toBe(130);
  expect(fs.readdirSync(temp)).toEqual([]);
});

test('a pipe may be read by a run that has an output', () => {
  const { status, stderr } = shell(
    `printf 'n\\n1\\n' | millrace convert /dev/stdin -o piped.csv --runner inline &&
    millrace run job.ts --input t=<(cat piped.csv) -o counted.csv --runner inline`,
  );
  expect(status, stderr).toBe(0);
  expect(fs.readFileSync(path.join(cwd, 'counted.csv'), 'utf8')).toBe('rows\n1\n');
});
