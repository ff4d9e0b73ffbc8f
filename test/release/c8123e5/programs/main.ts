import fs from 'node:fs';
import type { Progress, ResultOf, RowStream, RunOptions, RunResult, RunSummary } from 'millrace';
import { AbortError, CalendarDate, InputError, JobError, MillraceError, run, stream, UsageError } from 'millrace';
import type countries from './countries.ts';
import type rows from './rows.ts';

const print = (...values: unknown[]) => console.log(JSON.stringify(values));

const reached = new Set<number>();
const options: RunOptions = {
  inputs: { sales: ['sales.csv'] },
  workers: 2,
  reducers: 3,
  memory: '64MB',
  splitSize: 64,
  taskTimeout: 30,
  onProgress: ({ done }: Progress) => reached.add(done),
};
const all: RunResult<typeof rows> = await run<typeof rows>(new URL('./rows.ts', import.meta.url), options);
const first: ResultOf<typeof rows> = all.rows[0];
print(all, first.day instanceof CalendarDate, reached.has(0), reached.has(1));

const inline: RunOptions = { runner: 'inline' };
const named = await run<typeof countries>('countries.ts', { ...inline, data: '.', joins: { countries: 'broadcast' } });
const known: ResultOf<typeof countries, 'known'>[] = named.rows.known;
print(known, named.rows.unknown, named.rowCount, named.counters);

const streamed: RowStream<{ value: number }> = stream<{ value: number }>('halve.ts', {
  ...inline,
  params: { rounds: 1, atLimit: 'warn' },
});
for await (const { value } of streamed) print(value);
print(streamed.rowCount, streamed.warnings.length);
for await (const { output, row } of stream<typeof countries>('countries.ts', inline)) print(output, row.amount);

const written: RunSummary = await run('rows.ts', { ...inline, output: 'program', partitionBy: 'day', format: 'jsonl' });
print(written, fs.readdirSync('program').sort());
print((await run('text/word-count', { ...inline, inputs: { texts: 'notes' } })).rows[0]);

fs.writeFileSync('throws.js', "throw new Error('no job here');");
const classes = { AbortError, InputError, JobError, MillraceError, UsageError };
for (const running of [
  () => run('halve.ts', { params: { round: 1 } }),
  () => run('rows.ts', { ...inline, inputs: { sales: 'bad.csv' } }),
  () => run('throws.js'),
  () => run('halve.ts', { ...inline, params: { rounds: 1 } }),
  () => run('rows.ts', { signal: AbortSignal.abort('enough') }),
]) {
  const error = await running().catch((thrown: unknown) => thrown);
  print(Object.entries(classes).flatMap(([name, Class]) => (error instanceof Class ? name : [])));
}
