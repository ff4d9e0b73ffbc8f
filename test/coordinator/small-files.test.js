import { describe, expect, it } from 'vitest';
import { groupSmallFiles } from '../../lib/plan/splits.ts';
import { jobFolder, millrace } from '../support.js';

const MB = 2 ** 20;

describe('small files', () => {
  /** The names in each task, given each file's splits as their sizes. */
  const tasksOf = (sizesByFile, splitSize, workers) => {
    const splits = Object.entries(sizesByFile).map(([name, sizes]) => sizes.map((bytes) => ({ name, bytes })));
    return groupSmallFiles(splits, splitSize, workers).map((task) =>
      (task.smallFiles ?? [task]).map(({ name }) => name).join(''),
    );
  };

  it('share tasks in their order, but never with a part of a larger file', () => {
    const sizes = { a: [MB], b: [MB], c: [4 * MB, MB], d: [MB], e: [], f: [MB], g: [MB], h: [MB], i: [MB] };
    expect(tasksOf(sizes, 4 * MB, 1)).toEqual(['ab', 'c', 'c', 'dfgh', 'i']);
  });

  it('still give every worker a task', () => {
    expect(tasksOf({ a: [9], b: [9], c: [9], d: [9] }, 4 * MB, 2)).toEqual(['ab', 'cd']);
    expect(tasksOf({ a: [9], b: [9], c: [9] }, 4 * MB, 8)).toEqual(['a', 'b', 'c']);
  });

  const folderFor = (plan, lastFile) =>
    jobFolder(
      `export default defineJob({ inputs: { t: defineTable({ columns: { n: column.integer() } }) }, plan: ({ t }) => ${plan} });`,
      { 't/a.csv': 'n\n1\n2\n', 't/b.jsonl': '{"n":3}\n', 't/c.csv': 'other;n\nx;4\n', 't/d.csv': lastFile },
    );
  const runIn = (cwd, ...flags) =>
    millrace(['run', 'job.ts', '--input', 't=t', '--workers', '1', '--format', 'csv', ...flags], { cwd });

  it('of any format are read in order by one task, with their bad rows', () => {
    const cwd = folderFor('t.numbered().select((place, { n }) => ({ place, n }))', 'n\nfive\n6\n');
    const { stdout, stderr } = runIn(cwd, '--bad-records', 'skip');
    expect(stdout).toBe('place,n\n1,1\n2,2\n3,3\n4,4\n5,6\n');
    expect(stderr).toMatch(/d\.csv, line 2/);
    expect(millrace(['explain', 'job.ts', '--input', 't=t', '--workers', '1'], { cwd }).stdout).toMatch(
      /4 files, .*, 1 split/,
    );
  });

  it('are each named when a step throws on one of their rows', () => {
    const cwd = folderFor("t.filter(({ n }) => { if (n === 4) throw new Error('four'); return true; })", 'n\n5\n');
    expect(runIn(cwd).stderr).toMatch(/while reading .*c\.csv/);
  });
});
