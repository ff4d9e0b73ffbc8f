// node test/model/main.js PLANS [FIRST SEED]: checks so many random plans against the model.
import { spawnSync } from 'node:child_process';
import { STEPS } from './steps.js';
import { PLANS_PER_TRIAL, trial } from './trial.js';

/** Node.js never unloads a job, so each stretch of trials gets a new process. */
const PLANS_PER_PROCESS = 1000;
const [plans = 100, firstSeed = 0] = process.argv.slice(2).map(Number);

if (plans > PLANS_PER_PROCESS) {
  for (let done = 0; done < plans; done += PLANS_PER_PROCESS) {
    const words = [process.argv[1], Math.min(PLANS_PER_PROCESS, plans - done), firstSeed + done / PLANS_PER_TRIAL];
    if (spawnSync(process.execPath, words, { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
  }
} else {
  const trials = Math.ceil(plans / PLANS_PER_TRIAL);
  const unused = new Set(['loop', ...Object.keys(STEPS)]);
  let [kills, failures] = [0, 0];
  for (let seed = firstSeed; seed < firstSeed + trials; seed++) {
    try {
      const { wasKilled, steps } = await trial(seed);
      kills += Number(wasKilled);
      for (const name of steps) unused.delete(name);
    } catch (error) {
      failures++;
      console.log(`${error.message}\nTo repeat it: node test/model/main.js 1 ${seed}\n`);
    }
  }
  console.log(
    `From seed ${firstSeed}: ${trials * PLANS_PER_TRIAL} plans, ${kills} kills, ${unused.size} steps unused, ${failures} trials failed`,
  );
  process.exitCode = failures > 0 ? 1 : 0;
}
