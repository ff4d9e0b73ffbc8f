// Each folder holds programs written against a release, what it printed for them, and files that it stored.
// Nothing in those folders may change.
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, millrace, rowsOf } from '../support.js';

describe.each(['11884a4'])('release %s', (release) => {
  const frozen = (...names) => path.join(import.meta.dirname, release, ...names);
  const stored = (name) => fs.readFileSync(frozen('stored', name), 'utf8');
  function copyOf(name) {
    const folder = folderWith();
    fs.cpSync(frozen(name), folder, { recursive: true });
    return folder;
  }
  const cwd = copyOf('programs');

  test.each(JSON.parse(fs.readFileSync(frozen('commands.json'), 'utf8')))('$line', ({ line, status, stdout }) => {
    const ran = millrace(line.split(' '), { cwd });
    const untimed = (text) => text.replace(/[\d.]+ s\b/g, 'some time');
    expect([ran.status, untimed(ran.stdout)], ran.stderr).toEqual([status, untimed(stdout.join('\n'))]);
  });

  test('its history is listed, reported on and added to', () => {
    const options = { cwd, env: { MILLRACE_STATE_DIR: copyOf('stored') } };
    const before = JSON.parse(stored('history.json'));
    expect(rowsOf(['history'], options)).toEqual(before);
    const shown = { 1: 'shuffle-hash', 2: 'is not a number', 3: 'bad records' };
    for (const [run, text] of Object.entries(shown)) {
      expect(millrace(['report', run], options).status).toBe(0);
      const page = fs.readFileSync(path.join(cwd, `millrace-run-${run}.html`), 'utf8');
      expect(page).toContain(text);
      expect(page).not.toMatch(/NaN|>[^<]*\bundefined\b[^<]* (rows|B)\b/);
    }
    millrace(['run', 'changes.js'], options);
    expect(rowsOf(['history'], options)).toMatchObject([{ id: 4, status: 'done' }, ...before]);
  });

  test('rejects are written as it wrote them', () => {
    const own = copyOf('programs');
    const flags = ['--input=sales=untidy.csv', '--delimiter=;', '--decimal=,', '--bad-records=skip'];
    millrace(['run', 'guide.ts', ...flags], { cwd: own });
    expect(fs.readFileSync(path.join(own, 'guide.rejects.jsonl'), 'utf8')).toBe(stored('guide.rejects.jsonl'));
  });

  test("a benchmark's files begin with the columns that it wrote", () => {
    const flags = ['--input=sales=plain.csv', '--vary=workers=1,2', '--repeats=1', '-o', 'b.json', '-o', 'b.csv'];
    millrace(['bench', 'guide.ts', ...flags], { cwd });
    const made = (name) => fs.readFileSync(path.join(cwd, name), 'utf8');
    const [header] = stored('bench.csv').split('\n');
    expect(made('b.csv').slice(0, header.length)).toBe(header);
    const typesIn = (text) => Object.entries(JSON.parse(text)[1]).map(([name, value]) => [name, typeof value]);
    const before = typesIn(stored('bench.json'));
    expect(typesIn(made('b.json')).slice(0, before.length)).toEqual(before);
    expect(JSON.parse(made('b.json'))[0].version).toBe(1);
  });

  test('its Parquet is read as it read it', () => {
    expect(millrace(['convert', frozen('stored', 'sales.parquet'), '--format=jsonl']).stdout).toBe(
      stored('sales.jsonl'),
    );
  });
});
