import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import Database from 'better-sqlite3';
import { chromium } from 'playwright-core';
import { beforeAll, describe, expect, it } from 'vitest';
import { command, folderWith, jobFolder, millrace, printedRows } from '../../support.js';

const HOSTILE = '<img src=x onerror=alert(1)>';
const cwd = jobFolder(
  `const table = defineTable({ file: 'cells', columns: { id: column.integer(), text: column.text() } });
  const hostile = ${JSON.stringify(`</svg></pre>${HOSTILE}`)};
  export default defineJob({ description: hostile, inputs: { [hostile]: table }, params: { fail: param.boolean(false) }, plan: (inputs, { fail }) => inputs[hostile]
    .keyBy((row) => row.id).join(inputs[hostile].keyBy((row) => row.id), { name: '<b>j</b>', strategy: 'repartition' })
    .select(({ left }) => { counter(hostile).add(); if (fail) throw new Error(hostile); return { [hostile]: left.text }; }) });`,
  { 'cells.csv': 'id,text\n1,<script>alert(2)</script>\n2,a & b\n' },
);
const job = `${HOSTILE}.ts`;
fs.renameSync(path.join(cwd, 'job.ts'), path.join(cwd, job));

beforeAll(() => {
  millrace(['run', job, '--reducers=2'], { cwd });
  millrace(['run', job, '--param=fail=true'], { cwd });
});

it('history lists runs, failed ones too', () => {
  expect(printedRows(['history'])).toMatchObject([
    { id: 2, job, status: 'failed', error: expect.stringContaining(HOSTILE) },
    { id: 1, job, status: 'done', result_rows: 2, read_rows: 4, error: null },
  ]);
  expect(millrace(['history']).stdout).toMatch(/2 .* failed .*\n +1 .* done /);
});

it('in a narrow terminal, history gives up its lesser columns', () => {
  const env = { ...process.env, MILLRACE_STATE_DIR: folderWith(), NODE: process.execPath, MILLRACE: command };
  millrace(['run', job], { cwd, env });
  const shown = execFileSync('script', ['-qc', 'stty cols 80; "$NODE" "$MILLRACE" history', '/dev/null'], {
    env,
    encoding: 'utf8',
  });
  expect(shown).toMatch(/^run +started +job +status +time +rows\s*\n/);
  expect(shown).toContain(job);
});

function findChromium() {
  try {
    return execFileSync(
      'sh',
      ['-c', 'command -v chromium || command -v chromium-browser || command -v google-chrome'],
      { encoding: 'utf8' },
    ).trim();
  } catch {
    if (process.env.CI) throw new Error('CI needs Chromium on the PATH.');
    console.warn('Skipping the tests of the report in a browser: there is no Chromium on the PATH.');
  }
}
const executablePath = findChromium();

describe.runIf(executablePath)('in Chromium, a report', () => {
  async function open(run, colorScheme) {
    const file = path.join(folderWith(), 'report.html');
    expect(millrace(['report', ...run, '-o', file]).status).toBe(0);
    const browser = await chromium.launch({ executablePath, args: ['--disable-quic'] });
    try {
      const page = await browser.newPage({ colorScheme, offline: true });
      const requests = [];
      page.on('request', (request) => requests.push(request.url()));
      await page.goto(pathToFileURL(file).href);
      expect(requests).toHaveLength(1);
      expect(await page.locator('img, script, b').count()).toBe(0);
      return {
        text: await page.locator('main').innerText(),
        drawings: await page.locator('svg:visible').allTextContents(),
        background: await page.evaluate(() => getComputedStyle(document.body).backgroundColor),
      };
    } finally {
      await browser.close();
    }
  }

  it('draws the run, and shows HTML in names and cells as text', async () => {
    const { text, drawings, background } = await open(['1'], 'light');
    for (const shown of [job, '<script>alert(2)</script>', 'a & b']) expect(text).toContain(shown);
    expect(text).toContain(`keyBy at ${job}:5`);
    expect(drawings).toEqual([
      expect.stringMatching(/2 rows.*<b>j<\/b>: repartition/s),
      expect.stringContaining('worker 1'),
      expect.stringContaining('partition'),
    ]);
    expect(background).toBe('rgb(255, 255, 255)');
  });

  it("shows the latest run's error, in the dark", async () => {
    const { text, background } = await open([], 'dark');
    expect(text).toMatch(/failed.*Error\n.*<\/pre><img.*\.ts:\d+/s);
    expect(background).toBe('rgb(20, 24, 29)');
  });
});

it("a report calls an unnamed join by its inputs, and gives each worker's tasks", () => {
  const own = jobFolder(
    `const table = defineTable({ columns: { id: column.integer() } });
    export default defineJob({ inputs: { sales: table, cities: table }, plan: ({ sales, cities }) =>
      sales.keyBy((row) => row.id).join(cities.keyBy((row) => row.id)).select(({ left }) => left) });`,
    { 'sales.csv': 'id\n1\n2\n', 'cities.csv': 'id\n1\n' },
  );
  const options = { cwd: own, env: { MILLRACE_STATE_DIR: own } };
  millrace(['run', 'job.ts', '--workers=1'], options);
  millrace(['report', '-o', 'report.html'], options);
  const text = fs.readFileSync(path.join(own, 'report.html'), 'utf8').replace(/(\s*<[^>]*>\s*)+/g, '|');
  expect(text).toContain('join sales with cities');
  expect(text).not.toContain('join join-1');
  const tasks = [...text.matchAll(/Stage \d+ · (\d+) task/g)].reduce((sum, [, count]) => sum + Number(count), 0);
  expect(text).toMatch(new RegExp(`Time at work\\|worker 1\\|${tasks}\\|[\\d.]+ m?s\\|`));
});

it('history prune removes what it is told to', () => {
  expect(millrace(['history', 'prune']).status).toBe(2);
  expect(millrace(['history', 'prune', '--older-than=1']).stderr).toBe('Removed 0 runs.\n');
  expect(millrace(['history', 'prune', '--keep=1']).stderr).toBe('Removed 1 run.\n');
  expect(printedRows(['history']).map(({ id }) => id)).toEqual([2]);
  expect(millrace(['report', '1']).status).toBe(2);
});

it.each([
  ['damaged', (file) => fs.writeFileSync(file, 'not a database'.repeat(100))],
  ['from a newer version', (file) => new Database(file).pragma('user_version = 99')],
])('a history that is %s does not fail a job', (_, spoil) => {
  const state = folderWith();
  spoil(path.join(state, 'history.sqlite'));
  const { status, stdout, stderr } = millrace(['run', job], { cwd, env: { MILLRACE_STATE_DIR: state } });
  expect([status, stdout, stderr]).toEqual([
    0,
    expect.stringContaining('a & b'),
    expect.stringContaining('not in the history'),
  ]);
});

it.each([
  ['reading', (database) => database.exec('BEGIN').prepare('SELECT * FROM runs').all()],
  ['holding a lock on', (database) => database.exec('BEGIN EXCLUSIVE')],
])('someone %s the history does not cost a run its record', (_, occupy) => {
  const env = { MILLRACE_STATE_DIR: folderWith() };
  millrace(['run', job], { cwd, env });
  const database = new Database(path.join(env.MILLRACE_STATE_DIR, 'history.sqlite'));
  occupy(database);
  const { status, stderr } = millrace(['run', job], { cwd, env });
  database.close();
  expect([status, stderr]).toEqual([0, expect.not.stringContaining('history')]);
  expect(printedRows(['history'], { cwd, env }).map(({ status }) => status)).toEqual(['done', 'done']);
});
