import { type Destination, destinationOf, writeResult } from '../coordinator/commit.ts';
import type { RunResult } from '../coordinator/coordinator.ts';
import { type RunRequest, runJob } from '../coordinator/lifecycle.ts';
import { formatCount, formatDuration, formatSize, plural } from '../support/sizes.ts';
import { type RunRecord, totalsOf } from '../tools/history/record.ts';
import { Recorder } from '../tools/history/recorder.ts';
import type { Flags } from './flags.ts';
import { allowTimeToTidy, interruption, say } from './process.ts';
import { Progress } from './progress.ts';
import { requestOf } from './request.ts';
import { pairsOf } from './settings.ts';

/** Runs a job with progress on show, and a record in the history unless it is only a command's first look at a file. */
export async function runWatched<Used>(
  request: Omit<RunRequest, 'publish'>,
  use: (result: RunResult, progress: Progress) => Promise<Used>,
  { isRecorded = true } = {},
): Promise<{ used: Used; record: RunRecord }> {
  const [progress, recorder] = [new Progress(), new Recorder(isRecorded, (message) => say(`warning: ${message}`))];
  const publish: RunRequest['publish'] = (event) => {
    progress.hear(event);
    recorder.hear(event);
  };
  allowTimeToTidy(request.settings.runner === 'hadoop' ? 60_000 : 5000);
  try {
    const used = await runJob({ ...request, publish, signal: interruption }, (result) => use(result, progress));
    return { used, record: recorder.record };
  } finally {
    progress.stop();
  }
}

function summaryOf(record: RunRecord, to: Destination): string[] {
  const { read, shuffledBytes, spilledBytes } = totalsOf(record);
  const joins = record.joins.map(
    ({ name, strategy, left, right }) =>
      `join ${name}: ${strategy}, ${formatCount(left.rows)} × ${plural(right.rows, 'row')}`,
  );
  const counters = Object.entries(record.counters).map(
    ([name, count]) => `${name}: ${Number.isInteger(count) ? formatCount(count) : count}`,
  );
  const parts = [
    `${plural(record.result?.rows ?? 0, 'row')}${to.path ? ` written to ${to.path}` : ''} in ${formatDuration(performance.now())}`,
    `read ${plural(read.rows, 'row')} (${formatSize(read.bytes)})`,
    `shuffled ${formatSize(shuffledBytes)}`,
    spilledBytes > 0 && `spilled ${formatSize(spilledBytes)}`,
    record.id !== undefined && `run ${record.id}`,
  ];
  return [...joins, ...counters, parts.filter(Boolean).join(' · ')];
}

export async function runAndWrite(
  request: Omit<RunRequest, 'publish'>,
  to: Destination,
  shape = (result: RunResult) => result,
) {
  const { used: notes, record } = await runWatched(
    { ...request, rejectsStem: to.path ?? request.rejectsStem },
    (result, progress) => writeResult(shape(result), to, () => progress.stop()),
  );
  if (notes) for (const line of [...notes, ...summaryOf(record, to)]) say(line);
}

export async function run(flags: Flags): Promise<void> {
  // -D can say where HDFS is, so it applies before any path is looked at.
  if (flags.D)
    (await import('../storage/hadoop-config.ts')).overrideProperties(Object.fromEntries(pairsOf(flags, 'D')));
  const destination = await destinationOf(flags);
  await runAndWrite(await requestOf(flags), destination);
}
