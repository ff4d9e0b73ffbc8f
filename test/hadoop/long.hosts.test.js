import fs from 'node:fs';
import path from 'node:path';
import { expect, test, vi } from 'vitest';
import { checkSorted } from '../../bench/answers.ts';
import { acceptanceCases } from '../jobs/cases.js';
import { describeWithRealData, folderWith, linesOf, root, startMillrace } from '../support.js';
import {
  applicationsIn,
  expectCaseToPassOnHadoop,
  hadoopFs,
  jobFile,
  namesIn,
  runOnHadoop,
  salesCsv,
} from './support.js';

const LONG = 1_200_000;

describeWithRealData('every acceptance case passes', () => {
  test.concurrent.each(acceptanceCases().map(({ name }) => name))('%s', async (name) => {
    expect(applicationsIn(await expectCaseToPassOnHadoop(name))).not.toEqual([]);
  });
});

test('5M rows are sorted from HDFS to HDFS', { timeout: LONG }, async () => {
  const folder = folderWith();
  const [input, output] = ['records.csv', 'sorted.csv'].map((name) => path.join(folder, name));
  const textOf = (id) => [0x9e3779b1, 0x85ebca6b].map((odd) => (Math.imul(id, odd) >>> 0).toString(36)).join('x');
  fs.writeFileSync(input, 'id,text,value\n');
  for (let from = 0; from < 5e6; from += 1e5)
    fs.appendFileSync(
      input,
      linesOf(1e5, (i) => `${from + i},t${textOf(from + i)},${i / 64}`),
    );
  hadoopFs('-put', input, '/records.csv');
  const flags = ['--input', 'records=hdfs:///records.csv', '--output', 'hdfs:///sorted/', '--reducers', '3'];
  const job = path.join(root, 'bench/workloads/sort.ts');
  const { status, stderr } = await startMillrace(['run', job, '--runner', 'hadoop', ...flags]).ended;
  expect(status, stderr).toBe(0);

  const parts = (await namesIn('/sorted')).filter((name) => name !== '_SUCCESS');
  expect(parts).toHaveLength(3);
  hadoopFs('-get', '/sorted', folder);
  for (const [i, name] of parts.entries()) {
    const bytes = fs.readFileSync(path.join(folder, 'sorted', name));
    fs.appendFileSync(output, bytes.subarray(i === 0 ? 0 : bytes.indexOf('\n') + 1));
  }
  await checkSorted(input, output, 'text');
});

// It goes last, as it leaves the cluster a host short.
test("a join is right although a host's data node and node manager are killed in mid-run", {
  timeout: LONG,
}, async () => {
  const before = 'const pause = () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 4000);';
  const plan = `sales.filter(({ id }) => id % 100_000 !== 0 || pause() !== 'ok').keyBy((row) => row.shop)
    .join(shops.keyBy((row) => row.shop), { strategy: 'repartition' })
    .keyBy(({ right }) => right.city, ({ left }) => left.id).aggregate({ rows: count(), ids: sum() })
    .select((city, totals) => ({ city, ...totals })).orderBy((row) => row.city)`;
  const cwd = folderWith({
    'job.ts': jobFile(plan, { inputs: 'sales, shops', before }),
    'sales.csv': salesCsv(700_000),
    'shops.csv': 'shop,city\n0,Athens\n1,Patras\n',
  });
  hadoopFs('-put', path.join(cwd, 'sales.csv'), '/sales.csv');
  const running = runOnHadoop(cwd, '--input', 'sales=hdfs:///sales.csv', '--split-size', '2MB', '--reducers', '2');

  // The host that ran the first mapper to finish has output that the reducers will need.
  const reports = await vi.waitUntil(async () => {
    const staging = (await namesIn('/tmp')).find((name) => name.startsWith('millrace-'));
    const folder = `/tmp/${staging}/job-1/reports`;
    return (await namesIn(folder)).length >= 2 && folder;
  }, 300_000);
  const [host] = /worker\d/.exec(hadoopFs('-cat', `${reports}/${(await namesIn(reports))[0]}`));
  const pids = JSON.parse(process.env.MILLRACE_CLUSTER_PIDS);
  for (const daemon of ['data-node', 'node-manager']) process.kill(pids[`${daemon}-${host}`], 'SIGKILL');

  const { stdout, stderr } = await running;
  const sumOfIds = (shop) => 100_000 * shop + (7 * 100_000 * 99_999) / 2;
  const rows = ['Athens', 'Patras'].map((city, shop) => JSON.stringify({ city, rows: 100_000, ids: sumOfIds(shop) }));
  expect(stdout, stderr).toBe(`${rows.join('\n')}\n`);
});
