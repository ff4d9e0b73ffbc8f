// The job that runs random plans. Its parameter describes them, and each plan is one of its outputs.
import fs from 'node:fs';
import * as millrace from 'millrace';
import { rowOfLine, TABLES } from './inputs.js';
import { buildPlan, shown } from './steps.js';

/** Gives what kills this worker, and with it the run if that is the `victim`. It happens once: `trigger` is deleted. */
const crashing =
  ({ trigger, victim }) =>
  (n) => {
    if (n % 3 > 0 || !fs.existsSync(trigger)) return;
    try {
      fs.unlinkSync(trigger);
    } catch {
      return;
    }
    if (victim === 'run') process.kill(process.ppid, 'SIGKILL');
    process.kill(process.pid, 'SIGKILL');
  };

/** A trial in this process takes the calls itself, which is quicker than a file. */
const noting = (file) => (line) => globalThis.modelCalls?.push(line) ?? fs.appendFileSync(file, `${line}\n`);

export default millrace.defineJob({
  inputs: TABLES,
  params: { plans: millrace.param.text('{}') },
  plan(inputs, { plans }) {
    const { nodes, outputs, crash, calls } = JSON.parse(plans);
    const tables = Object.values({ ...inputs, text: inputs.text.select(rowOfLine) });
    const all = buildPlan(nodes, tables, {
      ...millrace,
      crash: crash && crashing(crash),
      noteCall: calls && noting(calls),
    });
    return Object.fromEntries(outputs.map((place) => [`plan${place}`, shown(all[place])]));
  },
});
