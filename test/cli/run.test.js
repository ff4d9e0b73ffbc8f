import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, it } from 'vitest';
import { command, folderWith, jobFolder, linesOf, millrace, printedRows } from '../support.js';

const salesJob = (steps) =>
  `const sales = defineTable({ columns: { city: column.text(), amount: column.integer() } });
export default defineJob({ inputs: { sales }, params: { top: param.integer(3, 'how many') }, plan: ({ sales }) => sales
  ${steps} });`;
const SALES = { 'sales.csv': 'city,amount\nOslo,3\nLima,40\n' };

it('a switch that is given a value means what that says, or is refused', () => {
  const cwd = folderWith({ 'names.csv': 'name\nAda\n' });
  const convert = (flag) => ['convert', 'names.csv', flag, '--runner=inline'];
  expect(printedRows(convert('--header=yes'), { cwd })).toEqual([{ name: 'Ada' }]);
  expect(printedRows(convert('--header=0'), { cwd })).toHaveLength(2);
  expect(millrace(convert('--header=first'), { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--header takes true or false, not "first"'),
  });
});

it.each([
  ['--', ['run', 'job.ts', '--', '--param', 'top=1']],
  ['--files', ['convert', 'sales.csv', '--files', 'more.csv']],
])('the words after %s are not passed over', (stray, words) => {
  expect(millrace(words, { cwd: jobFolder(salesJob(''), SALES) })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(`Leave out "${stray}"`),
  });
});

describe("a user's job", () => {
  it('reads each row once when the splits are left to the engine, which joins some', () => {
    const city = `"${'Oslo,1\n'.repeat(30)}"`;
    const cwd = jobFolder(salesJob('.keyBy(() => 0, (sale) => sale.amount).aggregate({ n: count(), total: sum() })'), {
      'sales.csv': `city,amount\n${linesOf(150_000, (i) => `${city},${i}`)}`,
    });
    expect(printedRows(['run', 'job.ts', '--workers=2'], { cwd })).toEqual([
      { key: 0, value: { n: 150_000, total: (150_000 * 149_999) / 2 } },
    ]);
  });

  it.each(['mine', 'folder/mine.js'])('from "millrace new %s" runs as it stands', (name) => {
    const cwd = folderWith();
    const typed = /millrace (run \S+)/.exec(millrace(['new', name], { cwd }).stderr)[1];
    expect(printedRows(typed.split(' '), { cwd })[0]).toEqual({ city: 'Athens', total: 32.5 });
    expect(millrace(['new', name], { cwd }).status).toBe(2);
  });

  it('may import files and packages, await at the top, and live anywhere', () => {
    const folder = jobFolder(
      `import fs from 'node:fs'; import twice from 'twice'; import { label } from './label.ts';
      const unit = await fs.promises.readFile(new URL('unit.txt', import.meta.url), 'utf8');
      ${salesJob('.select((sale) => ({ text: label(twice(sale.amount), unit) }))')}`,
      {
        ...SALES,
        'unit.txt': 'kg',
        'label.ts': "export const label = (amount: number, unit: string): string => amount + ' ' + unit;",
        'node_modules/twice/index.js': "module.exports = (n) => n * require('./two.json');",
        'node_modules/twice/two.json': '2',
      },
    );
    const moved = `${folder} with #odd 100% name`;
    fs.renameSync(folder, moved);
    expect(printedRows(['run', path.join(moved, 'job.ts')], { cwd: folderWith() })).toEqual([
      { text: '6 kg' },
      { text: '80 kg' },
    ]);
  });

  it.each([
    [
      'a mapper',
      '.map((sale, emit) => emit(sale.city.name.length, 1)).aggregate(sum())',
      /TypeError.*at job\.ts:4:\d+\n.*sale\.city\.name.*on record \{ city: 'Oslo', amount: 3 \}, while reading sales\.csv/s,
    ],
    [
      'a reducer',
      ".keyBy((sale) => sale.city).reduce((city) => { if (city === 'Lima') throw 'no'; })",
      /threw 'no'.*at job\.ts:4.*on key 'Lima'/s,
    ],
    ['a key function', '.keyBy((sale) => sale.town).aggregate(count())', /undefined cannot be a key.*at job\.ts:4/s],
    ['its plan', ".pick('city')", /pick is not a function.*at job\.ts:4/s],
    ['its syntax', '.map((', /does not compile.*job\.ts:4/s],
  ])('shows its own line for a fault in %s, and leaves no output', (_, steps, message) => {
    const cwd = jobFolder(salesJob(steps), SALES);
    expect(millrace(['run', 'job.ts', '-o', 'out.csv'], { cwd })).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
    expect(fs.readdirSync(cwd)).toEqual(['job.ts', 'sales.csv']);
  });

  it('stops at a bad cell with its file, line, column, value and type', () => {
    const cwd = jobFolder(salesJob(''), {
      'sales.csv': `city,amount\n${linesOf(9000, (i) => `x,${i === 7000 || i === 8000 ? 'lots' : i}`)}`,
    });
    expect(millrace(['run', 'job.ts', '--split-size=5KB'], { cwd }).stderr).toContain(
      'sales.csv, line 7002, column "amount": "lots" is not an integer',
    );
  });
});

describe('wrong usage is caught before any work, with a suggestion', () => {
  const cwd = jobFolder(salesJob(''), SALES);
  it.each([
    ['rnu job.ts', 'Did you mean "run"?'],
    ['run job.ts --wokers 2', 'Did you mean "--workers"?'],
    ['run crime/top-month', 'Did you mean "crime/top-months"?'],
    ['run jbo.ts', 'Did you mean "job.ts"?'],
    ['run job.ts --param tpo=1', 'Did you mean "top"?'],
    ['run job.ts --param top=many', 'takes an integer, not "many"'],
    ['run job.ts --input sale=sales.csv', 'Did you mean "sales"?'],
    ['run job.ts --input sales=slaes.csv', 'Did you mean "sales.csv"?'],
    ['run job.ts --format jsn', 'Did you mean "json"?'],
    ['run job.ts --memory 12', 'such as 64MB'],
    ['run job.ts --workers 0', 'from 1'],
    ['run job.ts --output sales.csv', '--overwrite'],
    ['run job.ts --output out.xlsx', 'gives no format'],
    ['run crime/top-months --data .', 'millrace data generate crime'],
  ])('%s', (words, advice) => {
    expect(millrace(words.split(' '), { cwd })).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(advice),
    });
  });
});

it("list and --help show a job's inputs and parameters", () => {
  expect(millrace(['list']).stdout).toMatch(/crime\/top-months: .*\n +inputs +crimes\n +params +top=3\n/);
  expect(millrace(['run', 'job.ts', '--help'], { cwd: jobFolder(salesJob('')) }).stdout).toMatch(
    /--workers.*sales.*: city, amount\n.*top=3 +how many/s,
  );
});

describe('output', () => {
  const cwd = jobFolder(salesJob('.orderBy((sale) => sale.city)'), SALES);
  it.each([
    ['table', 'city  amount\n----  ------\nLima      40\nOslo       3\n'],
    ['csv', 'city,amount\nLima,40\nOslo,3\n'],
    ['jsonl', '{"city":"Lima","amount":40}\n{"city":"Oslo","amount":3}\n'],
  ])('as %s goes to a pipe with no escape codes', (format, text) => {
    const { stdout, stderr } = millrace(['run', 'job.ts', '--format', format], { cwd });
    expect(stdout).toBe(text);
    expect(stderr).toMatch(/^2 rows in [\d.]+ s · read 2 rows [^\n]*\n$/);
  });

  it.runIf(process.platform === 'linux')('on a terminal follows live progress', () => {
    const slow = jobFolder(
      salesJob(
        '.filter((sale) => sale.amount % 20_000 > 0 || !Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200)).top(1, (sale) => sale.amount)',
      ),
      {
        'sales.csv': `city,amount\n${linesOf(120_000, (i) => `somewhere,${i}`)}`,
      },
    );
    const env = { ...process.env, TERM: 'xterm', MILLRACE_STATE_DIR: slow, NODE: process.execPath, COMMAND: command };
    const { stdout } = spawnSync('script', ['-qec', '"$NODE" "$COMMAND" run job.ts', '/dev/null'], {
      cwd: slow,
      env,
      encoding: 'utf8',
    });
    expect(stdout).toMatch(/read sales.*█+░+ +\d+% +[\d.]+ .B\/s +[\d.]+ s left.*somewhere +1\r\n1 row in/s);
  });
});
