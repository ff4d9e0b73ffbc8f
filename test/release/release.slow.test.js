// Each folder holds programs written against a release, what it printed for them, and files that it stored.
// Nothing in those folders may change.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { transformSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { folderWith, millrace, printedRows, root } from '../support.js';

/** For each release: a job to run, some text from each stored run's report, and the commands that wrote its files. */
const RELEASES = {
  '11884a4': {
    job: 'changes.js',
    reports: { 1: 'shuffle-hash', 2: 'is not a number', 3: 'bad records' },
    rejects: {
      file: 'guide.rejects.jsonl',
      command: ['guide.ts', '--input=sales=untidy.csv', '--delimiter=;', '--decimal=,', '--bad-records=skip'],
    },
    bench: ['guide.ts', '--input=sales=plain.csv', '--vary=workers=1,2'],
  },
  c8123e5: {
    job: 'rows.ts',
    // Run 5 is not in the database. Its record waits beside it.
    reports: { 1: 'bloom', 2: 'halve.ts', 4: 'is not a number', 5: 'bad records' },
    rejects: { file: 'rows.rejects.jsonl', command: ['rows.ts', '--input=sales=bad.csv', '--bad-records=skip'] },
    bench: ['rows.ts', '--variant=workers=1,memory=64MB', '--variant=workers=2,memory=32MB'],
  },
  '50e4a56': {
    job: 'takings.ts',
    // Run 4 waits beside the database.
    reports: { 1: 'salted', 2: '--append', 3: 'is not a number', 4: 'bad records' },
    rejects: { file: 'takings.rejects.jsonl', command: ['takings.ts', '--input=sales=bad.csv', '--bad-records=skip'] },
    bench: ['takings.ts', '--vary=workers=1,2'],
  },
};

function filesOf(release) {
  const frozen = (...names) => path.join(import.meta.dirname, release, ...names);
  const stored = (name) => fs.readFileSync(frozen('stored', name), 'utf8');
  function copyOf(name) {
    const folder = folderWith();
    fs.cpSync(frozen(name), folder, { recursive: true });
    return folder;
  }
  return { frozen, stored, copyOf };
}

/** Runs a folder's main.ts, which imports this build. */
function runProgram(cwd) {
  fs.mkdirSync(path.join(cwd, 'node_modules'));
  fs.symlinkSync(root, path.join(cwd, 'node_modules/millrace'));
  const { code } = transformSync(fs.readFileSync(path.join(cwd, 'main.ts'), 'utf8'), { loader: 'ts' });
  fs.writeFileSync(path.join(cwd, 'main.mjs'), code);
  return spawnSync(process.execPath, ['main.mjs'], { cwd, encoding: 'utf8' });
}

describe.each(Object.entries(RELEASES))('release %s', (release, { job, reports, rejects, bench }) => {
  const { frozen, stored, copyOf } = filesOf(release);
  const cwd = copyOf('programs');

  test.each(JSON.parse(fs.readFileSync(frozen('commands.json'), 'utf8')))('$line', ({ line, status, stdout }) => {
    const ran = millrace(line.split(' '), { cwd });
    const untimed = (text) => text.replace(/[\d.]+ s\b/g, 'some time');
    expect([ran.status, untimed(ran.stdout)], ran.stderr).toEqual([status, untimed(stdout.join('\n'))]);
  });

  test('its history is listed, reported on and added to', () => {
    const options = { cwd, env: { MILLRACE_STATE_DIR: copyOf('stored') } };
    const before = JSON.parse(stored('history.json'));
    expect(printedRows(['history'], options)).toEqual(before);
    for (const [run, text] of Object.entries(reports)) {
      expect(millrace(['report', run], options).status).toBe(0);
      const page = fs.readFileSync(path.join(cwd, `millrace-run-${run}.html`), 'utf8');
      expect(page).toContain(text);
      expect(page).not.toMatch(/NaN|>[^<]*\bundefined\b[^<]* (rows|B)\b/);
    }
    millrace(['run', job], options);
    expect(printedRows(['history'], options)).toMatchObject([{ id: before.length + 1, status: 'done' }, ...before]);
  });

  test('rejects are written as it wrote them', () => {
    const own = copyOf('programs');
    millrace(['run', ...rejects.command], { cwd: own });
    expect(fs.readFileSync(path.join(own, rejects.file), 'utf8')).toBe(stored(rejects.file));
  });

  test("a benchmark's files begin with the columns that it wrote", () => {
    millrace(['bench', ...bench, '--repeats=1', '-o', 'b.json', '-o', 'b.csv'], { cwd });
    const made = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
    const [header] = stored('bench.csv').split('\n');
    expect(made('b.csv').slice(0, header.length)).toBe(header);
    // Either variant may lead, and the leader has no ratio.
    const rivalIn = (rows) => rows.find(({ ratio }) => ratio) ?? rows[1];
    const typesIn = (text) => Object.entries(rivalIn(JSON.parse(text))).map(([name, value]) => [name, typeof value]);
    const before = typesIn(stored('bench.json'));
    expect(typesIn(made('b.json')).slice(0, before.length)).toEqual(before);
    expect(JSON.parse(made('b.json'))[0].version).toBe(1);
  });
});

test('the Parquet of release 11884a4 is read as it read it', () => {
  const { frozen, stored } = filesOf('11884a4');
  expect(millrace(['convert', frozen('stored', 'sales.parquet'), '--format=jsonl']).stdout).toBe(stored('sales.jsonl'));
});

describe('what release c8123e5 added', () => {
  const { frozen, copyOf } = filesOf('c8123e5');
  const cwd = copyOf('programs');
  const printed = fs.readFileSync(frozen('main.txt'), 'utf8');

  test('a program that calls run and stream prints what it printed', () => {
    expect(runProgram(cwd)).toMatchObject({ status: 0, stdout: printed, stderr: '' });
  });

  test.each(['by-city', 'by-day.parquet'])('its partitioned folder %s gives the rows that went in', (folder) => {
    const [{ rows }] = JSON.parse(printed.split('\n')[0]);
    const read = printedRows(['run', 'rows.ts', `--input=sales=${frozen('stored', folder)}`, '--runner=inline'], {
      cwd,
    });
    expect(read).toEqual(rows.map((row) => ({ ...row, price: Number(row.price) })));
  });

  test.each([
    ['countries', ['countries.ts']],
    ['by-city', ['rows.ts', '--partition-by=day', '--partition-by=city']],
  ])('the folder %s is written as it wrote it, whatever the parts are called', (folder, command) => {
    const contents = (top) =>
      fs
        .readdirSync(top, { recursive: true })
        .filter((name) => fs.statSync(path.join(top, name)).isFile())
        .map((name) => [name.replace(/part-[^.]*/, 'part'), fs.readFileSync(path.join(top, name), 'utf8')])
        .sort();
    millrace(['run', ...command, '--runner=inline', '--output', folder], { cwd });
    expect(contents(path.join(cwd, folder))).toEqual(contents(frozen('stored', folder)));
  });
});

describe('what release 50e4a56 added', () => {
  const { frozen, copyOf } = filesOf('50e4a56');
  const cwd = copyOf('programs');
  const stored = copyOf('stored');
  const reading = (folder) => ['run', 'stored.ts', `--input=takings=${path.join(stored, folder)}`, '--runner=inline'];

  test('a program that gives rows in memory and adds to a folder prints what it printed', () => {
    expect(runProgram(cwd)).toMatchObject({ status: 0, stdout: fs.readFileSync(frozen('main.txt'), 'utf8') });
  });

  /** Adds a day's takings to a stored folder, and gives all the totals that it then holds. */
  function totalsAfter(folder, day, flag) {
    const output = ['--output', path.join(stored, folder), '--partition-by=day', flag];
    const ran = millrace(['run', 'takings.ts', `--input=sales=${day}.csv`, '--runner=inline', ...output], { cwd });
    expect(ran.status, ran.stderr).toBe(0);
    return printedRows(reading(folder), { cwd }).map(({ total }) => total);
  }

  test('a folder that it appended to is added to and read', () => {
    expect(totalsAfter('appended', 'tuesday-again', '--replace-partitions')).toEqual([30, 30, 4, 2.5]);
  });

  test('a folder in which it replaced a partition is added to and read', () => {
    expect(totalsAfter('replaced.parquet', 'monday', '--append')).toEqual([30, 30, 4, 2.5]);
  });

  test('a folder that it left marked is refused, until a run undoes the killed --append', () => {
    const refused = millrace(reading('killed-appending'), { cwd });
    expect(refused).toMatchObject({ stdout: '', stderr: expect.stringContaining('_INCOMPLETE') });
    expect(totalsAfter('killed-appending', 'tuesday', '--append')).toEqual([30, 4, 0.5]);
  });

  test('its --replace-partitions, killed once the new files had appeared, is finished', () => {
    expect(totalsAfter('killed-replacing', 'monday', '--replace-partitions')).toEqual([30, 4, 2.5]);
  });
});
