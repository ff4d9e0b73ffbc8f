// node test/model/main.js PLANS [FIRST SEED]: checks so many random plans against the model.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import os from 'node:os';
import { STEPS } from './steps.js';
import { PLANS_PER_TRIAL, trial } from './trial.js';

/** A process runs this many plans, which is enough to repay the time that V8 takes to optimise the engine. */
const PLANS_PER_PROCESS = 1000;
const [plans = 100, firstSeed = 0] = process.argv.slice(2).map(Number);

if (plans > PLANS_PER_PROCESS) {
  let [started, failed] = [0, 0];
  const runStretches = async () => {
    while (started < plans) {
      const words = [Math.min(PLANS_PER_PROCESS, plans - started), firstSeed + started / PLANS_PER_TRIAL];
      started += PLANS_PER_PROCESS;
      const [status] = await once(fork(process.argv[1], words), 'exit');
      if (status !== 0) failed++;
    }
  };
  await Promise.all(Array.from({ length: os.availableParallelism() }, runStretches));
  console.log(failed > 0 ? `${failed} of those stretches failed.` : `All ${plans} plans agree with the model.`);
  process.exitCode = failed > 0 ? 1 : 0;
} else {
  const trials = Math.ceil(plans / PLANS_PER_TRIAL);
  const unused = new Set(['loop', ...Object.keys(STEPS)]);
  let [kills, calls, failures] = [0, 0, 0];
  for (let seed = firstSeed; seed < firstSeed + trials; seed++) {
    try {
      const { exactCalls, wasKilled, steps } = await trial(seed);
      calls += exactCalls;
      kills += Number(wasKilled);
      for (const name of steps) unused.delete(name);
    } catch (error) {
      failures++;
      console.log(`${error.message}\nTo repeat it: node test/model/main.js 1 ${seed}\n`);
    }
  }
  console.log(
    `From seed ${firstSeed}: ${trials * PLANS_PER_TRIAL} plans, ${kills} kills, ${calls} calls checked, ${unused.size} steps unused, ${failures} trials failed`,
  );
  process.exitCode = failures > 0 ? 1 : 0;
}
