// The order of a result's columns when an input uses `withOtherColumns`. Rows cannot keep it themselves, because a
// JavaScript object puts names that look like numbers first.
import type { OutputColumn } from '../formats/output/output-format.ts';
import type { Output } from './outputs.ts';
import type { InputSource } from './stage.ts';

const looksLikeNumber = (name: string): boolean => /^(0|[1-9]\d*)$/.test(name);

/** The columns of these inputs' files, in the order first met. Only inputs with other columns have any. */
function namesIn(sources: InputSource[]): string[] {
  const splits = sources.flatMap((source) => source.splits.flatMap((split) => [split, ...(split.smallFiles ?? [])]));
  const lists = new Set(splits.map(({ columns }) => columns ?? []));
  return [...new Set([...lists].flat().map(({ name }) => name))];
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
  { wholeInput }: Output,
  sources: InputSource[],
): OutputColumn[] {
  if (wholeInput === undefined) return withNumbersInPlace(columns, namesIn(sources));
  const byName = new Map(columns.map((column) => [column.name, column]));
  const names = new Set([...namesIn(sources.filter(({ name }) => name === wholeInput)), ...byName.keys()]);
  return [...names].map((name) => byName.get(name) ?? { name, type: 'text', isAllNull: true });
}
