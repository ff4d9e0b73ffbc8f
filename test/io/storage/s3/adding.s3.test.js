import { expect, test } from 'vitest';
import { folderWith, linesOf, startMillrace } from '../../../support.js';
import { addingCases } from '../adding-cases.js';
import { bucketWith, keysIn, refuse, rows, run, standIn, uploadsIn } from './support.js';

addingCases(async () => `${await bucketWith()}/out`);

const cwd = folderWith({ 'a.csv': 'k,n\n1,1\n2,2\n', 'b.csv': 'k,n\n2,20\n3,30\n', 'c.csv': 'k,n\n4,0.5\n' });
const adding = (input, lake, flag) => ['convert', input, '-o', lake, '--partition-by=k', flag];
const numbersIn = async (lake) => (await rows(['convert', lake])).map(({ n }) => n);

test.each([
  ['completes a part', ({ method, url }) => method === 'POST' && /k%3D3.*uploadId/.test(url), [1, 2]],
  ['removes an old part', ({ method, url }) => method === 'DELETE' && url.includes('k%3D2'), [1, 20, 30]],
])('a run that is killed as it %s leaves a folder that is refused, until the next run', async (_, isFatal, left) => {
  const bucket = await bucketWith();
  const lake = `${bucket}/lake.parquet`;
  expect((await run(adding('a.csv', lake, '--append'), {}, cwd)).status).toBe(0);
  const env = await standIn((request, _, forward) => (isFatal(request) ? child.kill('SIGKILL') : forward()));
  const { child, ended } = startMillrace(adding('b.csv', lake, '--replace-partitions'), { env, cwd });
  expect((await ended).signal).toBe('SIGKILL');
  for (const input of [lake, `${lake}/k=2/`, `${lake}/k=2/*.parquet`])
    expect((await run(['convert', input])).stderr).toContain(`${lake} is marked _INCOMPLETE`);

  expect((await run(adding('c.csv', lake, '--append'), {}, cwd)).stderr).toMatch(/"n" as \w+, .* number.*writtenAs/);
  expect([await numbersIn(lake), await uploadsIn(bucket)]).toEqual([left, []]);
});

test.each([
  [
    'while its parts appear undoes them',
    ({ method, url }) => method === 'POST' && url.includes('uploadId'),
    130,
    [1, 2],
  ],
  [
    'at the end of the commit lets it succeed',
    ({ method, url }) => method === 'PUT' && url.endsWith('_SUCCESS'),
    0,
    [1, 2, 20, 30],
  ],
])('Ctrl-C %s', async (_, isHit, status, left) => {
  const lake = `${await bucketWith()}/lake.parquet`;
  expect((await run(adding('a.csv', lake, '--append'), {}, cwd)).status).toBe(0);
  const env = await standIn((request, _, forward) => {
    if (!isHit(request)) return forward();
    if (!child.killed) child.kill('SIGINT');
    setTimeout(forward, 1000);
  });
  const { child, ended } = startMillrace(adding('b.csv', lake, '--append'), { env, cwd });
  expect([(await ended).status, await numbersIn(lake)]).toEqual([status, left]);
});

// Counting the requests that wait for one another says how long a distant S3 would take, without a timed test.
test.each(['out.csv', 'out.parquet', 'out/'])('80 small files are converted to %s in few round trips', async (name) => {
  const files = Array.from({ length: 80 }, (_, i) => [`t/${i}.csv`, `n\n${linesOf(10, () => i)}`]);
  const bucket = await bucketWith(Object.fromEntries(files));
  let held = [];
  let timer;
  let roundTrips = 0;
  const env = await standIn((_request, _response, forward) => {
    held.push(forward);
    clearTimeout(timer);
    timer = setTimeout(() => {
      roundTrips++;
      for (const each of held) each();
      held = [];
    }, 200);
  });
  const { status, stderr } = await run(['convert', `${bucket}/t`, '-o', `${bucket}/${name}`, '--workers=2'], env);
  expect(status, stderr).toBe(0);
  expect(roundTrips).toBeLessThan(42);
  expect(await keysIn(bucket)).toContainEqual(expect.stringMatching(/^out/));
  expect(await numbersIn(`${bucket}/${name}`)).toHaveLength(800);
});

test('a day is replaced from its own rows, and archived days are passed over in the check of columns', async () => {
  const lake = `${await bucketWith()}/lake.parquet`;
  expect((await run(adding('a.csv', lake, '--append'), {}, cwd)).status).toBe(0);
  const env = await standIn(({ method, url }, response, forward) =>
    method === 'GET' && /^[^?]*k%3D1/.test(url) ? refuse(response, 403, 'InvalidObjectState') : forward(),
  );
  expect((await run(adding(`${lake}/k=2`, lake, '--replace-partitions'), env, cwd)).stderr).toMatch(
    /its files are archived.*Replaced .*: k=2\./s,
  );
  expect((await run(adding('c.csv', lake, '--append'), env, cwd)).stderr).toMatch(/k=2.* stores "n" as/);
  expect(await numbersIn(lake)).toEqual([1, 2]);
});
