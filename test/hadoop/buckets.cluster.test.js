import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { bucketWith, keysIn, rows, run, secret } from '../io/storage/s3/support.js';
import { folderWith, sorted } from '../support.js';
import { jobFile, salesCsv } from './support.js';

test('tasks read their splits from S3 and write their parts there, and no secret is shown or kept', async () => {
  const bucket = await bucketWith({ 'sales.csv': salesCsv(7000) });
  const plan = 'sales.keyBy((row) => row.shop).aggregate(count()).select((shop, n) => ({ shop, n }))';
  const cwd = folderWith({ 'job.ts': jobFile(plan) });
  const flags = ['--runner=hadoop', '--local-limit=0', '--split-size=64KB', '--reducers=2', '--data', bucket];
  const { status, stderr } = await run(
    ['run', 'job.ts', ...flags, '-o', `${bucket}/out/`],
    { MILLRACE_STATE_DIR: cwd },
    cwd,
  );
  expect(status, stderr).toBe(0);
  expect(await keysIn(`${bucket}/out`)).toEqual(['_SUCCESS', ...Array(2).fill(expect.stringMatching(/^part-/))]);
  expect(sorted(await rows(['convert', `${bucket}/out`]))).toEqual(
    [0, 1, 2, 3, 4, 5, 6].map((shop) => ({ shop, n: 1000 })),
  );
  expect(stderr + fs.readFileSync(path.join(cwd, 'history.sqlite'), 'latin1')).not.toContain(secret);
});
