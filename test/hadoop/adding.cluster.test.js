import { expect, test } from 'vitest';
import { addingCases } from '../io/storage/adding-cases.js';
import { folderWith, printedRows } from '../support.js';
import { jobFile, namesIn, runOnHadoop } from './support.js';

addingCases(() => `hdfs:///adding/${crypto.randomUUID()}`);

test('tasks replace partitions in HDFS, and append to them', async () => {
  const cwd = folderWith({
    'job.ts': jobFile('sales'),
    'a.csv': 'id,shop,note\n1,1,a\n2,2,a\n',
    'b.csv': 'id,shop,note\n3,2,b\n4,3,b\n',
  });
  const out = 'hdfs:///daily/lake';
  for (const [input, flag] of [
    ['a.csv', '--append'],
    ['b.csv', '--replace-partitions'],
    ['b.csv', '--append'],
  ]) {
    const { status, stderr } = await runOnHadoop(cwd, `--input=sales=${input}`, '-o', out, '--partition-by=shop', flag);
    expect(status, stderr).toBe(0);
  }
  expect(printedRows(['convert', out]).map(({ id }) => id)).toEqual([1, 3, 3, 4, 4]);
  expect(await namesIn('/daily')).toEqual(['lake']);
});
