import type { Split } from '../../formats/input/input-format.ts';
import { formatOf, inputFormat } from '../../formats/input/readers.ts';
import type { TableSchema } from '../../job/table.ts';
import { askedStrategies } from '../../plan/choose-join.ts';
import { Graph } from '../../plan/graph.ts';
import type { Planning } from '../../plan/planner.ts';
import { CLUSTER_SPLIT_SIZE, localSplitSize, longestFirst } from '../../plan/splits.ts';
import type { Publish } from '../../runners/events.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { total } from '../../support/total.ts';
import { placesIn } from '../load/source-line.ts';
import type { Settings } from '../options/check-options.ts';
import type { RunRequest } from '../request.ts';

async function splitInput(files: FileInfo[], table: TableSchema, settings: Settings, warn: (message: string) => void) {
  const isLocal = settings.runner !== 'hadoop';
  const bytes = total(files, ({ size }) => size);
  const splitSize = settings.splitSize ?? (isLocal ? localSplitSize(bytes, settings.workers) : CLUSTER_SPLIT_SIZE);
  const described = [];
  const splitsByFile: Split[][] = [];
  for (const file of files) {
    if (file.size === 0) warn(`${file.path} is empty.`);
    const format = await formatOf(file, table);
    described.push({ path: file.path, size: file.size, format });
    splitsByFile.push(await (await inputFormat(format)).split(file, table, splitSize, { ...settings.read, warn }));
  }
  const splits = splitsByFile.flat();
  return { described, splits: isLocal && !settings.splitSize ? longestFirst(splits, settings.workers) : splits };
}

/** Builds the job's graph and cuts its inputs into splits. Nothing has been run when it returns. */
export async function planningFor(request: RunRequest, publish: Publish): Promise<Omit<Planning, 'defaultReducers'>> {
  const { job, inputs, settings } = request;
  const warn = (message: string) => publish({ type: 'warning', message });
  const graph = request.graph ?? new Graph(job.definition, request.params, request.output?.partitionBy);
  const asked = askedStrategies(graph, settings, warn);
  const splits: Record<string, Split[]> = {};
  const infos = [];
  for (const [name, { schema }] of Object.entries(job.definition.inputs)) {
    const input = await splitInput(inputs[name], schema, settings, warn);
    splits[name] = input.splits;
    infos.push({ name, columns: schema.columns.map((column) => column.name), files: input.described });
  }
  publish({ type: 'inputs', inputs: infos });
  return { graph, asked, splits, settings, placeOf: placesIn(job.module) };
}
