// A short run of kill-rounds.js. `npm run test:kills` does 200 rounds.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { expect, it } from 'vitest';
import { root } from '../../support.js';

it('a job with joins is right when workers are killed at random moments', () => {
  const { status, stdout, stderr } = spawnSync(
    process.execPath,
    [path.join(root, 'test/core/workers/kill-rounds.js'), '2'],
    { encoding: 'utf8' },
  );
  expect({ status, stdout }, stderr).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(' 0 wrong answers'),
  });
});
