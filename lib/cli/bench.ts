import fs from 'node:fs';
import { commitFile } from '../coordinator/commit.ts';
import { checkWritable, destinationFrom } from '../coordinator/destination.ts';
import { UsageError } from '../support/errors.ts';
import { generatedCases, givenCase } from '../tools/bench/join-data.ts';
import { type Benching, benchJoins } from '../tools/bench/joins.ts';
import { type BenchResult, benchPage, problemsOf, rowsForPeople, rowsForPrograms } from '../tools/bench/results.ts';
import { benchGrid } from '../tools/bench/vary.ts';
import { variantsOf } from './bench-vary.ts';
import { runUnrecorded } from './describe-files.ts';
import type { Flags } from './flags.ts';
import { printRows } from './print-rows.ts';
import { allowTimeToTidy, interruption, print, say, visible } from './process.ts';
import { withJob } from './request.ts';
import { choiceOf, countOf, listOf, settingsOf, textOf } from './settings.ts';

const ONLY_FOR_JOINS = ['large', 'small', 'key', 'small-key', 'rows'];
const ONLY_FOR_JOBS = ['vary', 'data', 'input', 'param', 'join'];

async function joins(flags: Flags, benching: Benching): Promise<BenchResult> {
  const { settings } = benching;
  const [large, small, key] = ['large', 'small', 'key'].map((name) => textOf(flags, name));
  if (large === undefined && small === undefined && key === undefined) {
    return benchJoins(generatedCases(countOf(flags, 'rows', 100) ?? 150_000, settings.tempDir), benching);
  }
  if (!large || !small || !key)
    throw new UsageError('To benchmark your own files, give --large PATH, --small PATH and --key COLUMN.');
  if (flags.rows) throw new UsageError('--rows is for generated data.');
  const smallKeys = flags['small-key'] ? listOf(flags, 'small-key') : listOf(flags, 'key');
  const given = { large: { path: large, keys: listOf(flags, 'key') }, small: { path: small, keys: smallKeys } };
  return benchJoins([await givenCase(given, settings, runUnrecorded)], benching);
}

async function job(flags: Flags, benching: Benching): Promise<BenchResult> {
  return withJob(flags, (base) => {
    const { variants, requestFor } = variantsOf(flags, base);
    return benchGrid(base.job.name, variants, requestFor, benching);
  });
}

/** Checks an --output before the benchmark starts, and gives what writes it afterwards. */
async function writerOf(output: string, overwrite: boolean): Promise<(result: BenchResult) => Promise<void>> {
  if (!/\.(html?|json|jsonl|csv)$/i.test(output))
    throw new UsageError(`--output takes an .html, .json or .csv file, not ${output}.`);
  if (/\.html?$/i.test(output)) {
    await checkWritable(output, overwrite);
    return (result) => commitFile(output, overwrite, (draft) => fs.promises.writeFile(draft, benchPage(result)));
  }
  const destination = await destinationFrom({ output, overwrite });
  return (result) => printRows(rowsForPrograms(result), destination);
}

export async function bench(flags: Flags): Promise<void> {
  const isJoins = flags.job === 'joins';
  const stray = (isJoins ? ONLY_FOR_JOBS : ONLY_FOR_JOINS).find((name) => flags[name] !== undefined);
  if (stray) throw new UsageError(`--${stray} is for "millrace bench ${isJoins ? '<job>' : 'joins'}".`);
  const format = choiceOf(flags, 'format', ['table', 'json', 'csv']) ?? 'table';
  const outputs = listOf(flags, 'output');
  const writers = await Promise.all(outputs.map((output) => writerOf(output, flags.overwrite === true)));

  allowTimeToTidy(5000);
  const onTrial = (name: string) => say(`timing ${name || flags.job}`);
  const benching = {
    settings: settingsOf(flags),
    repeats: countOf(flags, 'repeats') ?? (isJoins ? 2 : 3),
    signal: interruption,
    onTrial,
  };
  const result = await (isJoins ? joins : job)(flags, benching);

  for (const write of writers) await write(result);
  if (outputs.length > 0) say(`Wrote ${outputs.join(', ')}`);
  say(`\n${result.method}\n`);
  await printRows(format === 'table' ? rowsForPeople(result) : rowsForPrograms(result), { format });
  const closing = ['', ...problemsOf(result), result.verdict].join('\n');
  if (format === 'table') await print(`${visible(closing)}\n`);
  else say(closing);
}
