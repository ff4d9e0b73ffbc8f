import { runJob, type UseOutputs } from '../../coordinator/execute/lifecycle.ts';
import type { Destination } from '../../coordinator/output/destination.ts';
import type { OpenRequest } from '../../coordinator/prepare.ts';
import type { Publish } from '../../runners/events.ts';
import { isRemote } from '../../storage/storage.ts';
import { formatCount, formatDuration, formatSize, plural } from '../../support/sizes.ts';
import { type RunRecord, totalsOf } from '../../tools/history/record.ts';
import { Recorder } from '../../tools/history/recorder.ts';
import type { Flags } from '../flags.ts';
import { withJob } from '../request.ts';
import { standardOutput } from '../terminal/print-rows.ts';
import { allowTimeToTidy, interruption, isReaderGone, say, warn } from '../terminal/process.ts';
import { Progress } from '../terminal/progress.ts';

/** Runs a job with progress on show, and a record in the history unless it is only a command's first look at a file. */
export async function runWatched<Used>(
  request: OpenRequest,
  use: UseOutputs<Used>,
  { isRecorded = true } = {},
): Promise<{ used: Used; record: RunRecord }> {
  const progress = new Progress();
  const recorder = new Recorder(isRecorded, warn);
  const publish: Publish = (event) => {
    progress.hear(event);
    recorder.hear(event);
  };
  const { settings, output: to } = request;
  const output = to?.printer ? { ...to, printer: standardOutput({ beforeWriting: () => progress.stop() }) } : to;
  allowTimeToTidy(settings.runner === 'hadoop' || isRemote(to?.path ?? '') ? 60_000 : 5000);
  try {
    return { used: await runJob({ ...request, output, publish, signal: interruption }, use), record: recorder.record };
  } finally {
    progress.stop();
  }
}

function summaryOf(record: RunRecord, to?: Destination): string[] {
  const { read, shuffledBytes, spilledBytes } = totalsOf(record);
  const joins = record.joins.map(
    ({ name, strategy, left, right, rows = 0 }) =>
      `join ${name}: ${strategy}, ${formatCount(left.rows)} × ${plural(right.rows, 'row')}, made ${formatCount(rows)}`,
  );
  const counters = Object.entries(record.counters).map(
    ([name, count]) => `${name}: ${Number.isInteger(count) ? formatCount(count) : count}`,
  );
  const parts = [
    `${plural(record.result?.rows ?? 0, 'row')}${to?.path ? ` written to ${to.path}` : ''} in ${formatDuration(performance.now())}`,
    `read ${plural(read.rows, 'row')} (${formatSize(read.bytes)})`,
    `shuffled ${formatSize(shuffledBytes)}`,
    spilledBytes > 0 && `spilled ${formatSize(spilledBytes)}`,
    record.id !== undefined && `run ${record.id}`,
  ];
  const outputs = (record.result?.named ?? []).map(({ name, rows }) => `output ${name}: ${plural(rows, 'row')}`);
  return [...joins, ...counters, ...outputs, parts.filter(Boolean).join(' · ')];
}

/** Runs a job that has a destination, and says how that went. */
export async function runAndWrite(request: OpenRequest): Promise<void> {
  const { record } = await runWatched(request, async () => {});
  if (!isReaderGone) for (const line of summaryOf(record, request.output)) say(line);
}

function introduceAndRun(request: OpenRequest): Promise<void> {
  const { name, definition } = request.job;
  if (request.isOnSample && definition.description) say(`${name}: ${definition.description}`);
  return runAndWrite(request);
}

export const run = (flags: Flags): Promise<void> => withJob(flags, introduceAndRun, standardOutput());
