// Times every public step in one worker, and prints nanoseconds a row. Words on the command line choose steps.
import { run } from 'millrace';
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
const table = [];
for (const [step, { rows, usesKeys }] of Object.entries(STEPS)) {
  if (words.length > 0 && !words.some((word) => step.includes(word))) continue;
  const figures: Record<string, string> = { Step: step };
  for (const { title, values, keys } of VARIANTS) {
    const isTimed = usesKeys || keys === VARIANTS[0].keys;
    figures[title] = isTimed
      ? ((1e6 * ((await millisecondsOf(step, values, keys, rows)) - startUp)) / rows).toFixed(0)
      : '';
  }
  console.error(Object.values(figures).join('  '));
  table.push(figures);
}
console.log(markdownTable(table));
