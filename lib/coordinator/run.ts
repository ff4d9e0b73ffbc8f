// Running a job from a program.
import type { Row } from '../formats/row.ts';
import type { RunEvent } from '../runners/events.ts';
import { MillraceError, UsageError } from '../support/errors.ts';
import { abortError, runJob, type UseOutputs } from './execute/lifecycle.ts';
import type { RunOptions, RunSummary } from './options/options.ts';
import { allRows } from './output/results.ts';
import { withRequest } from './prepare.ts';

/** Runs a job, and fills in `summary` as it goes. */
async function runQuietly<Used>(job: string | URL, options: RunOptions, summary: RunSummary, use: UseOutputs<Used>) {
  const { signal, onProgress } = options;
  if (signal?.aborted) throw abortError(signal);
  // A callback that throws ends the run with its error.
  const faulted = new AbortController();
  const labels = new Map<number, string>();
  const tell = (stage: number, done: number) => {
    try {
      onProgress?.({ stage, label: labels.get(stage) as string, done });
    } catch (error) {
      faulted.abort(error);
    }
  };
  const warn = (message: string) => void summary.warnings.push(message);
  const publish = (event: RunEvent) => {
    if (event.type === 'warning') warn(event.message);
    else if (event.type === 'run-end')
      Object.assign(summary, { counters: event.counters, rowCount: event.result?.rows });
    else if (event.type === 'progress' && event.done < 1) tell(event.stage, event.done);
    else if (event.type === 'stage-end') tell(event.stage, 1);
    else if (event.type === 'stage-start') {
      labels.set(event.stage.id, event.stage.label);
      tell(event.stage.id, 0);
    }
  };
  const either = AbortSignal.any(signal ? [signal, faulted.signal] : [faulted.signal]);
  try {
    return await withRequest(job, options, { warn }, (request) => runJob({ ...request, publish, signal: either }, use));
  } catch (error) {
    faulted.signal.throwIfAborted();
    const isSystemError = (error as NodeJS.ErrnoException)?.syscall !== undefined;
    throw isSystemError ? new MillraceError((error as Error).message, { cause: error }) : error;
  }
}

export async function runToEnd(job: string | URL, options: RunOptions): Promise<RunSummary & { rows?: unknown }> {
  const summary: RunSummary = { rowCount: 0, counters: {}, warnings: [] };
  const rows = await runQuietly(job, options, summary, async (outputs) => outputs.length > 0 && allRows(outputs));
  return rows ? { rows, ...summary } : summary;
}

/** Runs a job at the first `next`, and keeps its files until the last, or until the reader gives up. */
export async function* runToStream(job: string | URL, options: RunOptions, summary: RunSummary): AsyncGenerator<Row> {
  if (options.output !== undefined)
    throw new UsageError('stream gives the rows to the program. To write them, use run.');
  let release = () => {};
  let running: Promise<void> | undefined;
  try {
    const outputs = await new Promise<Parameters<UseOutputs<void>>[0]>((ready, fail) => {
      running = runQuietly(job, options, summary, (stored) => {
        ready(stored);
        return new Promise<void>((resolve) => {
          release = resolve;
        });
      });
      running.catch(fail);
    });
    for (const { name, blocks } of outputs) {
      for (const block of blocks) {
        for (const row of block) {
          yield name === undefined ? row : { output: name, row };
          if (options.signal?.aborted) throw abortError(options.signal);
        }
      }
    }
  } finally {
    release();
    await running;
  }
}
