// `run` and `stream`, called as a program calls them: from the built package, in a process of its own.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, it } from 'vitest';
import { jobFolder, linesOf, root } from '../support.js';

const JOB = `export default defineJob({
  inputs: { t: defineTable({ columns: { id: column.integer(), day: column.date() } }).dropNulls() },
  params: { by: param.integer(1), then: param.choice(['go', 'throw', 'hang']) },
  plan: ({ t }, { by, then }) => t.select(({ id, day }) => {
    counter('seen').add();
    if (then === 'throw') throw new Error('boom');
    while (then === 'hang');
    return { id: id * by, day };
  }),
});`;

/** What the program's body returns. It must print nothing, set no handler and leave no file. */
function outcomeOf(body) {
  const cwd = jobFolder(JOB, {
    't.csv': `id,day\n${linesOf(3000, (i) => `${i},2024-02-29`)}`,
    'bad.csv': 'id,day\n1,2024-02-29\nx,2024-02-29\n',
    'main.mjs': `import fs from 'node:fs';
      import * as api from ${JSON.stringify(path.join(root, 'dist/index.js'))};
      const { run, stream } = api;
      const on = process.on;
      process.on = (name, listener) => { if (/^SIG/.test(name)) throw new Error(name); return on.call(process, name, listener); };
      const failure = (running) => running.then(() => 'none', (error) => [Object.keys(api).filter((name) => /Error$/.test(name) && error instanceof api[name]), error.message]);
      fs.writeFileSync('outcome.json', JSON.stringify(await (async () => { ${body} })()));`,
  });
  const own = path.join(cwd, 'own');
  fs.mkdirSync(own);
  const env = { ...process.env, TMPDIR: own, MILLRACE_STATE_DIR: own };
  const ran = spawnSync(process.execPath, ['main.mjs'], { cwd, env, encoding: 'utf8', timeout: 60_000 });
  expect(ran).toMatchObject({ status: 0, stdout: '', stderr: '' });
  expect(fs.readdirSync(own)).toEqual([]);
  return JSON.parse(fs.readFileSync(path.join(cwd, 'outcome.json'), 'utf8'));
}

it('two runs at once give their own rows, in the classes that the program imports', () => {
  const outcome = outcomeOf(`
    const both = await Promise.all([run('job.ts', { params: { by: 2 } }), run('job.ts', { params: { by: '3' }, runner: 'inline' })]);
    return both.map(({ rows, counters, rowCount }) => [rows[2999].id, rows[0].day instanceof api.CalendarDate, counters, rowCount]);`);
  expect(outcome).toEqual([2, 3].map((by) => [2999 * by, true, { seen: 3000 }, 3000]));
});

it('a stream gives every row in order, and one that is left early tidies up', () => {
  const outcome = outcomeOf(`
    const rows = stream('job.ts', { splitSize: '8KB' });
    let next = 0;
    for await (const { id } of rows) if (id === next) next++;
    for await (const _ of stream('job.ts')) break;
    return [next, rows.counters];`);
  expect(outcome).toEqual([3000, { seen: 3000 }]);
});

it('each kind of failure has its class, and the program goes on', () => {
  const outcome = outcomeOf(`return Promise.all([
    failure(run('job.ts', { worker: 2 })),
    failure(run('job.ts', { inputs: { t: 'bad.csv' } })),
    failure(run('job.ts', { params: { then: 'throw' } })),
    failure(run('job.ts', { params: { then: 'hang' }, signal: AbortSignal.timeout(1500) })),
    failure(run('job.ts', { signal: AbortSignal.abort() })),
  ]);`);
  expect(outcome).toEqual([
    [['MillraceError', 'UsageError'], expect.stringContaining('workers')],
    [['InputError', 'MillraceError'], expect.stringContaining('bad.csv, line 3')],
    [['JobError', 'MillraceError'], expect.stringMatching(/boom.*job\.ts:7/s)],
    [['AbortError', 'MillraceError'], 'The run was aborted.'],
    [['AbortError', 'MillraceError'], 'The run was aborted.'],
  ]);
});

it('a job file that runs a job is refused, however it imports Millrace', () => {
  const outcome = outcomeOf(`
    const built = ${JSON.stringify(path.join(root, 'dist/index.js'))};
    fs.mkdirSync('node_modules/helper', { recursive: true });
    fs.writeFileSync('node_modules/helper/index.mjs', 'export { run } from ' + JSON.stringify(built));
    const from = { 'named.ts': 'millrace', 'path.ts': built, 'package.ts': 'helper/index.mjs' };
    for (const [file, name] of Object.entries(from))
      fs.writeFileSync(file, 'import { run } from ' + JSON.stringify(name) + '; await run(import.meta.url);');
    return Promise.all(Object.keys(from).map((file) => failure(run(file))));`);
  for (const [, message] of outcome) expect(message).toContain('A job file cannot run a job');
});

it('progress reaches the end of each stage, and a bundled job runs by name', () => {
  const outcome = outcomeOf(`
    const done = {};
    fs.writeFileSync('a.txt', 'b a b');
    const { rows } = await run('text/word-count', { inputs: { texts: 'a.txt' }, onProgress: (each) => { done[each.stage] = each.done; } });
    return [rows, [...new Set(Object.values(done))]];`);
  expect(outcome).toEqual([
    [
      { word: 'b', count: 2 },
      { word: 'a', count: 1 },
    ],
    [1],
  ]);
});
