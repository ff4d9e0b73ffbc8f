import type { OpenRequest } from '../coordinator/door.ts';
import { UsageError } from '../support/errors.ts';
import { formatCount, formatDuration, plural } from '../support/sizes.ts';
import { toCell } from '../tools/verify/cells.ts';
import { type Cell, compareRows, TOLERANCE } from '../tools/verify/compare.ts';
import { Twin, type TwinResult, twinFileOf } from '../tools/verify/twin.ts';
import type { Flags } from './flags.ts';
import { print } from './process.ts';
import { withJob } from './request.ts';
import { runWatched } from './run.ts';
import { textOf } from './settings.ts';

const ROWS_SHOWN = 10;

interface JobAnswer {
  columns: string[];
  rows: Cell[][];
  isOrdered: boolean;
}

function toleranceOf(flags: Flags): number {
  const text = textOf(flags, 'tolerance');
  const tolerance = text === undefined ? TOLERANCE : Number(text || Number.NaN);
  if (tolerance >= 0 && tolerance < 1) return tolerance;
  throw new UsageError(`--tolerance takes a number from 0 to below 1, such as 1e-6, not "${text}".`);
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
function differences(job: JobAnswer, sql: TwinResult, tolerance: number): string[] {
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
  const sqlRows = sql.rows.map((row) => positions.map((position) => row[position]));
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

export const verify = (flags: Flags): Promise<number> => withJob(flags, (request) => compare(request, flags));

async function compare(request: OpenRequest, flags: Flags): Promise<number> {
  const tolerance = toleranceOf(flags);
  if (request.graph?.outputs[0].name !== undefined)
    throw new UsageError('verify holds one result against one query, and this job has named outputs.');
  // SQLite reads this once, when it starts.
  process.env.SQLITE_TMPDIR = request.settings.tempDir;
  const twin = new Twin(textOf(flags, 'sql') ?? twinFileOf(request.job.source), request.job.definition, request.params);

  const began = performance.now();
  const { used: job } = await runWatched(request, async ([{ columns, blocks, isOrdered }]): Promise<JobAnswer> => {
    const rows: Cell[][] = [];
    for (const block of blocks) {
      for (const row of block)
        rows.push(columns.map(({ name }) => (Object.hasOwn(row, name) ? toCell(row[name]) : null)));
    }
    return { columns: columns.map((column) => column.name), rows, isOrdered };
  });
  await print(`Millrace  ${plural(job.rows.length, 'row')} in ${formatDuration(performance.now() - began)}\n`);

  // SQLite holds this thread for as long as it works, so a handler for Ctrl-C would never be called.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.removeAllListeners(signal);
  const sql = await twin.run(request.inputs, request.settings);
  const times = `${formatDuration(sql.queryMilliseconds)}, after ${formatDuration(sql.loadMilliseconds)} to load the inputs`;
  await print(`SQLite    ${plural(sql.rows.length, 'row')} in ${times}\n`);

  const lines = differences(job, sql, tolerance);
  const manner = job.rows.length === 0 ? 'but both are empty' : job.isOrdered ? 'in order' : 'in any order';
  await print(
    `${[...lines, lines.length > 0 ? 'The job and its SQL differ.' : `The job and its SQL agree, ${manner}.`].join('\n')}\n`,
  );
  return lines.length > 0 ? 1 : 0;
}
