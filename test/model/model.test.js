// A short run of the model test. `npm run test:model` checks 10,000 plans.
import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { root } from '../support.js';

it('random plans give what the model gives', () => {
  const { stdout, stderr } = spawnSync(process.execPath, ['test/model/main.js', '180'], {
    cwd: root,
    encoding: 'utf8',
  });
  expect(stdout + stderr).toMatch(
    /^From seed 0: 180 plans, [1-9]\d* kills, [1-9]\d* calls checked, 0 steps unused, 0 trials failed\n$/,
  );
});
