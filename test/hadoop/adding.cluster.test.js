import { expect, test } from 'vitest';
import { NAME_NODE_WEB } from '../cluster/configuration.js';
import { addingCases } from '../io/storage/adding-cases.js';
import { folderWith, printedRows, startMillrace } from '../support.js';
import { site } from './stand-ins.js';
import { hadoopFs, jobFile, namesIn, runOnHadoop } from './support.js';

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

test("a team that may write only its table's folder corrects a day, and its umask is kept", async () => {
  hadoopFs('-mkdir', '-p', '/warehouse/table');
  hadoopFs('-chown', 'ada:team', '/warehouse/table');
  hadoopFs('-chmod', '711', '/warehouse');
  const settings = { 'fs.permissions.umask-mode': 'u=rwx,g=rwx,o=', 'fs.defaultFS': `webhdfs://${NAME_NODE_WEB}` };
  const cwd = folderWith({ 'a.csv': 'day,n\n1,1\n2,2\n', 'core-site.xml': site(settings) });
  const env = { HADOOP_USER_NAME: 'ada', HADOOP_CONF_DIR: cwd };
  const out = 'hdfs:///warehouse/table';
  for (const [input, flag] of [
    ['a.csv', '--overwrite'],
    ['a.csv', '--append'],
    [`${out}/day=1`, '--replace-partitions'],
  ]) {
    const words = ['convert', input, '-o', out, '--partition-by=day', flag];
    const { status, stderr } = await startMillrace(words, { cwd, env }).ended;
    expect(status, stderr).toBe(0);
  }
  expect(
    (await startMillrace(['convert', 'a.csv', '-o', `${out}/copy`, '--partition-by=day'], { cwd, env }).ended).status,
  ).toBe(0);
  const listed = hadoopFs('-ls', '-R', '/warehouse/table').trim().split('\n');
  expect(listed.map((line) => line.replace(/ +\S+ (\S+) +(\S+).*/, ' $1 $2')).sort()).toEqual([
    ...Array(7).fill('-rw-rw---- ada team'),
    ...Array(5).fill('drwxrwx--- ada team'),
  ]);
});
