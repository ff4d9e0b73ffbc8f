import fs from 'node:fs';
import path from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { folderWith, startMillrace } from '../support.js';
import { application, applicationsIn, jobFile, namesIn, runOnHadoop, salesCsv } from './support.js';

afterEach(async () => {
  expect((await namesIn('/tmp')).filter((name) => name.startsWith('millrace-'))).toEqual([]);
});

const folderFor = (plan) => folderWith({ 'job.ts': jobFile(plan), 'sales.csv': salesCsv(10) });

test("a throw in a task comes back with the line of the job's source and the row in hand", async () => {
  const cwd = folderFor(
    'sales.select((row) => {\n  if (row.id === 4) throw new RangeError("no fours");\n  return row; })',
  );
  const { status, stdout, stderr } = await runOnHadoop(cwd);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toContain('RangeError: no fours\n  at job.ts:8:27\n    if (row.id === 4) throw new RangeError');
  expect(stderr).toMatch(/on .*note 4.*, while reading (\.\/)?sales.csv/);
});

test('a task that runs out of memory says so', async () => {
  const cwd = folderFor('sales.select(() => { for (const all = []; ; ) all.push(new Array(1e5).fill(0.5)); })');
  const { status, stderr } = await runOnHadoop(cwd, '--memory', '16MB');
  expect(status).toBe(1);
  expect(stderr).toContain('ran out of memory. Raise --memory.');
});

test('a worker without Node.js is named as the cause', async () => {
  const cwd = folderFor('sales.orderBy((row) => row.id)');
  // In uber mode the application can be gone, with its counters, before Hadoop's client first asks for them.
  const flags = ['-D', 'mapreduce.job.ubertask.enable=false', '-D', 'mapreduce.map.maxattempts=2'];
  const { status, stdout, stderr } = await runOnHadoop(cwd, '--cluster-node', "/no such/o'node", ...flags);
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toContain(`machine localhost cannot run "/no such/o'node" as Node.js`);
});

test("Hadoop's reason for refusing a job is passed on", async () => {
  const { status, stderr } = await runOnHadoop(folderFor('sales'), '-D', 'mapreduce.job.queuename=nowhere');
  expect(status).toBe(1);
  expect(stderr).toContain('unknown queue: nowhere');
});

test('Ctrl-C kills the application and its task', async () => {
  const pidFile = path.join(folderWith(), 'pid');
  const cwd = folderFor(
    `sales.select(() => { fs.writeFileSync(${JSON.stringify(pidFile)}, String(process.pid)); for (;;); })`,
  );
  const { child, ended } = startMillrace(['run', 'job.ts', '--runner', 'hadoop', '-D', 'a=b'], { cwd, detached: true });
  await vi.waitUntil(() => fs.existsSync(pidFile), { timeout: 120_000 });
  process.kill(-child.pid, 'SIGINT');
  const { status, stderr } = await ended;
  expect(status, stderr).toBe(130);
  expect(await application(applicationsIn(stderr)[0])).toMatchObject({ state: 'KILLED' });
  const task = Number(fs.readFileSync(pidFile, 'utf8'));
  await vi.waitFor(() => expect(() => process.kill(task, 0)).toThrow('ESRCH'), { timeout: 30_000 });
});
