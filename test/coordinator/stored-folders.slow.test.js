// A folder over a long life: it is corrected, shared with a team, and left by killed runs.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { command, folderWith, jobFolder, millrace } from '../support.js';

const BY_DAY = ['--partition-by=day', '--runner=inline'];
const convert = (cwd, input, output, ...flags) =>
  millrace(['convert', input, '-o', output, ...BY_DAY, ...flags], { cwd });
const entriesIn = (...place) => fs.readdirSync(path.join(...place)).sort();

/** The rows of the CSV parts in out/, each after its partition. */
const rowsIn = (cwd) =>
  fs
    .readdirSync(path.join(cwd, 'out'), { recursive: true })
    .filter((name) => name.endsWith('.csv'))
    .flatMap((name) => {
      const [, ...rows] = fs
        .readFileSync(path.join(cwd, 'out', name), 'utf8')
        .trim()
        .split('\n');
      return rows.map((row) => `${path.dirname(name)} ${row}`);
    })
    .sort();

/** Runs the command in a process where `code` has run first. */
function patched(cwd, code, words) {
  fs.writeFileSync(path.join(cwd, 'patch.cjs'), `const fs = require('node:fs');\n${code}`);
  const env = { ...process.env, MILLRACE_STATE_DIR: folderWith() };
  return spawnSync(process.execPath, ['-r', './patch.cjs', command, ...words], { cwd, env, encoding: 'utf8' });
}
const before = (method, pattern, code) => `const real = fs.${method};
  fs.${method} = (...given) => { if (${pattern}.test(given.join(' '))) { ${code} } return real(...given); };`;
const KILL = "process.kill(process.pid, 'SIGKILL');";

describe('a value has one folder, whatever type convert guesses', () => {
  const twoDays = (first, second, flag) => {
    const csv = (days) => `day,n\n${days.map((day) => `${day},1\n`).join('')}`;
    const cwd = folderWith({ 'a.csv': csv(first), 'b.csv': csv(second) });
    expect(convert(cwd, 'a.csv', 'out.jsonl', flag).status).toBe(0);
    return { ...convert(cwd, 'b.csv', 'out.jsonl', flag), folders: entriesIn(cwd, 'out.jsonl').slice(1) };
  };

  test.each(['2024/03/14', '14.3.2024'])('the date %s keeps its folder beside an NA', (day) => {
    const { stderr, folders } = twoDays([day], [day, 'NA'], '--replace-partitions');
    expect(folders).toEqual(['day=2024-03-14', 'day=NA']);
    expect(stderr).toContain('1 partition in out.jsonl: day=2024-03-14.');
  });

  test.each([
    [['1.50'], ['1.50', 'NA'], '--replace-partitions'],
    [['TRUE', 'NA'], ['TRUE'], '--append'],
    [['2024-03-04'], ['2024-03-04', '2024-03-05 12:00'], '--replace-partitions'],
    [['04/03/2024', '13/03/2024'], ['04/03/2024'], '--append'],
  ])('after %j, %j is refused', (first, second, flag) => {
    const { stderr, folders } = twoDays(first, second, flag);
    expect(stderr).toMatch(/another spelling.*--column day=TYPE/);
    expect(folders).toHaveLength(first.length);
  });

  test('a date that came as CSV is not stored again as the text of a JSON file', () => {
    const cwd = folderWith({ 'a.csv': 'day,n\n2024/03/14,1\n', 'b.jsonl': '{"day":"2024/03/14","n":1}\n' });
    expect(convert(cwd, 'a.csv', 'out.jsonl', '--replace-partitions').status).toBe(0);
    expect(convert(cwd, 'b.jsonl', 'out.jsonl', '--replace-partitions').stderr).toContain('another spelling');
  });

  test('a folder in which an earlier release kept dates as text goes on so', () => {
    const cwd = folderWith({
      'a.csv': 'day,n\n2024/03/14,1\nNA,1\n',
      'out.jsonl/day=2024%2F03%2F14/0.jsonl': '{"n":1}\n',
    });
    expect(convert(cwd, 'a.csv', 'out.jsonl', '--replace-partitions').status).toBe(0);
    expect(entriesIn(cwd, 'out.jsonl')).toEqual(['_SUCCESS', 'day=2024%2F03%2F14', 'day=NA']);
  });

  test('codes that no guess would change stay apart', () => {
    expect(twoDays(['03'], ['3'], '--append').folders).toEqual(['day=03', 'day=3']);
  });
});

describe('a job that reads the folder whose partitions it replaces', () => {
  const correcting = (code = '') =>
    jobFolder(
      `import fs from 'node:fs';
      const t = defineTable({ columns: { day: column.integer(), n: column.integer() } });
      export default defineJob({ inputs: { t }, plan: ({ t }) =>
        t.where({ day: 1 }).select((row) => { ${code}; return { ...row, n: row.n + 1 }; }) });`,
      { 'out/day=1/a.csv': 'n\n1\n', 'out/day=2/a.csv': 'n\n5\n' },
    );
  const words = ['run', 'job.ts', '--input=t=out', '-o', 'out', ...BY_DAY, '--replace-partitions'];

  test('changes nothing if it fails', () => {
    const cwd = correcting("throw new Error('Made up')");
    expect(millrace(words, { cwd }).stderr).toContain('Made up');
    expect([rowsIn(cwd), entriesIn(cwd, 'out')]).toEqual([
      ['day=1 1', 'day=2 5'],
      ['day=1', 'day=2'],
    ]);
  });

  test.each([false, true])('does not remove rows that came after it had read the folder (linked: %s)', (isLinked) => {
    const cwd = correcting("fs.writeFileSync('out/day=1/late.csv', 'n\\n7\\n')");
    for (const day of isLinked ? ['day=1', 'day=2'] : []) {
      fs.renameSync(path.join(cwd, 'out', day), path.join(cwd, day));
      fs.symlinkSync(`../${day}`, path.join(cwd, 'out', day));
    }
    expect(millrace(words, { cwd }).stderr).toContain('day=1/late.csv appeared');
    expect(entriesIn(cwd, 'out/day=1')).toEqual(['a.csv', 'late.csv']);
  });

  test('does not replace a file that was overwritten as it waited for its turn', () => {
    const cwd = correcting();
    const overwrite = before('linkSync', /_INCOMPLETE$/, "fs.writeFileSync('out/day=1/a.csv', 'n\\n70\\n');");
    expect(patched(cwd, overwrite, words).stderr).toContain('a.csv changed');
    expect(rowsIn(cwd)).toEqual(['day=1 70', 'day=2 5']);
  });

  test.each([
    ['renameSync', /day=1.part-/, 'Its commit was undone'],
    ['unlinkSync', /a\.csv/, 'the same change twice'],
  ])('corrects a day once if it is killed at %s and run again', (method, pattern, message) => {
    const cwd = correcting();
    expect(patched(cwd, before(method, pattern, KILL), words).signal).toBe('SIGKILL');
    expect(millrace(words, { cwd }).stderr).toContain(message);
    expect([rowsIn(cwd), entriesIn(cwd, 'out/day=1').length]).toEqual([['day=1 2', 'day=2 5'], 1]);
  });

  test('is refused with the other flags', () => {
    for (const flag of ['--append', '--overwrite'])
      expect(convert(correcting(), 'out', 'out', flag).stderr).toContain('lies inside the output');
  });
});

const stored = (files) => folderWith({ 'new.csv': 'day,n\nb,2\n', 'out/day=a/0.csv': 'n\n1\n', ...files });

test('the folder that an earlier release was overwriting when it was killed is put back', () => {
  const hidden = `.out.millrace-${spawnSync('true').pid}-0123456789ab`;
  const files = {
    'new.csv': 'day,n\nb,2\n',
    [`${hidden}/replaced/day=a/0.csv`]: 'n\n1\n',
    [`${hidden}/ready/_SUCCESS`]: '',
  };
  const cwd = folderWith(files);
  expect(convert(cwd, 'new.csv', 'out', '--append').stderr).toContain('undone');
  expect([rowsIn(cwd), entriesIn(cwd)]).toEqual([
    ['day=a 1', 'day=b 2'],
    ['new.csv', 'out'],
  ]);

  const madeAgain = stored(files);
  expect(convert(madeAgain, 'new.csv', 'out', '--append').status).toBe(0);
  expect(entriesIn(madeAgain, hidden)).toEqual(['ready', 'replaced']);
});

describe('--overwrite', () => {
  const words = ['convert', 'new.csv', '-o', 'out', ...BY_DAY, '--overwrite'];
  const PART = 'part-00002-00000.csv';

  test('replaces a linked partition, and not what it leads to', () => {
    const cwd = stored({ 'archive/0.csv': 'n\n9\n' });
    fs.symlinkSync('../archive', path.join(cwd, 'out/day=b'));
    expect(millrace(words, { cwd }).status).toBe(0);
    expect([entriesIn(cwd, 'out/day=b'), entriesIn(cwd, 'archive')]).toEqual([[PART], ['0.csv']]);
  });

  test('is undone after a kill between its renames, even through a link to a long name', () => {
    const [cwd, real] = [stored(), 'long'.repeat(20)];
    fs.renameSync(path.join(cwd, 'out'), path.join(cwd, real));
    fs.symlinkSync(real, path.join(cwd, 'out'));
    expect(patched(cwd, before('renameSync', /ready .*long$/, KILL), words).signal).toBe('SIGKILL');
    expect(fs.existsSync(path.join(cwd, real))).toBe(false);
    expect(convert(cwd, 'new.csv', 'out', '--append').stderr).toContain('undone');
    expect([rowsIn(cwd), entriesIn(cwd)]).toEqual([
      ['day=a 1', 'day=b 2'],
      [real, 'new.csv', 'out', 'patch.cjs'],
    ]);
  });

  test('goes file by file if the folder turns out to be a mount point', () => {
    const cwd = stored({ [`out/day=b/${PART}`]: 'n\n1\n' });
    const busy = "throw Object.assign(new Error('busy'), { code: 'EBUSY' });";
    expect(patched(cwd, before('renameSync', /replaced$/, busy), words).status).toBe(0);
    expect([rowsIn(cwd), entriesIn(cwd, 'out')]).toEqual([['day=b 2'], ['_SUCCESS', 'day=b']]);
  });
});

test.each(['_metadata', '_spark_metadata/0'])('adding beside %s, which will not list the parts, warns', (index) => {
  const cwd = stored({ [`out/${index}`]: 'v1' });
  expect(convert(cwd, 'new.csv', 'out', '--append').stderr).toContain(`remove out/${index.split('/')[0]},`);
  expect(rowsIn(cwd)).toEqual(['day=a 1', 'day=b 2']);
});

test('a full disk is named by the folder that is full', () => {
  const cwd = stored();
  // Node does not say which file a failed write was to.
  const fill = `const open = fs.openSync, write = fs.writeSync; let full;
    fs.openSync = (file, ...rest) => { const fd = open(file, ...rest); if (/out.\\.parts/.test(file)) full = fd; return fd; };
    fs.writeSync = (fd, ...rest) => { if (fd !== full) return write(fd, ...rest);
      throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' }); };`;
  const { stderr } = patched(cwd, fill, ['convert', 'new.csv', '-o', 'out', ...BY_DAY, '--append']);
  expect(stderr).toContain(`Free some space in ${fs.realpathSync(cwd)}/out.`);
  expect(entriesIn(cwd, 'out')).toEqual(['day=a']);
});

describe.skipIf(process.platform !== 'linux')("in a team's folder", () => {
  const isRoot = process.getuid?.() === 0;
  const groups = isRoot ? [50, 51] : process.getgroups?.().slice(-2);

  test('a file whose name is not in UTF-8 is not left beside the parts that replace it', () => {
    const cwd = stored({ 'new.csv': 'day,n\na,2\n' });
    fs.writeFileSync(Buffer.from(`${cwd}/out/day=a/caf\xe9.csv`, 'latin1'), 'n\n1\n');
    expect(convert(cwd, 'new.csv', 'out', '--replace-partitions').stderr).toContain('not in UTF-8');
    expect(entriesIn(cwd, 'out/day=a')).toEqual(['0.csv', 'caf\ufffd.csv']);
  });

  test('parts get the group of the folder that they lie in', () => {
    const cwd = stored({ 'new.csv': 'day,n\na,2\nb,2\n' });
    const folders = { out: groups[0], 'out/day=a': groups.at(-1) };
    for (const [folder, group] of Object.entries(folders)) {
      fs.chownSync(path.join(cwd, folder), -1, group);
      fs.chmodSync(path.join(cwd, folder), 0o2770);
    }
    expect(convert(cwd, 'new.csv', 'out', '--replace-partitions').status).toBe(0);
    const groupsIn = (folder) => entriesIn(cwd, folder).map((name) => fs.statSync(path.join(cwd, folder, name)).gid);
    expect([groupsIn('out/day=a'), groupsIn('out/day=b'), rowsIn(cwd)]).toEqual([
      [groups.at(-1)],
      [groups[0]],
      ['day=a 2', 'day=b 2'],
    ]);
    expect(convert(cwd, 'new.csv', 'out', '--overwrite').status).toBe(0);
    expect([groupsIn('out/day=a'), fs.statSync(path.join(cwd, 'out')).mode & 0o7777]).toEqual([[groups[0]], 0o2770]);
  });

  test.each([
    ['--append', ['day=a 1', 'day=b 2']],
    ['--overwrite', ['day=b 2']],
  ])('%s needs no right to the folder above, even to keep bad records', (flag, rows) => {
    const cwd = folderWith({ 'new.csv': 'day,n\nb,2\nb,x\n', 'lake/out/day=a/0.csv': 'n\n1\n' });
    const flags = [flag, '--column=n=integer', '--bad-records=skip'];
    const words = [process.execPath, command, 'convert', 'new.csv', '-o', 'lake/out', ...BY_DAY, ...flags];
    // Root may write anywhere, until it gives that up.
    const [program, ...rest] = isRoot ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search', ...words] : words;
    fs.chmodSync(path.join(cwd, 'lake'), 0o111);
    const env = { ...process.env, MILLRACE_STATE_DIR: folderWith() };
    const { stderr } = spawnSync(program, rest, { cwd, env, encoding: 'utf8' });
    fs.chmodSync(path.join(cwd, 'lake'), 0o755);
    expect(stderr).toContain('kept with the reasons in new.rejects.jsonl');
    expect(rowsIn(path.join(cwd, 'lake'))).toEqual(rows);
  });
});
