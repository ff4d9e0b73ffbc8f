// What the last stages of a run gave.

import { setImmediate } from 'node:timers/promises';
import { isOrdered, type Node } from '../../core/job/nodes.ts';
import type { Output } from '../../core/plan/outputs.ts';
import type { InputSource } from '../../core/plan/stage.ts';
import { readValues } from '../../core/shuffle/runs/run-file.ts';
import { MillraceError } from '../../core/support/errors.ts';
import { total } from '../../core/support/total.ts';
import type { Row } from '../../core/values/row.ts';
import type { RunEnd } from '../../core/workers/events.ts';
import { type Runner, resultsOf, runsOf } from '../../core/workers/runner.ts';
import { mergeTallies, type TalliedColumn } from '../../io/formats/output/column-tally.ts';
import { declaredColumns, withDeclaredTypes } from '../../io/formats/output/declared-types.ts';
import type { OutputColumn } from '../../io/formats/output/output-format.ts';
import { FIRST_ROWS } from '../../io/formats/output/result-sink.ts';
import { inOrderOfFiles } from './other-columns.ts';

/** One of a finished job's outputs. */
export interface FinishedOutput {
  name?: string;
  /** The stages that wrote it, in order. */
  stages: number[];
  rows: number;
  bytes: number;
  columns: OutputColumn[];
  /** Whether the job ends in an order of its own. */
  isOrdered: boolean;
}

/** An output whose rows are on disk until the run ends. */
export interface StoredOutput extends FinishedOutput {
  /** In order. It can be gone through more than once. */
  blocks: Iterable<Row[]>;
}

/** The columns in the order of a job's `columns`. */
function namedColumns(found: OutputColumn[], names: readonly string[]): OutputColumn[] {
  const declared = new Set(names);
  const stray = found.find(({ name }) => !declared.has(name));
  if (stray) {
    throw new MillraceError(
      `The result has a column "${stray.name}" that is not among the job's: ${names.join(', ')}.`,
    );
  }
  const byName = new Map(found.map((column) => [column.name, column]));
  return names.map((name) => byName.get(name) ?? { name, type: 'text', isAllNull: true });
}

function endsInSort(last: Node): boolean {
  let node = last;
  while (node.kind === 'step') node = node.parents[0];
  return node.kind === 'shuffle' && isOrdered(node);
}

export function finishedOutput(
  output: Output,
  stages: number[],
  runner: Runner,
  names?: readonly string[],
  sources: InputSource[] = [],
): FinishedOutput {
  const { name, node } = output;
  const declared = declaredColumns(output.tableColumns);
  const results = resultsOf(runner, stages);
  const tallies = results.map(({ columns = [] }) => columns as TalliedColumn[]);
  const tallied = mergeTallies(tallies, { isOrderFixed: isOrdered(node) });
  const found = inOrderOfFiles(declared ? withDeclaredTypes(tallied, declared) : tallied, output, sources);
  return {
    name,
    stages,
    rows: total(results, ({ stats }) => stats.written.rows),
    bytes: total(results, ({ stats }) => stats.written.bytes),
    columns: names ? namedColumns(found, names) : found,
    isOrdered: endsInSort(node),
  };
}

export async function withRows(output: FinishedOutput, runner: Runner): Promise<StoredOutput> {
  const files = await runner.localFiles(output.stages, runsOf);
  return { ...output, blocks: { [Symbol.iterator]: () => readValues(files) as Generator<Row[]> } };
}

/** Gives the program's event loop a turn after each block. */
export async function* blocksOf({ blocks }: StoredOutput): AsyncIterable<Row[]> {
  for (const block of blocks) {
    yield block;
    await setImmediate();
  }
}

/** The rows in memory: an array, or for named outputs an object of them. */
export async function allRows(outputs: StoredOutput[]): Promise<Row[] | Record<string, Row[]>> {
  const named: [string | undefined, Row[]][] = [];
  for (const output of outputs) {
    const rows: Row[] = [];
    for await (const block of blocksOf(output)) for (const row of block) rows.push(row);
    named.push([output.name, rows]);
  }
  return outputs[0].name === undefined ? named[0][1] : Object.fromEntries(named);
}

/** For the history: how many rows there are in all, and the first output's first few. */
export function previewOf(outputs: FinishedOutput[], runner: Runner): RunEnd['result'] {
  const [{ stages, columns }] = outputs;
  const names = columns.map(({ name }) => name);
  const first = resultsOf(runner, stages).flatMap(({ firstRows = [] }) => firstRows);
  return {
    rows: total(outputs, ({ rows }) => rows),
    columns: names,
    firstRows: first.slice(0, FIRST_ROWS).map((row) => names.map((name) => row.get(name) ?? null)),
    named: outputs.flatMap(({ name, rows }) => (name === undefined ? [] : { name, rows })),
  };
}
