// Runs before each file of unit tests.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import { afterAll } from 'vitest';
import { removeScratch } from './support.js';

// These files share one support.js, whose own hook serves only the first of them.
afterAll(removeScratch);

for (const name of ['spawn', 'spawnSync', 'fork', 'exec', 'execSync', 'execFile', 'execFileSync']) {
  childProcess[name] = () => {
    throw new Error('A unit test cannot start a process. Put this one in a file without .unit in its name.');
  };
}
syncBuiltinESMExports();
