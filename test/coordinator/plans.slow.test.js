import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { folderWith, jobFolder, linesOf, millrace, printedRows, runJob, sorted, startMillrace } from '../support.js';

const FILES = { 't.csv': 'id\n1\n2\n3\n', 'u.csv': 'id\n4\n' };
const folderFor = (plan, before = '', files = {}) =>
  jobFolder(
    `import fs from 'node:fs';
    const ids = defineTable({ columns: { id: column.integer() } }).dropNulls();
    const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);
    ${before}
    export default defineJob({ inputs: { t: ids, u: ids }, plan: ({ t, u }) => ${plan} });`,
    { ...FILES, ...files },
  );
const run = (cwd, ...flags) => millrace(['run', 'job.ts', '--workers=2', ...flags], { cwd, timeout: 60_000 });
const valuesOf = (cwd, ...flags) =>
  printedRows(['run', 'job.ts', '--workers=2', ...flags], { cwd }).map(({ value }) => value);
const runInline = (cwd, ...flags) => run(cwd, '--runner=inline', ...flags);
const valuesInProcess = async (cwd) => (await runJob(cwd)).rows.map(({ value }) => value);

describe('stages', () => {
  it('that do not depend on each other run at the same time', () => {
    const meet = `const meet = (rows, me, other) => rows.keyBy(() => {
      fs.writeFileSync(me, '');
      for (let i = 0; i < 2000 && !fs.existsSync(other); i++) sleep(10);
      return fs.existsSync(other);
    }).aggregate(count()).select((hasMet) => hasMet);`;
    expect(valuesOf(folderFor("meet(t, 'a', 'b').union(meet(u, 'b', 'a'))", meet))).toEqual([true, true]);
  });

  it('end at the first failure, whatever an earlier task is doing', () => {
    const plan = `t.keyBy(({ id }) => id).partitionBy((id) => id % 2).reduce((id) => {
      if (id === 1) throw new Error('boom');
      sleep(600_000);
    })`;
    expect(run(folderFor(plan), '--reducers=2')).toMatchObject({ status: 1, stderr: expect.stringContaining('boom') });
  });

  it("name a file's first bad line, although a later split fails sooner", () => {
    const files = { 't.csv': `id\n${linesOf(9000, (i) => (i === 3000 || i > 4600 ? 'x' : i))}` };
    const cwd = folderFor('t.filter(({ id }) => id !== 1 || sleep(1000))', '', files);
    expect(run(cwd, '--split-size=20KB').stderr).toContain('t.csv, line 3002');
  });
});

describe('a plan', () => {
  it('that reads each of 40 rounds twice is planned', async () => {
    const plan = `{
      let pairs = t.keyBy(({ id }) => id, ({ id }) => id);
      for (let i = 0; i < 40; i++) pairs = pairs.union(pairs.mapValues((n) => n + 1)).fold(Math.max);
      return pairs.select((_, n) => n).orderBy((n) => n);
    }`;
    expect(await valuesInProcess(folderFor(plan))).toEqual([41, 42, 43]);
  });

  it('of thousands of steps runs, and one past the limit is refused', () => {
    const chain = (steps) =>
      folderFor(
        `{ let ns = u.select(() => 0); for (let i = 0; i < ${steps}; i++) ns = ns.select((n) => n + 1); return ns; }`,
      );
    expect(valuesOf(chain(5000))).toEqual([5000]);
    expect(runInline(chain(100_001)).stderr).toContain('100,000');
  });

  it('that never ends gives way to Ctrl-C', async () => {
    const cwd = folderFor("{ fs.writeFileSync('began', ''); for (;;); }");
    const { child, ended } = startMillrace(['run', 'job.ts'], { cwd, detached: true });
    await vi.waitUntil(() => fs.existsSync(path.join(cwd, 'began')), 30_000);
    process.kill(-child.pid, 'SIGINT');
    const { status, signal } = await ended;
    expect([130, 'SIGINT']).toContain(status ?? signal);
  });

  it('that a worker builds otherwise stops the run', () => {
    const { status, stderr } = run(folderFor('(process.send ? t.filter(() => false) : t.select((row) => row))'));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/plan/)]);
  });

  it('that returns nothing says so', async () => {
    await expect(runJob(folderFor('{ t.select((row) => row); }'))).rejects.toThrow(/plan.*return/);
  });
});

describe('a loop', () => {
  const halving = (options) =>
    folderFor(
      `loop(t.select(({ id }) => 8 * id), (ns) => ns.select((n) => n / 2), { untilEmpty: (ns) => ns.filter((n) => n > 3), ${options} })`,
    );

  it('stops on its test, and at its limit fails or warns', async () => {
    expect(await valuesInProcess(halving('maxRounds: 3'))).toEqual([1, 2, 3]);
    expect(runInline(halving('maxRounds: 2'))).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('2 rounds'),
    });
    const warned = runInline(halving("maxRounds: 2, atLimit: 'warn'"), '--format=csv');
    expect(warned).toMatchObject({ stdout: 'value\n2\n4\n6\n', stderr: expect.stringMatching(/warning.*2 rounds/) });
  });

  it('reads what does not change once, and keeps few files', () => {
    const plan = `{
      const steps = t.keyBy(({ id }) => (counter('read').add(), id), () => 1);
      const filesIn = (folder) => fs.readdirSync(folder, { recursive: true }).length;
      return loop(steps.mapValues(() => ({ rounds: 0, most: 0 })), (state) => state
        .join(steps, { strategy: 'repartition' })
        .keyBy(({ key }) => key, ({ left, right }) => ({ rounds: left.rounds + right, most: Math.max(left.most, filesIn('temp')) })),
        { maxRounds: 30 });
    }`;
    const { stdout, stderr } = run(folderFor(plan, '', { 'temp/.keep': '' }), '--temp-dir=temp', '--format=json');
    expect(stderr).toMatch(/read: 3\b/);
    const states = JSON.parse(stdout).map(({ value }) => value);
    expect(states.map(({ rounds }) => rounds)).toEqual([30, 30, 30]);
    expect(Math.max(...states.map(({ most }) => most))).toBeLessThan(25);
  });
});

describe('a side input', () => {
  it('counts once, however many workers build it', () => {
    const plan = `{
      const all = t.sideInput((rows) => { for (const _ of rows) counter('built').add(); });
      return t.union(u).using(all).select((row) => row);
    }`;
    expect(run(folderFor(plan)).stderr).toMatch(/built: 3\b/);
  });

  it("is read only, so that no row sees another's change", async () => {
    const plan =
      '{ const all = u.sideInput((rows) => [...rows]); return t.using(all).select(() => ++all.value[0].id); }';
    await expect(runJob(folderFor(plan))).rejects.toThrow(/read.only/);
  });
});

describe('a job file', () => {
  it('may be CommonJS', () => {
    const job = `const { defineJob, textLines } = require('millrace');
      module.exports = defineJob({ inputs: { t: textLines({ file: 't.txt' }) }, plan: ({ t }) => t });`;
    const cwd = folderWith({ 'job.cjs': job, 't.txt': 'a\n' });
    expect(printedRows(['run', 'job.cjs'], { cwd })).toEqual([{ line: 'a' }]);
  });

  it('imports modules that each know their own place', () => {
    const files = { 'a/a.mjs': 'export default import.meta.url;', 'b/b.cjs': 'module.exports = __dirname;' };
    const before = "import a from './a/a.mjs'; import b from './b/b.cjs';";
    const cwd = folderFor(
      'u.flatMap((_, emit) => [a, b, import.meta.url].forEach((each) => emit(each)))',
      before,
      files,
    );
    const real = fs.realpathSync(cwd);
    expect(sorted(valuesOf(cwd))).toEqual([`${real}/b`, `file://${real}/a/a.mjs`, `file://${real}/job.ts`]);
  });

  it('is found without its extension', () => {
    expect(printedRows(['run', 'job', '--runner=inline'], { cwd: folderFor('u') })).toEqual([{ id: 4 }]);
  });
});

describe('a likely mistake is warned of:', () => {
  it('a mapper that returns its rows and never emits', () => {
    const { status, stderr } = runInline(folderFor('t.flatMap((row, _emit) => ({ ...row }))'));
    expect([status, stderr]).toEqual([0, expect.stringMatching(/flatMap at job\.ts:6 never called emit/)]);
  });

  it.each(['broadcast', 'repartition'])('number keys against text keys, by %s', (strategy) => {
    const { stderr } = runInline(
      folderFor('t.keyBy(({ id }) => id).join(t.keyBy(({ id }) => String(id)))'),
      '--join',
      strategy,
    );
    expect(stderr).toMatch(/number keys on the left and text keys on the right/);
    expect(stderr).toContain('3 × 3 rows, made 0');
  });

  it('a sum that passes 2^53', async () => {
    expect((await runJob(folderFor('t.aggregate(sum(() => 2 ** 52 + 1))'))).warnings.join()).toContain('2^53');
  });
});

it('explain calls each step by its method, with its line', () => {
  const { stdout } = millrace(['explain', 'job.ts'], { cwd: folderFor('t.keyBy(({ id }) => id)\n.fold((a) => a)') });
  expect(stdout).toMatch(/fold at job\.ts:7.*keyBy at job\.ts:6/s);
});
