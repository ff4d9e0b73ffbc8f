// The order of a result's columns when an input uses `withOtherColumns`. Rows cannot keep it themselves, because a
// JavaScript object puts names that look like numbers first.

import type { Node } from '../../core/job/nodes.ts';
import type { Output } from '../../core/plan/outputs.ts';
import type { InputSource } from '../../core/plan/stage.ts';
import type { OutputColumn } from '../../io/formats/output/output-format.ts';

const looksLikeNumber = (name: string): boolean => /^(0|[1-9]\d*)$/.test(name);

const splitsOf = (sources: InputSource[]) =>
  sources.flatMap((source) => source.splits.flatMap((split) => [split, ...(split.smallFiles ?? [])]));

/** The columns of these inputs' files. Only inputs with other columns have any. */
const columnsIn = (sources: InputSource[]) =>
  [
    ...new Set(splitsOf(sources).map(({ columns }) => columns ?? [])),
    ...sources.map(({ skippedColumns = [] }) => skippedColumns),
  ].flat();

const namesIn = (sources: InputSource[]): string[] => [...new Set(columnsIn(sources).map(({ name }) => name))];

/** The undeclared columns, if all come from CSV and stay as read. Before `writtenAs`, a job may have rebuilt its rows. */
function copiedNames(last: Node, sources: InputSource[]): Set<string> {
  const reached = new Set([last]);
  for (const node of reached) for (const parent of node.parents) reached.add(parent);
  const isRebuilt = [...reached].some(({ method }) => method === 'writtenAs');
  if (isRebuilt || splitsOf(sources).some(({ columns, format }) => columns && format !== 'csv')) return new Set();
  return new Set(columnsIn(sources).flatMap(({ name, header }) => (header === undefined ? [] : name)));
}

/** For rows that the job has rebuilt: each name like a number goes after the column that it follows in the file. */
function withNumbersInPlace(columns: OutputColumn[], names: string[]): OutputColumn[] {
  const byName = new Map(columns.map((column) => [column.name, column]));
  const present = names.flatMap((name) => byName.get(name) ?? []);
  const placed = columns.filter((column) => !looksLikeNumber(column.name) || !present.includes(column));
  for (const [i, column] of present.entries())
    if (looksLikeNumber(column.name)) placed.splice(placed.indexOf(present[i - 1]) + 1, 0, column);
  return placed;
}

/** The output's columns in the order of its input's files. If no row is left, it still has all of them. */
export function inOrderOfFiles(
  columns: OutputColumn[],
  { node, wholeInput }: Output,
  sources: InputSource[],
): OutputColumn[] {
  if (wholeInput === undefined) return withNumbersInPlace(columns, namesIn(sources));
  const byName = new Map(columns.map((column) => [column.name, column]));
  const names = new Set([...namesIn(sources.filter(({ name }) => name === wholeInput)), ...byName.keys()]);
  const copied = copiedNames(node, sources);
  return [...names].map((name) => {
    const column = byName.get(name) ?? { name, type: 'text', isAllNull: true };
    return copied.has(name) && !column.isDeclared ? { ...column, isCopied: true } : column;
  });
}
