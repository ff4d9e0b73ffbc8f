// Kills workers at seeded random moments of a multi-stage join job, and compares each answer with a clean run's.
// Usage: node test/core/workers/kill-rounds.js ROUNDS
import { spawn, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';

const command = fileURLToPath(new URL('../../../dist/millrace.js', import.meta.url));
const job = fileURLToPath(new URL('orders-job.js', import.meta.url));
const rounds = Number(process.argv[2]);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'test-millrace-'));
const options = { cwd: folder, env: { ...process.env, MILLRACE_STATE_DIR: folder } };

const write = (name, header, rows, line) =>
  fs.writeFileSync(
    path.join(folder, name),
    `${header}\n${Array.from({ length: rows }, (_, i) => `${line(i)}\n`).join('')}`,
  );
write('orders.csv', 'customer,amount', 150_000, (i) => `${(i * i) % 20_011},${i % 97}`);
write('customers.csv', 'customer,city', 15_000, (i) => `${i},${i % 50}`);
write('cities.csv', 'city,country', 50, (i) => `${i},country ${i % 7}`);

async function run(moments) {
  const flags = [
    '--workers=2',
    '--reducers=3',
    '--memory=2MB',
    '--split-size=200KB',
    '--join=customers=repartition',
    '--format=json',
  ];
  const child = spawn(
    process.execPath,
    [command, 'run', job, '--data', folder, '--temp-dir', folder, ...flags],
    options,
  );
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].on('data', (text) => Object.assign(output, { [name]: output[name] + text }));
  const started = performance.now();
  const ended = new Promise((resolve) => child.on('close', resolve));
  for (const { at, which } of moments) {
    await setTimeout(Math.max(0, started + at - performance.now()));
    const workers = spawnSync('pgrep', ['-P', String(child.pid), '-f', 'worker.js'], { encoding: 'utf8' }).stdout.match(
      /\d+/g,
    );
    if (workers && child.exitCode === null) spawnSync('kill', ['-9', workers[which % workers.length]]);
  }
  const status = await ended;
  const counters = output.stderr.split('\n').filter((line) => /^(orders|join|customers)/.test(line));
  const answer = JSON.stringify([status, output.stdout, counters]);
  return {
    ...output,
    status,
    answer,
    took: performance.now() - started,
    retries: output.stderr.split('will run again').length - 1,
  };
}

const clean = await run([]);
if (clean.status !== 0) throw new Error(clean.stderr);
// Three kills at most, since a task gets four attempts.
const kill = fc.noBias(
  fc.record({ at: fc.integer({ min: 200, max: 1100 }).map((share) => (share * clean.took) / 1000), which: fc.nat(1) }),
);
let [wrong, retries] = [0, 0];
for (const moments of fc.sample(fc.array(kill, { minLength: 1, maxLength: 3 }), { seed: 6, numRuns: rounds })) {
  const result = await run(moments.sort((a, b) => a.at - b.at));
  retries += result.retries;
  if (result.answer !== clean.answer && ++wrong)
    console.error(`Wrong after ${JSON.stringify(moments)}:\n${result.stderr}`);
}
fs.rmSync(folder, { recursive: true });
console.log(`${rounds} rounds, ${retries} tasks lost and run again, ${wrong} wrong answers`);
process.exitCode = wrong > 0 || retries === 0 ? 1 : 0;
