// A short run of the model test. `npm run test:model` checks 10,000 plans.
import { spawnSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { root, sweep } from '../support.js';

it('random plans give what the model gives', () => {
  const trials = sweep(45);
  const { stdout, stderr } = spawnSync(process.execPath, ['test/model/main.js', `${4 * trials}`], {
    cwd: root,
    encoding: 'utf8',
  });
  // It takes the whole sweep to come upon every step.
  const unused = trials < 45 ? '\\d+' : '0';
  expect(stdout + stderr).toMatch(
    new RegExp(
      `^From seed 0: ${4 * trials} plans, [1-9]\\d* kills, [1-9]\\d* calls checked, ${unused} steps unused, 0 trials failed\n$`,
    ),
  );
});
