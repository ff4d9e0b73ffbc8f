// The command line and a program both run a job in two steps:
//
//   using request = await prepare(name, options, caller);
//   using result = await execute(request, publish);
//
// This is the first. Each step may leave temporary files, which `using` removes at the end of the block.

import { Graph } from '../core/plan/graph.ts';
import { UsageError } from '../core/support/errors.ts';
import { removeFolder } from '../core/workers/workspace.ts';
import { Spool } from '../io/storage/local/spool.ts';
import { io } from '../io/task-io.ts';
import { type Finding, findInputs } from './load/find-inputs.ts';
import { type LoadedJob, loadJob } from './load/load-job.ts';
import { withSourceLine } from './load/source-line.ts';
import { settingsFrom } from './options/check-options.ts';
import type { RunOptions } from './options/options.ts';
import {
  checkSparesCode,
  destinationFrom,
  findingFor,
  type Printer,
  partitionColumns,
  pathOf,
} from './output/destination.ts';
import { paramTexts, type RunRequest, withHadoopProperties } from './request.ts';

/** What differs between the command line and a program. */
export interface Caller extends Pick<Finding, 'warn' | 'sampleFolder'> {
  /** Takes the result if there is no `output`. Without one, its rows are stored for the caller. */
  printer?: Printer;
  /** Calls the job's `plan` so that Ctrl-C can stop it. An `AbortSignal` cannot, as `plan` is synchronous. */
  watchPlanning?<Planned>(plan: () => Planned): Planned;
}

/** Disposing of it removes the compiled job and the copies of its inputs. Until then it can be executed many times. */
export type PreparedRequest = RunRequest & Disposable;

/** Checks every option, loads the job, builds its graph and finds its files. No task runs. */
export async function prepare(name: string | URL, options: RunOptions, caller: Caller): Promise<PreparedRequest> {
  if (typeof name !== 'string' && !(name instanceof URL))
    throw new UsageError(
      "A job goes by a bundled job's name, or by its file's path or URL, as workers must load it too.",
    );
  const settings = settingsFrom(options);
  const job = await loadJob(pathOf(name), settings.tempDir);
  const spool = new Spool(settings.tempDir, options.signal);
  const removeFiles = () => {
    spool.remove();
    if (job.folder) removeFolder(job.folder);
  };

  try {
    return await withHadoopProperties(settings, async () => {
      const params = paramTexts(job.definition, options.params);
      const graph = graphOf(job, params, options, caller);
      const output = await outputOf(graph, options, caller);
      checkSparesCode(output, job.codeFiles);
      const found = await findInputs(job, options, { ...caller, spool, ...findingFor(output) });
      return {
        job,
        graph,
        params,
        settings,
        output,
        spool,
        ...found,
        signal: options.signal,
        [Symbol.dispose]: removeFiles,
      };
    });
  } catch (error) {
    removeFiles();
    throw error;
  }
}

function graphOf(job: LoadedJob, params: Record<string, string>, options: RunOptions, caller: Caller): Graph {
  const { watchPlanning = (plan) => plan() } = caller;
  const partitionBy = partitionColumns(options.partitionBy);
  try {
    return watchPlanning(() => new Graph(job.definition, params, io.partitioning(partitionBy)));
  } catch (error) {
    throw withSourceLine(error, job.module);
  }
}

/** Where the result is written, or undefined if the caller takes its rows. */
async function outputOf(graph: Graph, options: RunOptions, { printer }: Caller): Promise<RunRequest['output']> {
  const needsOutput = options.append || options.replacePartitions || partitionColumns(options.partitionBy).length > 0;
  const isWritten = printer || options.output !== undefined || needsOutput;
  if (isWritten) return destinationFrom(options, printer, graph.outputs[0].name !== undefined);
  if (options.format) throw new UsageError('format says how to write output, which is not given.');
  return undefined;
}
