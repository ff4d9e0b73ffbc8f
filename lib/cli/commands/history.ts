import fs from 'node:fs';
import { commitFile } from '../../coordinator/output/commit.ts';
import { checkCompression, checkWritable } from '../../coordinator/output/destination.ts';
import { MillraceError, UsageError } from '../../core/support/errors.ts';
import { formatCount, formatDuration, formatSize, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import { NoSqliteError } from '../../io/formats/sqlite/open.ts';
import { History, historyPath, type RunRow } from '../../tools/history/database.ts';
import { localTime } from '../../tools/pages/html.ts';
import { choiceOf, countOf, textOf } from '../flag-values.ts';
import type { Flags } from '../flags.ts';
import { printRows } from '../terminal/print-rows.ts';
import { say } from '../terminal/process.ts';

function withHistory<Result>(use: (history: History) => Result): Result | undefined {
  try {
    if (!fs.existsSync(historyPath())) return undefined;
    const history = new History();
    const result = use(history);
    history.close();
    return result;
  } catch (error) {
    if (error instanceof NoSqliteError) throw error;
    throw new MillraceError(
      `Cannot read the history in ${historyPath()}: ${(error as Error).message}. If it is damaged, move it away to start a new one.`,
    );
  }
}

const forPeople = (run: RunRow) => ({
  run: run.id,
  started: localTime(run.started),
  job: run.job,
  status: run.status,
  time: run.ended === null ? '' : formatDuration(run.ended - run.started),
  rows: run.result_rows === null ? '' : formatCount(run.result_rows),
  read: formatSize(run.read_bytes),
  shuffled: formatSize(run.shuffled_bytes),
  spilled: formatSize(run.spilled_bytes),
  memory: formatSize(run.peak_memory),
});

/** In a narrow terminal these go, in this order, before any cell is cut. */
const LESSER_COLUMNS = ['spilled', 'memory', 'shuffled', 'read'];

function tableOf(runs: RunRow[], width = Infinity): Record<string, unknown>[] {
  const rows: Record<string, unknown>[] = runs.map(forPeople);
  const widthOf = (name: string) => 2 + rows.reduce((most, row) => Math.max(most, `${row[name]}`.length), name.length);
  for (const name of LESSER_COLUMNS)
    if (total(Object.keys(rows[0]), widthOf) - 2 > width) for (const row of rows) delete row[name];
  return rows;
}

function forPrograms({ host: _host, pid: _pid, ...run }: RunRow) {
  const time = (milliseconds: number | null) => milliseconds && new Date(milliseconds).toISOString();
  return { ...run, started: time(run.started), ended: time(run.ended) };
}

export async function listHistory(flags: Flags): Promise<void> {
  const format = choiceOf(flags, 'format', ['table', 'json', 'jsonl', 'csv']) ?? 'table';
  const limit = countOf(flags, 'limit') ?? (format === 'table' ? 20 : undefined);
  const runs = withHistory((history) => history.list(limit)) ?? [];
  if (runs.length === 0 && format === 'table') say('No runs have been recorded yet.');
  else
    await printRows(format === 'table' ? tableOf(runs, process.stdout.columns || undefined) : runs.map(forPrograms), {
      format,
    });
}

export async function pruneHistory(flags: Flags): Promise<void> {
  const [keep, days] = [countOf(flags, 'keep', 0), countOf(flags, 'older-than', 0)];
  if (keep === undefined && days === undefined)
    throw new UsageError('Say what to prune, with --keep N or --older-than DAYS.');
  const removed = withHistory((history) => {
    const old = history
      .list()
      .slice(keep ?? 0)
      .filter(({ started, status }) => status !== 'running' && started <= Date.now() - (days ?? 0) * 86_400_000);
    history.remove(old.map(({ id }) => id));
    return old.length;
  });
  say(`Removed ${plural(removed ?? 0, 'run')}.`);
}

export async function report(flags: Flags): Promise<void> {
  const [run, output] = [textOf(flags, 'run'), textOf(flags, 'output')];
  if (run !== undefined && !/^\d+$/.test(run))
    throw new UsageError(`A run goes by its number in "millrace history", not "${run}".`);
  const record = withHistory((history) => history.find(run === undefined ? undefined : Number(run)));
  if (!record)
    throw new UsageError(
      run ? `There is no run ${run}. "millrace history" lists them.` : 'No runs have been recorded yet.',
    );
  const [file, overwrite] = [output ?? `millrace-run-${record.id}.html`, flags.overwrite === true];
  checkCompression(file);
  await checkWritable(file, overwrite);
  const { reportPage } = await import('../../tools/history/report.ts');
  await commitFile(file, overwrite, (draft) => fs.promises.writeFile(draft, reportPage(record)));
  say(`Wrote the report on run ${record.id} (${record.job}) to ${file}`);
}
