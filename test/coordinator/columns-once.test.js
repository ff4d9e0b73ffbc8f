// A result whose rows differ in their columns is written without running any step again.
import fs from 'node:fs';
import path from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { jobFolder, linesOf, millrace, startMillrace } from '../support.js';

const ROWS = 240;
const numbers = `n,pad\n${linesOf(ROWS, (n) => `${n},${'x'.repeat(40)}`)}`;
const callsIn = (folder) => fs.readFileSync(path.join(folder, 'calls'), 'utf8').trim().split('\n').map(Number);

/** Stretches of rows have their own columns, with cells that are hard to cut apart. Some rows have one more. */
const jobWith = (columns, last = '') => `import fs from 'node:fs';
  const CELLS = [null, '', 'a,b', 'a;b', '"', 'two\\nlines,"\\r\\n', '\\t', '=1+2', -Infinity, -5, -0, 2n ** 70n, new Decimal('1.50'), '\\\\"}:,',
    '日本', { a: ['}', { b: ',' }] }, [1, 2], true, new Date(0), null, undefined, ''];
  const SHAPES = [['a'], ['a', 'b'], ['c', '__proto__', 'a'], ['b', 'a'], ['c'], ['constructor', '","']];
  export default defineJob({
    inputs: { t: defineTable({ columns: { n: column.integer() } }) },
    columns: ${JSON.stringify(columns)},
    params: { isParted: param.text('') },
    plan: ({ t }, { isParted }) => t.selectAsync(async ({ n }) => {
      ${last}
      fs.appendFileSync(new URL('calls', import.meta.url), n + '\\n');
      const names = [...SHAPES[Math.floor(n / 44)], ...(n % 100 === 99 ? ['error'] : [])];
      const row = Object.fromEntries(names.map((name, i) => [name, CELLS[(n + i * 19) % CELLS.length]]));
      return isParted ? { part: n % 2, ...row } : row;
    }),
  });`;
const COLUMNS = ['a', 'b', 'c', '__proto__', 'error', 'constructor', '","'];

/** A file's text. For a folder, each partition's header and then its rows. */
function textOf(output) {
  if (!fs.statSync(output).isDirectory()) return fs.readFileSync(output, 'utf8');
  const names = fs.readdirSync(output, { recursive: true }).filter((name) => name.includes('part-'));
  return names.sort().map((name) => {
    const bytes = fs.readFileSync(path.join(output, name));
    return `${path.dirname(name)}\n${name.endsWith('.gz') ? gunzipSync(bytes) : bytes}`;
  });
}

const wordsFor = (name) => ['run', 'job.ts', '-o', name, '--workers', '1', '--split-size', '1KB', '--temp-dir', 'tmp'];

function written(columns, name, flags = []) {
  const cwd = jobFolder(jobWith(columns), { 't.csv': numbers });
  const { status, stderr } = millrace([...wordsFor(name), '--runner', 'inline', ...flags], { cwd });
  expect(status, stderr).toBe(0);
  expect(callsIn(cwd)).toEqual([...Array(ROWS).keys()]);
  return { text: textOf(path.join(cwd, name)), guarded: stderr.match(/Guarded \d+/)?.[0] };
}

describe('rows with differing columns give what they would if the job declared them all', () => {
  it.each(['out.csv', 'out.tsv', 'out.json', 'out.txt', 'out.jsonl.gz/'])('in %s', (name) => {
    const found = written(undefined, name);
    expect(found).toEqual(written(COLUMNS, name));
    expect(`${found.text}`).toContain('1180591620717411303424');
  });

  it('in partitions', () => {
    const flags = ['--partition-by', 'part', '--param', 'isParted=yes', '--format', 'jsonl'];
    const rowsOf = ({ text }) =>
      text.map((file) =>
        file
          .trim()
          .split('\n')
          .map((line, i) => (i ? JSON.parse(line) : line)),
      );
    const found = rowsOf(written(undefined, 'out', flags));
    expect(found).toEqual(rowsOf(written(['part', ...COLUMNS], 'out', flags)));
    expect(found.flat()).toHaveLength(ROWS + 2);
  });
});

it('keeps empty text before a cell of two lines, and takes cells that could not pass between tasks', () => {
  const cwd = jobFolder(
    `const ROWS = [{ a: '', b: 'x\\nyz' }, { a: null }, { c: 1 }, { a: 2, d: new ArrayBuffer(1) }, { b: 3 }, { e: 4 }];
    export default defineJob({
      inputs: { t: defineTable({ columns: { n: column.integer() } }) },
      plan: ({ t }) => t.select(({ n }) => ({ a: null, b: null, ...ROWS[n] })),
    });`,
    { 't.csv': `n\n${linesOf(6, String)}` },
  );
  const { stderr } = millrace(['run', 'job.ts', '-o', 'out.csv/', '--runner', 'inline'], { cwd });
  expect(textOf(path.join(cwd, 'out.csv')), stderr).toEqual([
    '.\na,b,c,d,e\n"","x\nyz",,,\n"",,,,\n,,1,,\n2,,,\\x00,\n,3,,,\n,,,,4\n',
  ]);
});

describe('--resume keeps the parts of finished tasks', () => {
  const stall = `if (n === ${ROWS - 1} && !fs.existsSync('reached')) {
    fs.writeFileSync('reached', '');
    console.error('stalled');
    await new Promise((done) => setTimeout(done, 60_000));
  }`;

  it.each(['out.csv', 'out/'])('for %s, unless they are damaged', async (name) => {
    const cwd = jobFolder(jobWith(undefined, stall), { 't.csv': numbers, 'tmp/keep': '' });
    const words = wordsFor(name);
    const { child, ended } = startMillrace(words, { cwd });
    child.stderr.on('data', (text) => text.includes('stalled') && child.kill('SIGKILL'));
    await ended;
    const files = fs.readdirSync(path.join(cwd, 'tmp'), { recursive: true });
    const first = path.join(
      cwd,
      'tmp',
      files.find((file) => /task0-.*\.part$/.test(file)),
    );
    fs.writeFileSync(first, fs.readFileSync(first).reverse());
    fs.rmSync(path.join(cwd, 'calls'));

    expect(millrace([...words, '--resume'], { cwd }).status).toBe(0);
    expect(callsIn(cwd)).toContain(0);
    expect(callsIn(cwd).filter((n) => n > 30 && n < ROWS - 30)).toEqual([]);
    expect(textOf(path.join(cwd, name))).toEqual(written(COLUMNS, name).text);
  });
});
