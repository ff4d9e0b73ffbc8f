import os from 'node:os';
import { parseCell } from '../formats/cells/parse.ts';
import type { InputFormat, Row, Split } from '../formats/input-format.ts';
import { checkName, type Job } from '../job/job.ts';
import { checkChoice, JOIN_STRATEGIES, type JoinStrategy } from '../job/joins.ts';
import type { TableSchema } from '../job/table.ts';
import { askedStrategies } from '../plan/choose-join.ts';
import { Graph } from '../plan/graph.ts';
import { DEFAULT_BROADCAST_THRESHOLD, DEFAULT_MEMORY } from '../plan/settings.ts';
import { inlineWorker } from '../runners/local/inline-worker.ts';
import { Journal } from '../runners/local/journal.ts';
import { LocalRunner } from '../runners/local/local-runner.ts';
import { Pool } from '../runners/local/pool.ts';
import { removeFolder } from '../storage/workspace.ts';
import { MillraceError, UsageError } from '../support/errors.ts';
import { parseSize } from '../support/sizes.ts';
import type { Failure } from '../task/spec.ts';
import { TaskHost } from '../task/task-host.ts';
import { Execution } from './coordinator.ts';

export interface LiteralOptions {
  params?: Record<string, unknown>;
  /** 2 by default, so that a job that depends on having one shows it. */
  reducers?: number;
  /** Such as `16KB`, to see a job through spills. */
  memory?: string;
  join?: JoinStrategy;
}

const SPLITS = 3;

/** A row as a reader would give it: the picked columns only, null where missing, and text read as its column's type. */
function asRead(row: Row, { columns, declared, lines }: TableSchema, input: string): Row {
  for (const name of Object.keys(row))
    checkName(
      `column of "${input}" named`,
      name,
      declared.map((column) => column.name),
    );
  const cells = columns.map((column) => {
    const value = row[column.name] ?? null;
    const isCell = typeof value === 'string' && !lines && column.type !== 'json' && column.type !== 'text';
    return [column.name, isCell ? parseCell(column, value, {}) : value];
  });
  return Object.fromEntries(cells);
}

export async function runOnLiteralRows(job: Job, inputs: Record<string, readonly Row[]>, options: LiteralOptions) {
  const { reducers = 2, join } = options;
  const memory = options.memory === undefined ? DEFAULT_MEMORY : parseSize(options.memory);
  if (!memory) throw new UsageError(`memory takes a size such as 64MB, not "${options.memory}".`);
  if (!(Number.isInteger(reducers) && reducers > 0)) throw new UsageError(`reducers cannot be ${reducers}.`);
  checkChoice('join', join ?? 'auto', JOIN_STRATEGIES);
  for (const name of Object.keys(inputs)) checkName('input', name, Object.keys(job.inputs));

  const splits: Record<string, Split[]> = {};
  for (const name of Object.keys(job.inputs)) {
    if (!Array.isArray(inputs[name])) throw new UsageError(`Input "${name}" needs an array of rows.`);
    const file = { path: `the rows of "${name}"`, size: inputs[name].length, modified: 0, isFolder: false };
    splits[name] = Array.from({ length: SPLITS }, (_, i) => {
      const [start, end] = [i, i + 1].map((part) => Math.ceil((part * file.size) / SPLITS));
      return { file, format: 'rows', layout: name, start, end, bytes: end - start, guessed: false };
    });
  }
  const read: InputFormat['read'] = async ({ layout, start, end }, table, sink) => {
    for (const row of inputs[layout as string].slice(start, end)) sink.row(asRead(row, table, layout as string));
    return end;
  };

  const params = Object.fromEntries(Object.entries(options.params ?? {}).map(([name, value]) => [name, String(value)]));
  const settings = { memory, reducers, join, joins: {}, broadcastThreshold: DEFAULT_BROADCAST_THRESHOLD };
  const graph = new Graph(job, params);
  const requests = askedStrategies(graph, settings, console.warn);
  const tasks = new TaskHost(job, { params, memory, badRecords: 'fail' }, async () => ({ read }));
  const journal = Journal.start(os.tmpdir());
  const runner = new LocalRunner(new Pool([inlineWorker(tasks)]), journal, () => {});
  try {
    const execution = new Execution({ graph, requests, settings, splits }, runner);
    const { blocks } = await execution.run(journal.folder, job.columns);
    return { rows: [...blocks].flat(), counters: execution.counters() };
  } catch (error) {
    const { message, inHand, stack } = error as Failure;
    throw inHand ? Object.assign(new MillraceError(`${message}\n  on ${inHand}`), { stack }) : error;
  } finally {
    await runner.close();
    removeFolder(journal.folder);
  }
}
