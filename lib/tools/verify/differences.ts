// Says in words how a job's answer differs from that of its SQL twin.
import type { StoredOutput } from '../../coordinator/output/results.ts';
import { formatCount, plural } from '../../core/support/sizes.ts';
import { cellOf } from '../../io/formats/output/cell-text.ts';
import { toCell, usualJson } from './cells.ts';
import { type Cell, compareRows } from './compare.ts';
import type { TwinResult } from './twin.ts';

const ROWS_SHOWN = 10;

export interface JobAnswer {
  columns: string[];
  /** For each column, whether it holds arrays or objects. */
  areNested: boolean[];
  rows: Cell[][];
  isOrdered: boolean;
}

const compared = (cell: Cell, isNested: boolean): Cell => (isNested ? usualJson(cell) : cell);

export function answerOf({ columns, blocks, isOrdered }: StoredOutput): JobAnswer {
  const areNested = columns.map(({ type }) => type === 'json' || type === 'geometry');
  const rows: Cell[][] = [];
  for (const block of blocks)
    for (const row of block) rows.push(columns.map(({ name }, i) => compared(toCell(cellOf(row, name)), areNested[i])));
  return { columns: columns.map(({ name }) => name), areNested, rows, isOrdered };
}

/** Text is quoted, so that 1 and "1" look different, and its control characters are escaped. */
function shown(cell: Cell): string {
  if (typeof cell !== 'string') return String(cell);
  return JSON.stringify(cell).replace(
    /[\p{Cc}\p{Bidi_Control}]/gu,
    (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Lines that tell how the answers differ; none if they agree. Columns match by name. */
export function differences(job: JobAnswer, sql: TwinResult, tolerance: number): string[] {
  // An empty result has no columns unless the job declares them.
  const columns = job.rows.length === 0 && job.columns.length === 0 ? sql.columns : job.columns;
  const names = columns.map((name) => (/^\w+$/.test(name) ? name : shown(name)));
  if (columns.length !== sql.columns.length || !columns.every((name) => sql.columns.includes(name))) {
    return [
      'The columns differ.',
      `  job: ${columns.map(shown).join(', ')}`,
      `  SQL: ${sql.columns.map(shown).join(', ')}`,
    ];
  }
  const positions = columns.map((name) => sql.columns.indexOf(name));
  const sqlRows = sql.rows.map((row) => positions.map((position, i) => compared(row[position], job.areNested[i])));
  const difference = compareRows(job.rows, sqlRows, job.isOrdered, tolerance);
  if (!difference) return [];

  const rowText = (row: Cell[]) => row.map((cell, i) => `${names[i]}: ${shown(cell)}`).join(', ');
  const { onlyLeft, onlyRight, outOfOrderAt: at } = difference;
  if (at !== undefined) {
    return [
      `The rows are the same, but their order differs from row ${formatCount(at + 1)}.`,
      `  job: ${rowText(job.rows[at])}`,
      `  SQL: ${rowText(sqlRows[at])}`,
      'The job orders its rows, so the query needs an ORDER BY that does the same, ties included.',
    ];
  }
  const listed = (side: string, rows: Cell[][]) => [
    ...(rows.length > 0 ? [`${plural(rows.length, 'row')} only from ${side}:`] : []),
    ...rows.slice(0, ROWS_SHOWN).map((row) => `  ${rowText(row)}`),
    ...(rows.length > ROWS_SHOWN ? [`  and ${formatCount(rows.length - ROWS_SHOWN)} more`] : []),
  ];
  return [...listed('the job', onlyLeft), ...listed('the SQL', onlyRight)];
}
