import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { command, jobFolder, linesOf, millrace, startMillrace } from '../../support.js';

const ROWS = 20_000;
const CLEAN = `rest,total\n${linesOf(4, (rest) => `${rest},${(ROWS / 4) * (rest + (ROWS - 4) / 2)}`)}`;

/** A job with faults written into it. `once(name)` is true the first time that any process asks. */
function faulty({ inMap = '', inReduce = '' } = {}) {
  const cwd = jobFolder(
    `import fs from 'node:fs';
    const once = (name) => !fs.existsSync(name) && !fs.writeFileSync(name, String(process.pid));
    const runs = () => fs.readdirSync('tmp', { recursive: true }).filter((name) => name.endsWith('.run')).map((name) => 'tmp/' + name);
    export default defineJob({ inputs: { numbers: defineTable({ columns: { n: column.integer() } }) }, plan: ({ numbers }) => numbers
      .map(({ n }, emit) => { counter('rows').add(); emit(n % 4, n); ${inMap} })
      .reduce((rest, values, emit) => { ${inReduce}; let total = 0; for (const n of values) total += n; emit({ rest, total }); })
      .orderBy((row) => row.rest) });`,
    { 'numbers.csv': `n\n${linesOf(ROWS, (n) => n)}` },
  );
  const args = (...more) => [
    'run',
    'job.ts',
    '--format=csv',
    '--temp-dir=tmp',
    '--split-size=30KB',
    '--workers=2',
    ...more,
  ];
  const file = (name) => path.join(cwd, name);
  return {
    cwd,
    args,
    file,
    run: (...more) => millrace(args(...more), { cwd }),
    start: (...more) => startMillrace(args(...more), { cwd }),
    leftovers: () => fs.readdirSync(file('tmp')),
    /** The process that first asked `once(name)`. */
    pidAt: (name) =>
      vi.waitUntil(() => fs.existsSync(file(name)) && Number(fs.readFileSync(file(name), 'utf8')), { timeout: 60_000 }),
  };
}

function expectClean({ status, stdout, stderr }, cause) {
  expect({ status, stdout }, stderr).toEqual({ status: 0, stdout: CLEAN });
  expect(stderr).toContain('rows: 20,000\n');
  if (cause) expect(stderr).toMatch(cause);
}

/** A zombie has ended, though nothing has collected it yet. */
const hasEnded = (pid) =>
  /^(Z.*)?$/.test(spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' }).stdout.trim());
const GROW = 'for (const all = []; ; ) all.push(new Array(1e5).fill(0.5));';
const HANG_LATE = { inMap: `if (n === ${ROWS - 1} && once('hung')) for (;;);` };

describe('a worker is replaced and its task retried', () => {
  it('when it is killed after writing some output', () =>
    expectClean(
      faulty({ inMap: "if (n === 5000 && once('killed')) process.kill(process.pid, 'SIGKILL')" }).run('--memory=64KB'),
      /killed by SIGKILL/,
    ));

  it('when it runs out of heap', () => {
    const result = faulty({ inReduce: `if (once('grown')) ${GROW}` }).run('--memory=16MB');
    expectClean(result, /ran out of memory/);
    expect(result.stderr).not.toContain('FATAL');
  });

  it('when it stops making progress', () =>
    expectClean(faulty(HANG_LATE).run('--task-timeout=3'), /made no progress for 3 s/));

  it('four times at most', () => {
    const job = faulty({
      inMap: "if (n === 0) { fs.appendFileSync('tries', '.'); process.kill(process.pid, 'SIGKILL'); }",
    });
    expect(job.run()).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(/failed 4 times\. Its worker was killed/),
    });
    expect(fs.readFileSync(job.file('tries'), 'utf8')).toBe('....');
  });

  it("but not for the job's own error", () => {
    const job = faulty({ inMap: "if (n === 7) { fs.appendFileSync('tries', '.'); throw new Error('mine'); }" });
    expect(job.run().status).toBe(1);
    expect([fs.readFileSync(job.file('tries'), 'utf8'), job.leftovers()]).toEqual(['.', []]);
  });
});

describe('a map task runs again when its run file', () => {
  it.each([
    ['is missing', 'fs.rmSync(run)', /is missing/],
    ['is cut short', 'fs.truncateSync(run, 100)', /has no footer/],
    [
      'has one byte changed',
      'const bytes = fs.readFileSync(run); bytes[60] ^= 1; fs.writeFileSync(run, bytes)',
      /fails its checksum/,
    ],
  ])('%s', (_, damage, cause) =>
    expectClean(
      faulty({ inMap: `if (n === ${ROWS - 1} && once('damaged')) for (const run of runs()) { ${damage} }` }).run(
        '--workers=1',
      ),
      cause,
    ),
  );
});

describe('the job stops with the cause, and earlier output is untouched, when', () => {
  function expectStopped(job, run, cause) {
    fs.writeFileSync(job.file('out.csv'), 'earlier');
    expect(run('--output=out.csv', '--overwrite')).toMatchObject({ status: 1, stderr: expect.stringMatching(cause) });
    expect([fs.readFileSync(job.file('out.csv'), 'utf8'), job.leftovers()]).toEqual(['earlier', []]);
    expect(fs.readdirSync(job.cwd).filter((name) => name.startsWith('.'))).toEqual([]);
  }
  const withFilesUpTo =
    (blocks, job) =>
    (...more) =>
      spawnSync('sh', ['-c', `ulimit -f ${blocks}; exec "$@"`, 'sh', process.execPath, command, ...job.args(...more)], {
        cwd: job.cwd,
        encoding: 'utf8',
        env: { ...process.env, MILLRACE_STATE_DIR: job.file('state') },
      });

  it('the disk fills during the shuffle', () => {
    const job = faulty();
    expectStopped(job, withFilesUpTo(24, job), /The disk is full.*--temp-dir/);
  });

  it('the disk fills as the output is written', () => {
    // 4 MB of output, in temporary files that are each under the limit of 3.6 MB.
    const job = faulty({ inReduce: "for (let i = 0; i < 100; i++) emit({ rest, text: 'x'.repeat(10_000) })" });
    expectStopped(
      job,
      (...more) => withFilesUpTo(7000, job)('--reducers=16', ...more),
      /Cannot write out\.csv.*untouched/,
    );
  });

  it('an input changes', () => {
    const job = faulty({ inMap: "if (once('changed')) fs.appendFileSync('numbers.csv', '1\\n')" });
    expectStopped(job, job.run, /numbers\.csv changed during the run/);
  });
});

it('output that appears during a run is not replaced', () => {
  const job = faulty({ inMap: "once('out.csv')" });
  expect(job.run('--output=out.csv')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('it appeared during the run'),
  });
});

it.each(['SIGINT', 'SIGTERM'])('%s ends the workers and removes the temporary files', async (signal) => {
  const job = faulty(HANG_LATE);
  const { child, ended } = job.start('--output=out.csv');
  const worker = await job.pidAt('hung');
  for (const folder of job.leftovers()) expect(fs.statSync(job.file(`tmp/${folder}`)).mode & 0o777).toBe(0o700);
  child.kill(signal);
  expect((await ended).status).toBe(130);
  expect([hasEnded(worker), job.leftovers(), fs.existsSync(job.file('out.csv'))]).toEqual([true, [], false]);
});

describe('when the coordinator is killed outright', () => {
  async function killed() {
    const job = faulty({ inMap: `if (n === 0) fs.appendFileSync('first', '.'); ${HANG_LATE.inMap}` });
    const { child, ended } = job.start('--workers=1');
    const worker = await job.pidAt('hung');
    // The last task starts as the one before it is being noted.
    const journal = fs.readdirSync(job.file('tmp'), { recursive: true }).find((name) => name.endsWith('journal'));
    await vi.waitUntil(() => fs.readFileSync(job.file(`tmp/${journal}`), 'latin1').match(/outcome/g).length === 3);
    child.kill('SIGKILL');
    await ended;
    await vi.waitUntil(() => hasEnded(worker), { timeout: 10_000 });
    return { ...job, firstTaskRuns: () => fs.readFileSync(job.file('first'), 'utf8').length };
  }

  it('no worker outlives it, and --resume redoes only what was unfinished', async () => {
    const job = await killed();
    expect(millrace(['history', '--limit=1']).stdout).toMatch(/job\.ts +killed/);
    expectClean(job.run('--workers=1', '--resume'));
    expect([job.firstTaskRuns(), job.leftovers()]).toEqual([1, []]);
  });

  it('--resume refuses changed settings, code or inputs, and a later run clears the folder', async () => {
    const job = await killed();
    const expectRefusal = (what, ...more) =>
      expect(job.run('--workers=1', '--resume', ...more)).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(what),
      });
    expectRefusal(/Cannot resume: the setting "reducers" changed/, '--reducers=5');
    fs.utimesSync(job.file('numbers.csv'), 1, 1);
    expectRefusal(/Cannot resume: the input "numbers" changed/);
    fs.appendFileSync(job.file('job.ts'), '\nglobalThis.edited = true;');
    expectRefusal(/the job's code/);
    expectClean(job.run());
    expect([job.firstTaskRuns(), job.leftovers()]).toEqual([2, []]);
  });
});

it('two runs at once do not disturb each other', async () => {
  const job = faulty({ inReduce: "if (once('waiting')) while (!fs.existsSync('go'));" });
  const { ended } = job.start();
  await job.pidAt('waiting');
  expectClean(job.run());
  fs.writeFileSync(job.file('go'), '');
  expectClean(await ended);
});

describe('a reader of standard output', () => {
  const large = () => faulty({ inReduce: "for (let i = 0; i < 12_500; i++) emit({ rest, total: 'x'.repeat(99) })" });

  it('that closes the pipe ends the run quietly', async () => {
    const job = large();
    const { child, ended } = job.start();
    child.stdout.once('data', () => child.stdout.destroy());
    expect(await ended).toMatchObject({ status: 0, stderr: '' });
    expect(job.leftovers()).toEqual([]);
  });

  it('that is slow gets all 5 MB', async () => {
    const { child, ended } = large().start();
    child.stdout.on('data', () => child.stdout.pause() && setTimeout(() => child.stdout.resume(), 5));
    expect((await ended).stdout.length).toBe(CLEAN.length + 50_000 * 102);
  });
});
