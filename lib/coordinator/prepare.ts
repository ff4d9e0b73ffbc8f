// The one way in, for the command line and for a program: options become a request.
import { type Job, paramValues } from '../job/job.ts';
import { Graph } from '../plan/graph.ts';
import { Spool } from '../storage/local/spool.ts';
import { removeFolder } from '../storage/local/workspace.ts';
import { UsageError } from '../support/errors.ts';
import { type Finding, findInputs } from './load/find-inputs.ts';
import { loadJob } from './load/load-job.ts';
import { withSourceLine } from './load/source-line.ts';
import { type Settings, settingsFrom } from './options/check-options.ts';
import type { RunOptions } from './options/options.ts';
import { destinationFrom, type Printer, partitionColumns, pathOf } from './output/destination.ts';
import type { RunRequest } from './request.ts';

/** What only the caller can do. */
export interface Caller extends Pick<Finding, 'warn' | 'sampleFolder'> {
  /** Takes the result if there is no `output`. Without one, its rows are stored for the caller. */
  printer?: Printer;
  /** Calls the job's `plan`, which no signal can interrupt, in a way that something else can. */
  watchPlanning?<Planned>(plan: () => Planned): Planned;
}

export type OpenRequest = Omit<RunRequest, 'publish'>;

/** Parameters go to workers as the text that would be typed. */
function paramTexts(job: Job, given: Record<string, unknown> = {}): Record<string, string> {
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  const texts = Object.fromEntries(set.map(([name, value]) => [name, String(value)]));
  paramValues(job, texts);
  return texts;
}

/** Loads a job, checks every option and finds its files. What it leaves on disk goes once `use` has settled. */
export async function withRequest<Used>(
  name: string | URL,
  options: RunOptions,
  caller: Caller,
  use: (request: OpenRequest) => Promise<Used>,
): Promise<Used> {
  if (typeof name !== 'string' && !(name instanceof URL))
    throw new UsageError(
      "A job goes by a bundled job's name, or by its file's path or URL, as workers must load it too.",
    );
  const settings = settingsFrom(options);
  const open = () => withChecked(name, options, settings, caller, use);
  // -D can say where HDFS is, so it applies before any path is looked at.
  if (settings.runner !== 'hadoop') return open();
  return (await import('../storage/hdfs/hadoop-config.ts')).withProperties(settings.hadoop.properties, open);
}

async function withChecked<Used>(
  name: string | URL,
  options: RunOptions,
  settings: Settings,
  caller: Caller,
  use: (request: OpenRequest) => Promise<Used>,
): Promise<Used> {
  const { printer, watchPlanning = (plan) => plan() } = caller;
  const job = await loadJob(pathOf(name), settings.tempDir);
  const spool = new Spool(settings.tempDir, options.signal);
  try {
    const params = paramTexts(job.definition, options.params);
    const partitionBy = partitionColumns(options.partitionBy);
    let graph: Graph;
    try {
      graph = watchPlanning(() => new Graph(job.definition, params, partitionBy));
    } catch (error) {
      throw withSourceLine(error, job.module);
    }
    const isWritten = printer || options.output !== undefined || partitionBy.length > 0;
    if (!isWritten && options.format) throw new UsageError('format says how to write output, which is not given.');
    const output = isWritten ? await destinationFrom(options, printer, graph.outputs[0].name !== undefined) : undefined;
    const found = await findInputs(job, options, { ...caller, spool, outputs: [output?.path ?? []].flat() });
    return await use({ job, graph, params, settings, output, ...found, signal: options.signal });
  } finally {
    spool.remove();
    if (job.folder) removeFolder(job.folder);
  }
}
