import type { LiteralOptions, ResultRows, Rows, RunOptions } from 'millrace';
import { defineJob, InputError, param, rowsOf, run, runOnRows } from 'millrace';
import type takings from './takings.ts';

const print = (...values: unknown[]) => console.log(JSON.stringify(values));

const inline = { runner: 'inline' } satisfies RunOptions;
const sales = [{ day: '2024-03-04', shop: 'Oslo', price: 10 }];
async function* later() {
  yield { day: '2024-03-05', shop: 'Bergen', price: 0.5 };
}

const folder = { ...inline, output: 'program.parquet', partitionBy: 'day' };
print((await run<typeof takings>('takings.ts', { ...folder, inputs: { sales }, append: true })).rowCount);
await run<typeof takings>('takings.ts', { ...folder, inputs: { sales: later() }, replacePartitions: true });
await run<typeof takings>('takings.ts', { ...folder, inputs: { sales: later() }, replacePartitions: true });
await run<typeof takings>('takings.ts', { ...folder, inputs: { sales }, append: true });
print((await run('stored.ts', { ...inline, inputs: { takings: 'program.parquet' } })).rows);

const bad = { sales: [...sales, { day: 'soon', shop: 'Oslo', price: 1 }] };
print((await run('takings.ts', { ...inline, inputs: bad }).catch((error) => error)) instanceof InputError);

const doubled = defineJob({
  inputs: {},
  params: { times: param.integer(1, 'the factor') },
  plan: (_inputs, { times }) => rowsOf([1, 2]).select((n) => ({ n: n * times })),
});
const options: LiteralOptions = { params: { times: 2 }, reducers: 2, memory: '32MB', join: 'merge' };
const rows: ResultRows<Rows<{ n: number }>> = (await runOnRows(doubled, {}, options)).rows;
print(rows);
