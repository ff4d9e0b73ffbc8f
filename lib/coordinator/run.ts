// Running a job from a program.
import { MillraceError, UsageError } from '../core/support/errors.ts';
import type { Row } from '../core/values/row.ts';
import { isAddressSpaceLimited, NO_RESERVE_FLAG } from '../core/workers/address-space.ts';
import type { Publish } from '../core/workers/events.ts';
import { type ExecutedRun, execute } from './execute/execute.ts';
import type { Progress, RunOptions, RunSummary } from './options/options.ts';
import { allRows, blocksOf } from './output/results.ts';
import { prepare } from './prepare.ts';
import { abortError } from './request.ts';

export async function runToEnd(job: string | URL, options: RunOptions): Promise<RunSummary & { rows?: unknown }> {
  const summary: RunSummary = { rowCount: 0, counters: {}, warnings: [] };
  using result = await runQuietly(job, options, summary);
  return result.outputs.length === 0 ? summary : { rows: await allRows(result.outputs), ...summary };
}

/** Runs a job at the first `next`, and keeps its files until the last, or until the reader gives up. */
export async function* runToStream(job: string | URL, options: RunOptions, summary: RunSummary): AsyncGenerator<Row> {
  if (options.output !== undefined)
    throw new UsageError('stream gives the rows to the program. To write them, use run.');
  using result = await runQuietly(job, options, summary);
  for (const output of result.outputs) {
    const { name } = output;
    for await (const block of blocksOf(output)) {
      for (const row of block) {
        yield name === undefined ? row : { output: name, row };
        if (options.signal?.aborted) throw abortError(options.signal);
      }
    }
  }
}

/** Runs a job without printing anything, and fills in `summary`. */
async function runQuietly(job: string | URL, options: RunOptions, summary: RunSummary): Promise<ExecutedRun> {
  const { signal, onProgress } = options;
  if (signal?.aborted) throw abortError(signal);
  // If the caller's `onProgress` throws, the run ends with that error.
  const callbackFailed = new AbortController();
  const publish = listener(summary, (progress) => {
    try {
      onProgress?.(progress);
    } catch (error) {
      callbackFailed.abort(error);
    }
  });
  const either = AbortSignal.any([signal ?? [], callbackFailed.signal].flat());

  try {
    using request = await prepare(job, options, { warn: (message) => publish({ type: 'warning', message }) });
    return await execute({ ...request, signal: either }, publish);
  } catch (error) {
    callbackFailed.signal.throwIfAborted();
    if (/WebAssembly.* memory/.test(`${error}`) && isAddressSpaceLimited())
      throw new MillraceError(`ulimit -v leaves too little address space. Start Node.js with ${NO_RESERVE_FLAG}.`, {
        cause: error,
      });
    const isSystemError = (error as NodeJS.ErrnoException)?.syscall !== undefined;
    throw isSystemError ? new MillraceError((error as Error).message, { cause: error }) : error;
  }
}

/** Turns a run's events into its summary and its progress. */
function listener(summary: RunSummary, onProgress: (progress: Progress) => void): Publish {
  const stages = new Map<number, Omit<Progress, 'done'>>();
  const report = (stage: number, done: number) => onProgress({ ...(stages.get(stage) as Progress), done });
  return (event) => {
    if (event.type === 'warning') summary.warnings.push(event.message);
    else if (event.type === 'run-end')
      Object.assign(summary, { counters: event.counters, rowCount: event.result?.rows });
    else if (event.type === 'progress' && event.done < 1) report(event.stage, event.done);
    else if (event.type === 'stage-end') report(event.stage, 1);
    else if (event.type === 'stage-start') {
      const { id, label, rounds } = event.stage;
      stages.set(id, { stage: id, label, ...(rounds && { round: rounds[0] }) });
      report(id, 0);
    }
  };
}
