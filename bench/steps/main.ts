// Times every public step in one worker, and prints nanoseconds a row. Words on the command line choose steps.
import { run } from 'millrace';
import { CORES } from '../contenders.ts';
import { markdownTable, median } from '../report.ts';
import { STEPS } from './steps.ts';

const VARIANTS = [
  { title: 'Numbers', values: 'numbers', keys: 100 },
  { title: 'Records', values: 'records', keys: 100 },
  { title: 'Numbers, 1M keys', values: 'numbers', keys: 1_000_000 },
  { title: 'Records, 1M keys', values: 'records', keys: 1_000_000 },
];

async function millisecondsOf(step: string, values: string, keys: number, rows: number): Promise<number> {
  const start = performance.now();
  await run('bench/steps/job.ts', { params: { step, values, keys, rows }, workers: 1 });
  return performance.now() - start;
}

const idle = [];
for (let i = 0; i < 5; i++) idle.push(await millisecondsOf('no step', 'numbers', 1, 0));
const startUp = median(idle) as number;

const words = process.argv.slice(2);
const chosen = Object.keys(STEPS).filter((step) => words.length === 0 || words.some((word) => step.includes(word)));
const table = chosen.map((step): Record<string, string> => ({ Step: step }));
const waiting = table.values();

async function timeWaitingSteps(): Promise<void> {
  for (const figures of waiting) {
    const { rows, usesKeys } = STEPS[figures.Step];
    for (const { title, values, keys } of VARIANTS) {
      figures[title] = '';
      if (!usesKeys && keys !== VARIANTS[0].keys) continue;
      const milliseconds = (await millisecondsOf(figures.Step, values, keys, rows)) - startUp;
      figures[title] = ((1e6 * milliseconds) / rows).toFixed(0);
    }
    console.error(Object.values(figures).join('  '));
  }
}

// Every core is busy, as it is in a real run.
await Promise.all(Array.from({ length: CORES }, timeWaitingSteps));
console.log(markdownTable(table));
