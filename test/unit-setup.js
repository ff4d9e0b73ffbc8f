// Makes a unit test fail if it starts a process. vitest.config.js does the same if it loads a kernel.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';

for (const name of ['spawn', 'spawnSync', 'fork', 'exec', 'execSync', 'execFile', 'execFileSync']) {
  childProcess[name] = () => {
    throw new Error('A unit test cannot start a process. Put this one in a file without .unit in its name.');
  };
}
syncBuiltinESMExports();
