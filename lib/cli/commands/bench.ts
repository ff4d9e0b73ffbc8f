import fs from 'node:fs';
import os from 'node:os';
import { commitFile } from '../../coordinator/output/commit.ts';
import { checkWritable, destinationFrom } from '../../coordinator/output/destination.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import type { InputFile } from '../../core/plan/input-format.ts';
import { UsageError } from '../../core/support/errors.ts';
import { GB, MB } from '../../core/support/sizes.ts';
import { benchGrid } from '../../tools/bench/grid.ts';
import { DEFAULT_LARGE_ROWS, generatedData, givenData } from '../../tools/bench/join-data.ts';
import { benchJoins } from '../../tools/bench/joins.ts';
import { benchPage, benchPicture } from '../../tools/bench/page.ts';
import { type BenchResult, problemsOf, rowsForPrograms, tablesForPeople } from '../../tools/bench/results.ts';
import type { BenchOptions } from '../../tools/bench/rounds.ts';
import { nameOf, type Trial } from '../../tools/bench/trial.ts';
import { choiceOf, countOf, listOf, settingsOf, textOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { prepareFromFlags } from '../request.ts';
import { printRows } from '../terminal/print-rows.ts';
import { allowTimeToTidy, commandLine, interruption, print, say, sayOnce, visible } from '../terminal/process.ts';
import { variantsOf } from './bench-variants.ts';
import { describeGiven, runUnrecorded } from './describe-files.ts';

const ONLY_FOR_JOINS = ['large', 'small', 'key', 'small-key', 'rows'];
const ONLY_FOR_JOBS = ['vary', 'variant', 'compare', 'data', 'input', 'param', 'join'];

async function joins(flags: Flags, options: BenchOptions): Promise<BenchResult> {
  const settings = settingsOf(flags);
  // Broadcast should lose on speed, if it does, before it runs out of memory. The workers get up to half the machine's.
  const ample = MB * Math.floor(Math.min(2 * GB, os.totalmem() / (2 * settings.workers)) / MB);
  if (flags.memory === undefined) settings.memory = Math.max(settings.memory, ample);
  const [large, small, key] = ['large', 'small', 'key'].map((name) => textOf(flags, name));
  if (listOf(flags, 'others').length > 0) throw new UsageError('"millrace bench joins" takes no jobs.');
  if (large === undefined && small === undefined && key === undefined)
    return benchJoins(
      generatedData(countOf(flags, 'rows', 100) ?? DEFAULT_LARGE_ROWS, settings.tempDir),
      settings,
      options,
    );
  if (!large || !small || !key)
    throw new UsageError('To benchmark your own files, give --large PATH, --small PATH and --key COLUMN.');
  if (flags.rows) throw new UsageError('--rows is for generated data.');
  const side = async (path: string, keyFlag: string) => ({
    described: await describeGiven([path], flags),
    keys: listOf(flags, flags[keyFlag] ? keyFlag : 'key'),
  });
  const data = await givenData(await side(large, 'key'), await side(small, 'small-key'), runUnrecorded);
  return benchJoins(data, settings, options);
}

/** The jobs' temporary files last until the command ends. */
async function jobs(flags: Flags, options: BenchOptions): Promise<BenchResult> {
  const bases: RunRequest[] = [];
  for (const job of new Set([...listOf(flags, 'job'), ...listOf(flags, 'others')])) {
    const found: InputFile[] = bases.flatMap(({ inputs }) => Object.values(inputs).flat());
    if (found.some(({ copy, table }) => copy && !table))
      throw new UsageError('A pipe can be read for only one job. Save it as a file.');
    bases.push(await prepareFromFlags({ ...flags, job }));
  }
  return benchGrid(bases, await variantsOf(flags, bases), options);
}

/** Checks an --output before the benchmark starts, and gives what writes it afterwards. */
async function writerOf(output: string, overwrite: boolean): Promise<(result: BenchResult) => Promise<void>> {
  if (!/\.(html?|svg|json|jsonl|csv)$/i.test(output))
    throw new UsageError(`--output takes an .html, .svg, .json or .csv file, not ${output}.`);
  if (/\.(html?|svg)$/i.test(output)) {
    const draw = /\.svg$/i.test(output) ? benchPicture : benchPage;
    await checkWritable(output, overwrite);
    return (result) =>
      commitFile(output, overwrite, (draft) => fs.promises.writeFile(draft, draw(result, commandLine())));
  }
  const destination = await destinationFrom({ output, overwrite });
  return (result) => printRows(rowsForPrograms(result), destination);
}

const isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';

/** A terminal has one line, which is written over. A log gets a line for each round. */
function onProgress(round: string, trial: Trial): void {
  const line = visible(`${round} ${nameOf(trial)}`).replace(/\s/g, ' ');
  if (isTerminal) process.stderr.write(`\x1b[K${line.slice(0, (process.stderr.columns || 80) - 1)}\r`);
  else sayOnce(round);
}

export async function bench(flags: Flags): Promise<void> {
  const isJoins = flags.job === 'joins';
  const stray = (isJoins ? ONLY_FOR_JOBS : ONLY_FOR_JOINS).find((name) => flags[name] !== undefined);
  if (stray) throw new UsageError(`--${stray} is for "millrace bench ${isJoins ? '<job>' : 'joins'}".`);
  const format = choiceOf(flags, 'format', ['table', 'json', 'csv']) ?? 'table';
  const outputs = listOf(flags, 'output');
  const writers = await Promise.all(outputs.map((output) => writerOf(output, flags.overwrite === true)));

  allowTimeToTidy(5000);
  const options = { repeats: countOf(flags, 'repeats'), mostSeconds: 180, signal: interruption, onProgress };
  const result = await (isJoins ? joins : jobs)(flags, options).finally(
    () => isTerminal && process.stderr.write('\x1b[K'),
  );

  for (const write of writers) await write(result);
  if (outputs.length > 0) say(`Wrote ${outputs.join(', ')}`);
  say(`\n${[result.data, ...result.method].join('\n')}\n`);
  if (format === 'table') {
    for (const rows of tablesForPeople(result)) {
      await printRows(rows, { format });
      await print('\n');
    }
  } else await printRows(rowsForPrograms(result), { format });
  // The answer comes last, where a terminal leaves it in view.
  const findings = result.sections
    .filter((section) => section.findings.length > 0)
    .map(({ title, findings }) => [title, ...findings].join('\n  '));
  const closing = [...problemsOf(result), ...findings, ...result.answer].join('\n\n');
  if (format === 'table') await print(`${visible(closing)}\n`);
  else say(closing);
}
