// `runOnRows` gets a job as an object and not as a file, so no child process could load it. It skips `prepare`, and
// gives the coordinator a runner with one inline worker.

import os from 'node:os';
import type { Job } from '../core/job/job.ts';
import { strategyNamed } from '../core/job/joins.ts';
import type { InputNode } from '../core/job/nodes.ts';
import type { TableSchema } from '../core/job/table.ts';
import { askedStrategies } from '../core/plan/choose-join.ts';
import { fingerprintOf } from '../core/plan/fingerprint.ts';
import { Graph } from '../core/plan/graph.ts';
import type { Split } from '../core/plan/input-format.ts';
import { checkName } from '../core/plan/params.ts';
import { checkConditions } from '../core/plan/row-filters.ts';
import { DEFAULT_BROADCAST_THRESHOLD, DEFAULT_MEMORY } from '../core/plan/settings.ts';
import type { InputSource } from '../core/plan/stage.ts';
import { JobError, UsageError } from '../core/support/errors.ts';
import { parseSize, plural } from '../core/support/sizes.ts';
import type { Failure, TaskSettings } from '../core/task/spec.ts';
import { TaskHost } from '../core/task/task-host.ts';
import { ownCopier } from '../core/values/ownership/copy.ts';
import type { Row } from '../core/values/row.ts';
import type { Publish } from '../core/workers/events.ts';
import { inlineWorker } from '../core/workers/inline-worker.ts';
import { Journal } from '../core/workers/journal.ts';
import { LocalRunner } from '../core/workers/local-runner.ts';
import { Pool } from '../core/workers/pool.ts';
import { removeFolder } from '../core/workers/workspace.ts';
import { parseCell } from '../io/formats/input/cells/parse.ts';
import type { InputFormat } from '../io/formats/input/input-format.ts';
import { otherColumnsOf } from '../io/formats/rows/writer.ts';
import { io } from '../io/task-io.ts';
import { Coordinator } from './execute/coordinator.ts';
import { countersOf, warningsOf } from './execute/totals.ts';
import type { LiteralOptions } from './options/options.ts';
import { allRows, finishedOutput, withRows } from './output/results.ts';
import { paramTexts } from './request.ts';

const SPLITS = 3;

/** A row as a reader would give it: the picked columns only, null where missing, and text read as its column's type. */
function asRead(row: Row, table: TableSchema, input: string): Row {
  const { columns, declared, lines, hasOtherColumns } = table;
  for (const name of hasOtherColumns ? [] : Object.keys(row))
    checkName(
      `column of "${input}" named`,
      name,
      declared.map((column) => column.name),
    );
  const cells = columns.map((column) => {
    const value = row[column.name] ?? null;
    const staysText = lines || column.type === 'json' || (column.type === 'text' && !(column.nulls && value));
    const isCell = typeof value === 'string' && !staysText;
    return [column.name, isCell ? parseCell(column, value, {}) : value];
  });
  return { ...(hasOtherColumns && otherColumnsOf(row, table)), ...Object.fromEntries(cells) };
}

/** A test's rows may leave columns out, but that is a slip where `dropNulls` then leaves the rows out. */
function* lackedColumns(rows: readonly Row[], { required }: TableSchema, input: string): Iterable<string> {
  for (const name of new Set(required)) {
    const lacking = rows.filter((row) => row[name] === undefined).length;
    if (lacking > 0)
      yield `The column "${name}" is missing from ${plural(lacking, 'row')} of "${input}", which dropNulls therefore leaves out. Give it a value, or write ${name}: null if that is meant.`;
  }
}

export async function runOnLiteralRows(job: Job, inputs: Record<string, readonly Row[]>, options: LiteralOptions) {
  const { reducers = 2 } = options;
  const memory = options.memory === undefined ? DEFAULT_MEMORY : parseSize(options.memory);
  if (!memory) throw new UsageError(`memory takes a size such as 64MB, not "${options.memory}".`);
  if (!(Number.isInteger(reducers) && reducers > 0)) throw new UsageError(`reducers cannot be ${reducers}.`);
  const join = options.join === undefined ? undefined : strategyNamed('join', options.join);
  for (const name of Object.keys(inputs)) checkName('input', name, Object.keys(job.inputs));

  const splits: Record<string, Split[]> = {};
  for (const name of Object.keys(job.inputs)) {
    if (!Array.isArray(inputs[name])) throw new UsageError(`Input "${name}" needs an array of rows.`);
    for (const message of lackedColumns(inputs[name], job.inputs[name].schema, name)) console.warn(message);
    const file = { path: `the rows of "${name}"`, size: inputs[name].length, modified: 0, isFolder: false };
    splits[name] = Array.from({ length: SPLITS }, (_, i) => {
      const [start, end] = [i, i + 1].map((part) => Math.ceil((part * file.size) / SPLITS));
      return { file, format: 'rows', layout: name, start, end, bytes: end - start, guessed: false };
    });
  }
  // A reader's rows share nothing, so steps may change them. The caller's rows may share their parts.
  const copy = ownCopier();
  const read: InputFormat['read'] = async ({ layout, start, end }, table, sink) => {
    for (const row of inputs[layout as string].slice(start, end)) sink.row(copy(asRead(row, table, layout as string)));
    return end;
  };

  const params = paramTexts(job, options.params);
  const settings = { memory, reducers, join, joins: {}, broadcastThreshold: DEFAULT_BROADCAST_THRESHOLD };
  const graph = new Graph(job, params);
  const asked = askedStrategies(graph, settings, console.warn);
  checkConditions(graph.vertices, job.inputs, console.warn);
  const fingerprint = fingerprintOf(job, graph);
  const taskSettings: TaskSettings = { params, memory, fingerprint, partitionBy: [], badRecords: 'fail' };
  const literalIo = { ...io, inputFormat: async () => ({ read }) };
  const pool = new Pool([inlineWorker(new TaskHost(job, taskSettings, literalIo))]);
  const journal = Journal.start(os.tmpdir());
  const publish: Publish = (event) => event.type === 'warning' && console.warn(event.message);
  const runner = new LocalRunner({ job, settings: taskSettings, io: literalIo, publish }, pool, journal);
  const sourceOf = ({ name }: InputNode): InputSource => ({ kind: 'input', name, splits: splits[name] });
  const sources = new Map([...graph.tables.keys()].map((input) => [input, sourceOf(input)]));
  const planning = { graph, asked, settings, sources, placeOf: () => undefined, defaultReducers: () => reducers };
  const coordinator = new Coordinator(planning, runner, publish, new AbortController().signal);
  try {
    const written = await coordinator.runPlan();
    for (const message of warningsOf(coordinator)) console.warn(message);
    const outputs = graph.outputs.map((each, i) => finishedOutput(each, written[i], runner, job.columns));
    const rows = await allRows(await Promise.all(outputs.map((output) => withRows(output, runner))));
    return { rows, counters: countersOf(coordinator) };
  } catch (error) {
    const { message, inHand, stack } = error as Failure;
    throw inHand ? Object.assign(new JobError(`${message}\n  on ${inHand}`), { stack }) : error;
  } finally {
    await runner.close();
    removeFolder(journal.folder);
  }
}
