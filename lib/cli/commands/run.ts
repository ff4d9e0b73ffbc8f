import { type ExecutedRun, execute } from '../../coordinator/execute/execute.ts';
import type { Destination } from '../../coordinator/output/destination.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { formatCount, formatDuration, formatSize, plural } from '../../core/support/sizes.ts';
import type { ChildWorker } from '../../core/workers/child-worker.ts';
import type { Publish } from '../../core/workers/events.ts';
import { isRemote } from '../../io/storage/storage.ts';
import { type RunRecord, totalsOf } from '../../tools/history/record.ts';
import { newRecorder } from '../../tools/history/recorder.ts';
import type { Flags } from '../flags.ts';
import { prepareFromFlags } from '../request.ts';
import { standardOutput } from '../terminal/print-rows.ts';
import { allowTimeToTidy, commandLine, interruption, say, warn } from '../terminal/process.ts';
import { Progress } from '../terminal/progress.ts';

export async function run(flags: Flags, firstWorker?: ChildWorker): Promise<void> {
  using request = await prepareFromFlags(flags, standardOutput());
  const { name, definition } = request.job;
  if (request.isOnSample && definition.description) say(`${name}: ${definition.description}`);
  await executeWithSummary({ ...request, firstWorker });
}

/** Executes a request that has a destination, and says how that went. */
export async function executeWithSummary(request: RunRequest): Promise<void> {
  // The run's time is the whole command's, with the loading of the job and any first look at its files.
  using result = await executeWithProgress(request, { started: Math.round(performance.timeOrigin) });
  if (!result.isReaderGone) for (const line of summaryOf(result.record, request.output)) say(line);
}

/** Executes a request, showing its progress. A command's own first look at a file is not recorded in the history. */
export async function executeWithProgress(
  request: RunRequest,
  { isRecorded = true, started = Date.now() } = {},
): Promise<ExecutedRun & { record: RunRecord; isReaderGone: boolean }> {
  const progress = new Progress();
  const recorder = newRecorder(isRecorded, warn);
  recorder.record.command = commandLine();
  const publish: Publish = (event) => {
    progress.onEvent(event);
    recorder.onEvent(event.type === 'run-start' ? { ...event, time: started } : event);
  };
  const { settings, output: to } = request;
  const printer = standardOutput({ beforeWriting: () => progress.stop() });
  const output = to?.printer ? { ...to, printer } : to;
  allowTimeToTidy(settings.runner === 'hadoop' || isRemote(to?.path ?? '') ? 60_000 : 5000);
  progress.start();
  try {
    const result = await execute({ ...request, output, signal: interruption }, publish);
    return { ...result, record: recorder.record, isReaderGone: printer.isReaderGone };
  } finally {
    progress.stop();
  }
}

function summaryOf(record: RunRecord, to?: Destination): string[] {
  const { read, droppedRows, shuffledBytes, spilledBytes } = totalsOf(record);
  const dropped = Array.from(droppedRows, ([input, rows]) => `dropNulls left out ${plural(rows, 'row')} of ${input}`);
  const joins = record.joins.map(
    ({ name, strategy, left, right, rows = 0, rounds }) =>
      `join ${name}: ${strategy}, ${formatCount(left.rows)} × ${plural(right.rows, 'row')}, made ${formatCount(rows)}${rounds ? `, over ${plural(rounds, 'round')}` : ''}`,
  );
  const counters = Object.entries(record.counters).map(
    ([name, count]) => `${name}: ${Number.isInteger(count) ? formatCount(count) : count}`,
  );
  const parts = [
    `${plural(record.result?.rows ?? 0, 'row')}${to?.path ? ` written to ${to.path}` : ''} in ${formatDuration((record.ended ?? record.started) - record.started)}`,
    `read ${plural(read.rows, 'row')} (${formatSize(read.bytes)})`,
    `shuffled ${formatSize(shuffledBytes)}`,
    spilledBytes > 0 && `spilled ${formatSize(spilledBytes)}`,
    record.id !== undefined && `run ${record.id}`,
  ];
  const outputs = (record.result?.named ?? []).map(({ name, rows }) => `output ${name}: ${plural(rows, 'row')}`);
  return [...dropped, ...joins, ...counters, ...outputs, parts.filter(Boolean).join(' · ')];
}
