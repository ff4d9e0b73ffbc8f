import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { storageFor } from '../../../../lib/io/storage/stores.ts';
import { NAME_NODE_WEB } from '../../../cluster/configuration.js';
import { hadoopFs, jobFile, namesIn, run, salesCsv } from '../../../hadoop/support.js';
import { folderWith } from '../../../support.js';

const cwd = folderWith({
  'job.ts': jobFile('sales.keyBy(() => 0).aggregate(count()).select((_, rows) => ({ rows }))'),
});
const large = salesCsv(150_000);

beforeAll(() => {
  const parts = Array.from({ length: 45 }, (_, i) => [`data/parts/a b+%20é&${i}.csv`, salesCsv(2)]);
  const folder = folderWith({ ...Object.fromEntries(parts), 'data/sales.csv': large });
  hadoopFs('-put', path.join(folder, 'data'), '/data');
});

test.each([
  [['--data', 'hdfs:///data', '--split-size', '1MB'], 150_000],
  [['--input', `sales=webhdfs://${NAME_NODE_WEB}/data/parts`], 90],
  [['--input', 'sales=hdfs://127.0.0.1:8020/data/*/*&1?.csv'], 20],
])('the local runner reads %j', async (flags, rows) => {
  const { stdout, stderr } = await run(cwd, ...flags);
  expect(stdout, stderr).toBe(`{"rows":${rows}}\n`);
});

test('a missing file gets a suggestion', async () => {
  const { status, stderr } = await run(cwd, '--input', 'sales=hdfs:///data/sale.csv');
  expect(status).toBe(2);
  expect(stderr).toMatch(/no file or folder "hdfs:\/\/\/data\/sale.csv".*sales.csv/);
});

test('a read is short only at the end of the file', async () => {
  const storage = await storageFor('hdfs:///');
  const file = await storage.open(await storage.stat('hdfs:///data/sales.csv'));
  const into = Buffer.alloc(1_500_000);
  for (const position of [0, 700_000, large.length - 5, 3, large.length, large.length + 1]) {
    const count = await file.read(into, position);
    expect(into.toString('latin1', 0, count) === large.slice(position, position + into.length), `at ${position}`).toBe(
      true,
    );
  }
});

test('output appears whole or not at all, and replaces a file only when asked to', async () => {
  const address = 'hdfs:///out/a b+c&d%20é.txt';
  const storage = await storageFor(address);
  const writing = (text) => async (draft) => fs.writeFileSync(draft, text);
  await storage.commit(address, false, writing('first'));
  await expect(storage.commit(address, false, writing('unasked'))).rejects.toThrow('already exists');
  await expect(storage.commit(address, true, () => Promise.reject(new Error('gave up')))).rejects.toThrow('gave up');
  await expect(storage.commit('hdfs:///out', true, writing('over a folder'))).rejects.toThrow('directories');
  expect(await storage.stat(address)).toMatchObject({ size: 'first'.length });
  await storage.commit(address, true, writing('second'));
  expect(await namesIn('/out')).toEqual(['a b+c&d%20é.txt']);
  expect(hadoopFs('-cat', '/out/*')).toBe('second');
});
