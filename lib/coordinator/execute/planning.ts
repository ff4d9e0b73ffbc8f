import type { InputNode } from '../../core/job/nodes.ts';
import type { TableSchema } from '../../core/job/table.ts';
import { askedStrategies } from '../../core/plan/choose-join.ts';
import { Graph } from '../../core/plan/graph.ts';
import type { InputFile, Split } from '../../core/plan/input-format.ts';
import type { Planning } from '../../core/plan/planner.ts';
import { ReaderCache } from '../../core/plan/reader-cache.ts';
import { checkConditions } from '../../core/plan/row-filters.ts';
import { CLUSTER_SPLIT_SIZE, groupSmallFiles, localSplitSize, longestFirst } from '../../core/plan/splits.ts';
import type { InputSource } from '../../core/plan/stage.ts';
import { InputError } from '../../core/support/errors.ts';
import { mapSideBySide } from '../../core/support/side-by-side.ts';
import { formatCount, formatSize, plural } from '../../core/support/sizes.ts';
import { total } from '../../core/support/total.ts';
import type { Publish } from '../../core/workers/events.ts';
import { neededFiles } from '../../io/formats/input/file-columns.ts';
import type { ReadOptions } from '../../io/formats/input/input-format.ts';
import { formatOf, inputFormat } from '../../io/formats/input/readers.ts';
import { checkFieldsAppear, needingOnly } from '../../io/formats/input/sparse-fields.ts';
import { withDialect } from '../../io/formats/input/table-options.ts';
import { downloadSmallFiles } from '../../io/storage/small-files.ts';
import { io } from '../../io/task-io.ts';
import { placesIn } from '../load/source-line.ts';
import type { RunRequest } from '../request.ts';

/** All the columns of the first file that can be read and has rows. */
async function columnsOfFirst(files: InputFile[], table: TableSchema, options: ReadOptions): Promise<Split['columns']> {
  for (const file of files) {
    try {
      const format = await inputFormat(await formatOf(file, table));
      const [first] = await format.split(file, { ...table, filter: undefined }, file.size, options);
      if (first) return first.columns;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
    }
  }
}

/** Cuts the files that a table's filter leaves into splits, and says what it skipped. */
async function splitInput(
  all: InputFile[],
  table: TableSchema,
  { settings, spool }: RunRequest,
  warn: (message: string) => void,
) {
  const read = withDialect(table, settings.read);
  const describe = async (file: InputFile) =>
    (await inputFormat(await formatOf(file, table))).describe(file, read, true);
  const needed = await neededFiles(all, table, read, describe);
  const isLocal = settings.runner !== 'hadoop';
  const files = isLocal && spool ? await downloadSmallFiles(needed, spool) : needed;
  const bytes = total(files, ({ size }) => size);
  const splitSize = settings.splitSize ?? (isLocal ? localSplitSize(bytes, settings.workers) : CLUSTER_SPLIT_SIZE);
  const rowGroups = { all: 0, skipped: 0, skippedBytes: 0 };
  const onRowGroup = (size: number, isSkipped: boolean) => {
    rowGroups.all++;
    if (!isSkipped) return;
    rowGroups.skipped++;
    rowGroups.skippedBytes += size;
  };
  const mayLackFields = (format: string) => format === 'json' && all.length > 1;
  const cache = new ReaderCache();
  const opened = await mapSideBySide(files, async (file) => {
    if (file.size === 0) warn(`${file.path} is empty.`);
    const format = await formatOf(file, table);
    const options = { ...settings.read, warn, onRowGroup, cache };
    const own = mayLackFields(format) ? needingOnly(table, []) : table;
    const splits = await (await inputFormat(format)).split(file, own, splitSize, options);
    return { info: { path: file.path, size: file.size, format }, splits };
  });
  if (opened.some(({ info }) => mayLackFields(info.format))) {
    const isNeeded = new Set(needed);
    await checkFieldsAppear([...files, ...all.filter((file) => !isNeeded.has(file))], table, settings.read);
  }
  const splitsByFile = opened.map((each) => each.splits);
  // On a cluster, small tasks share a mapper instead.
  const splits = isLocal ? groupSmallFiles(splitsByFile, splitSize, settings.workers) : splitsByFile.flat();
  const share = (skipped: number, of: number, noun: string, size: number) =>
    skipped > 0 ? `${formatCount(skipped)} of ${plural(of, noun)} (${formatSize(size)})` : [];
  const skipped = [
    share(all.length - files.length, all.length, 'file', total(all, ({ size }) => size) - bytes),
    share(rowGroups.skipped, rowGroups.all, 'row group', rowGroups.skippedBytes),
  ].flat();
  const isAllSkipped = skipped.length > 0 && splits.length === 0;
  return {
    files: opened.map(({ info }) => info),
    splits: isLocal && !settings.splitSize ? longestFirst(splits, settings.workers) : splits,
    skipped: skipped.join(' and ') || undefined,
    skippedColumns: isAllSkipped && table.hasOtherColumns ? await columnsOfFirst(all, table, settings.read) : undefined,
  };
}

/** Builds the job's graph and cuts its inputs into splits. Nothing has been run when it returns. */
export async function planningFor(request: RunRequest, publish: Publish): Promise<Omit<Planning, 'defaultReducers'>> {
  const { job, inputs, settings } = request;
  const warn = (message: string) => publish({ type: 'warning', message });
  const graph =
    request.graph ?? new Graph(job.definition, request.params, io.partitioning(request.output?.partitionBy ?? []));
  const asked = askedStrategies(graph, settings, warn);
  checkConditions(graph.vertices, job.definition.inputs, warn);
  const sources = new Map<InputNode, InputSource>();
  const infos = [];
  for (const [name, { schema }] of Object.entries(job.definition.inputs)) {
    const columns = schema.columns.map((column) => column.name);
    const reads = [...graph.tables].filter(([node]) => node.name === name);
    // The files of an input that the plan does not use are checked all the same.
    for (const [node, table] of reads.length > 0 ? reads : [[undefined, schema] as const]) {
      const { files, ...source } = await splitInput(inputs[name], table, request, warn);
      if (node) sources.set(node, { kind: 'input', name, ...source });
      infos.push({ name, columns, files, skipped: source.skipped });
    }
  }
  publish({ type: 'inputs', inputs: infos });
  // Skipped records have to be counted, and a cluster confirms each split by the end of the one before it.
  const mayStopReading = settings.badRecords === 'fail' && settings.runner !== 'hadoop';
  return { graph, asked, sources, settings, mayStopReading, placeOf: placesIn(job.module) };
}
