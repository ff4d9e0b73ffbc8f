// What a run leaves to the process that it is in: its heap, its address space, its exit and its debugger.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { expect, it } from 'vitest';
import { command, jobFolder, root } from '../support.js';

/** What a program's body returns. It has `run`, and the job in job.ts. */
function outcomeOf(job, body, shellBefore = '') {
  const main = `import fs from 'node:fs';
    import { run } from ${JSON.stringify(path.join(root, 'dist/index.js'))};
    const inline = (options) => run('job.ts', { runner: 'inline', ...options });
    console.log(JSON.stringify(await (async () => { ${body} })()));`;
  const cwd = jobFolder(job, { 'main.mjs': main });
  const words = ['-c', `${shellBefore} exec "$0" --expose-gc main.mjs`, process.execPath];
  const { status, stdout, stderr } = spawnSync('sh', words, { cwd, encoding: 'utf8', timeout: 60_000 });
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

const jobOf = (rows) => `export default defineJob({ inputs: {}, plan: () => ${rows} });`;

it('each run of a job file has its own module state, which is freed, and sees edits', () => {
  const job = `import { basename } from 'node:path';
    const seen = await Promise.resolve([]);
    (globalThis.states ??= []).push(new WeakRef(seen));
    ${jobOf("rowsOf([1]).select(() => basename('a/first') + seen.push(0))")}`;
  const body = `const values = [];
    for (let i = 0; i < 6; i++) {
      if (i === 5) fs.writeFileSync('job.ts', fs.readFileSync('job.ts', 'utf8').replace('first', 'edited'));
      values.push((await inline()).rows[0].value);
    }
    await new Promise(setImmediate);
    gc();
    return [values, states.filter((each) => each.deref()).length];`;
  const [values, kept] = outcomeOf(job, body);
  expect(values).toEqual([...Array(5).fill('first1'), 'edited1']);
  expect(kept).toBeLessThan(3);
});

it('text in a job that looks like an import stays as it is', () => {
  const text = '\nimport fs from "node:fs";\nexport { a as default };\n';
  const job = `export * from 'node:os';\n${jobOf(`rowsOf([\`${text}\${process.ppid > 0}\`])`)}`;
  expect(outcomeOf(job, 'return (await inline()).rows')).toEqual([{ value: `${text}true` }]);
});

it.each([
  ['in the process', ''],
  ['on a port, with stacks rewritten', "open(0, '127.0.0.1'); process.setSourceMapsEnabled(true);"],
])("a debugger %s is led to an inline job's own file", (_, setUp) => {
  const job = jobOf('rowsOf([1]).select((n: number) => {\n  debugger;\n  return n;\n})');
  const body = `const { open, Session } = await import('node:inspector');
    const { SourceMap } = await import('node:module');
    ${setUp}
    const session = new Session();
    const scripts = new Map();
    let place;
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => scripts.set(params.scriptId, params));
    session.on('Debugger.paused', ({ params }) => {
      const { scriptId, lineNumber, columnNumber } = params.callFrames[0].location;
      const url = new URL(scripts.get(scriptId).sourceMapURL, scripts.get(scriptId).url);
      const entry = new SourceMap(JSON.parse(fs.readFileSync(url))).findEntry(lineNumber, columnNumber);
      place = [fs.realpathSync(new URL(entry.originalSource, url)) === fs.realpathSync('job.ts'), entry.originalLine + 1];
    });
    session.post('Debugger.enable');
    await inline();
    session.disconnect();
    return place;`;
  expect(outcomeOf(job, body)).toEqual([true, 3]);
});

it('an error names its line when Node.js maps stacks too', () => {
  const job = jobOf("rowsOf([1]).select(() => {\n  throw new Error('no');\n})");
  const body = 'process.setSourceMapsEnabled(true); return inline().catch(({ message }) => message)';
  expect(outcomeOf(job, body)).toContain('at job.ts:3:');
});

/** Each row's call waits for the program. */
const WAITING = jobOf(
  "rowsOf([1, 2, 3]).selectAsync(async () => { await globalThis.call(); counter('calls').add(); return 0; }, { concurrency: 1 })",
);

it("while an inline job waits, the program's own process.exit works, and the job's does not", () => {
  const body = `globalThis.call = async () => { await new Promise(setImmediate); process.exit(3); };
    const refusal = await inline().catch(({ message }) => message);
    await new Promise((resolve) => { globalThis.call = () => new Promise(() => resolve()); inline(); });
    console.log(JSON.stringify(refusal));
    process.exit(0);`;
  expect(outcomeOf(WAITING, body)).toContain('The job called process.exit(3)');
});

it('an abort does not wait for the calls of an inline job, which make no more and count toward no other run', () => {
  const body = `const stop = new AbortController();
    const ends = [];
    globalThis.call = () => new Promise((end) => { ends.push(end); stop.abort(); });
    const name = await inline({ signal: stop.signal }).catch(({ name }) => name);
    globalThis.call = () => { ends[0](); return new Promise(setImmediate); };
    return [name, (await inline()).counters, ends.length];`;
  expect(outcomeOf(WAITING, body)).toEqual(['AbortError', { calls: 3 }, 1]);
});

const LIMIT = 'ulimit -v 8388608;';

it.runIf(process.platform === 'linux')('the command and its workers read and write under ulimit -v', () => {
  const cwd = jobFolder('', { 't.csv': 'day,n\na,1\n' });
  const script = `${LIMIT} "$0" "$1" convert <(cat t.csv) /dev/fd/4 -o t.parquet 4<t.csv && "$0" "$1" convert t.parquet --format jsonl && "$0" "$1" nope`;
  const env = { ...process.env, MILLRACE_STATE_DIR: cwd };
  const ended = spawnSync('bash', ['-c', script, process.execPath, command], { cwd, env, encoding: 'utf8' });
  expect(ended).toMatchObject({ stdout: '{"day":"a","n":1}\n'.repeat(2), status: 2 });
});

it.runIf(process.platform === 'linux')('a program under ulimit -v works, or is told which flag it needs', () => {
  const body =
    "return inline({ output: 'out.parquet' }).then(({ rowCount }) => rowCount + ' row', ({ message }) => message)";
  expect(outcomeOf(jobOf('rowsOf([1])'), body, LIMIT)).toMatch(/^1 row$|ulimit -v.*--disable-wasm-trap-handler/);
});

it('reading zstd loads no HTTP parser, which would take one more WebAssembly memory', () => {
  const job = 'export default defineJob({ inputs: { t: textLines() }, plan: ({ t }) => t });';
  // One frame, with one block that is not compressed.
  const body = `fs.writeFileSync('t.txt.zst', Buffer.from('28b52ffd2002110000' + '610a', 'hex'));
    globalThis.fetch = () => process.exit(1);
    return (await inline({ inputs: { t: 't.txt.zst' } })).rows;`;
  expect(outcomeOf(job, body)).toEqual([{ line: 'a' }]);
});
