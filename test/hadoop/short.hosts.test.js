// The part that CI runs. No worker has Node.js on its PATH or sees this machine's files, and YARN checks memory.
import { setTimeout } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { INSTALLED_NODE } from '../cluster/workers.js';
import { describeWithRealData, folderWith, startMillrace } from '../support.js';
import {
  application,
  applicationsIn,
  expectCaseToPassOnHadoop,
  jobFile,
  namesIn,
  runOnHadoop,
  salesCsv,
} from './support.js';

describeWithRealData('on real data', () => {
  test('crime/top-months takes one application', async () => {
    expect(applicationsIn(await expectCaseToPassOnHadoop('crime-top-months'))).toHaveLength(1);
  });

  test('crime/descent-by-zip-income takes three at most', async () => {
    expect(applicationsIn(await expectCaseToPassOnHadoop('crime-descent-by-zip-income')).length).toBeLessThanOrEqual(3);
  });
});

test('a machine without the Node.js that was named is named in turn', async () => {
  const cwd = folderWith({ 'job.ts': jobFile('sales'), 'sales.csv': salesCsv(3) });
  const flags = ['--cluster-node', `${INSTALLED_NODE}.gone`, '-D', 'mapreduce.map.maxattempts=2'];
  const { status, stderr } = await runOnHadoop(cwd, ...flags);
  expect([status, stderr]).toEqual([1, expect.stringMatching(/machine worker\d cannot run/)]);
});

test('Ctrl-C after a -D kills the application', async () => {
  const cwd = folderWith({ 'job.ts': jobFile('sales.select(() => { for (;;); })'), 'sales.csv': salesCsv(3) });
  const words = ['run', 'job.ts', '--runner', 'hadoop', '-D', 'mapreduce.job.name=endless'];
  const { child, ended } = startMillrace(words, { cwd, detached: true });
  let printed = '';
  child.stderr.on('data', (text) => {
    printed += text;
  });
  const [id] = await vi.waitUntil(() => applicationsIn(printed).length > 0 && applicationsIn(printed), 120_000);
  while ((await application(id)).state !== 'RUNNING') await setTimeout(200);
  process.kill(-child.pid, 'SIGINT');
  expect((await ended).status, printed).toBe(130);
  expect(await application(id)).toMatchObject({ state: 'KILLED' });
  expect((await namesIn('/tmp')).filter((name) => name.startsWith('millrace-'))).toEqual([]);
});
