import fs from 'node:fs';
import { column, defineTable } from 'millrace';
import { describe, expect, it } from 'vitest';
import { ReaderCache } from '../../lib/core/plan/reader-cache.ts';
import { groupSmallFiles } from '../../lib/core/plan/splits.ts';
import { csv } from '../../lib/io/formats/csv/reader.ts';
import { folderWith, jobFolder, millrace } from '../support.js';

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

  it('are understood alike whether or not another with the same header came first', async () => {
    const texts = [
      'id;price\n1;2,5\n',
      'id;price\n1;2.5\n2,3,4,5;6\n',
      'id;price\n',
      'id;price',
      '',
      '\n',
      'id;price;note\n1;2;x\n',
      'id;price\r\n1;1.234,5\r\n',
      'id;price\r1;2\r3;4\r',
      'Prices\nid,price\n1,2\n',
      '# made today\nid,price\n1,2\n',
      'id,price\n1,"2,5"\n',
      'id,price\n1,2.5\n',
      '\ufeffid,price\n1,2.5\n',
      'price,id\n1,2\n',
    ];
    const folder = folderWith({ ...texts });
    const { schema } = defineTable({ columns: { id: column.integer(), price: column.number() } });
    async function opened(name, cache) {
      const file = { path: `${folder}/${name}`, size: fs.statSync(`${folder}/${name}`).size };
      const warnings = [];
      return [await csv.split(file, schema, MB, { cache, warn: (message) => warnings.push(message) }), warnings];
    }
    for (const first of texts.keys()) {
      for (const second of texts.keys()) {
        const cache = new ReaderCache();
        await opened(first, cache);
        expect(await opened(second, cache)).toEqual(await opened(second));
      }
    }
  });

  const folderFor = (plan, lastFile) =>
    jobFolder(
      `export default defineJob({ inputs: { t: defineTable({ columns: { n: column.integer() } }) }, plan: ({ t }) => ${plan} });`,
      { 't/a.csv': 'n\n1\n2\n', 't/b.jsonl': '{"n":3}\n', 't/c.csv': 'other;n\nx;4\n', 't/d.csv': lastFile },
    );
  const runIn = (cwd, ...flags) =>
    millrace(['run', 'job.ts', '--input', 't=t', '--workers', '1', '--format', 'csv', ...flags], { cwd });

  it('of any format are read in order by one task, with their bad rows', () => {
    const cwd = folderFor(
      't.where({ n: { gt: 0n } }).numbered().select((place, { n }) => ({ place, n }))',
      'n\nfive\n6\n',
    );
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
