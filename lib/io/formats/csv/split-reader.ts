import type { NamedColumn } from '../../../core/job/table.ts';
import type { ReadSink, Split } from '../../../core/plan/input-format.ts';
import { BadCell } from '../input/cells/parse.ts';
import type { Problem } from '../input/text/each-line.ts';
import { countIn } from '../input/text/line-numbers.ts';
import { HEAD_BYTES, LF, readHead } from '../input/text/source.ts';
import type { TextWindow } from '../input/text/window.ts';
import { valueOfCell } from './cell.ts';
import { groupingWarning } from './decimal-mark.ts';
import { delimiterByte } from './dialect.ts';
import type { CsvLayout } from './head.ts';
import { recordsAt } from './line-parser.ts';
import {
  type CsvRecord,
  isBlank,
  isNewline,
  isRowOfNulls,
  lineEnd,
  pastNewlines,
  problemOf,
  type TextPiece,
} from './records.ts';
import type { RowMaker } from './row-maker.ts';
import { lineAt, rowsAt, SAMPLE_ROWS } from './sample.ts';

/** How many lines are tried as the start of a split. */
const GUESSES = 50;
/** A call of csv-parse costs as much as several rows. While the kernel gives fewer than this, csv-parse gets more lines. */
const FEW_ROWS = 8;
const MOST_LINES = 512;
const TOTAL = /^[^\p{L}\p{N}]*((?:grand\s+)?totals?)(?![\p{L}\p{N}_])/iu;

/** Whether one of the rows has several lines, each of which would be a whole row if quotes were just text. */
function hidesRows(bytes: Buffer, starts: ArrayLike<number>, rows: number, layout: CsvLayout): boolean {
  const { dialect, newline, width } = layout;
  // Without its last byte, a row holds a line break only inside quotes.
  const span = (from: number, to: number) => bytes.subarray(starts[from], starts[to] - 1);
  if (!span(0, rows).includes(dialect.quote) || countIn(span(0, rows), newline) < rows) return false;
  for (let row = 0; row < rows; row++) {
    const lines = span(row, row + 1)
      .toString('latin1')
      .split(String.fromCharCode(newline));
    if (lines.length > 1 && lines.every((line) => line.split(dialect.delimiter).length === width)) return true;
  }
  return false;
}

/** The flags that a message names. */
const flagsIn = (message: string): string[] => message.match(/(?<= )--[a-z][a-z-]+/g) ?? [];

/**
 * Each flag that the file's first rows call for, with the first line that does. A file that needs one often needs several,
 * and the user should not meet them in turn. Every split gets the same answer.
 */
async function neededOptions({ file, layout }: Split<CsvLayout>, columns: readonly NamedColumn[]) {
  const { dialect, width, fields, newline, dataStart } = layout;
  const size = dataStart + HEAD_BYTES;
  const bytes = await readHead(file, layout, size);
  const head = { path: file.path, bytes, length: bytes.length, isAtEnd: bytes.length < size, newline };
  const lines = new Map<string, number>();
  for (const row of rowsAt(head, dataStart, dialect, SAMPLE_ROWS)) {
    const problem = problemOf(row, bytes, dialect, width);
    const values = problem ? [] : columns.map((column, i) => valueOfCell(row.cells[fields[i]], column, layout.cells));
    const messages = problem ? [problem] : values.flatMap((value) => (value instanceof BadCell ? value.message : []));
    for (const flag of messages.flatMap(flagsIn)) if (!lines.has(flag)) lines.set(flag, lineAt(head, row.start));
  }
  return lines;
}

/** Whether the file has no more rows. It reads on, past the split's end if need be. */
async function isRestBlank(window: TextWindow, { dialect }: CsvLayout): Promise<boolean> {
  while (await window.passOver(isNewline)) {
    const records = recordsAt(window, window.at, dialect, FEW_ROWS);
    if (records.length === 0 ? window.isFull : !records.every(isBlank)) return false;
    if (records.length === 0) await window.readMore();
    else window.at = records[records.length - 1].end;
  }
  return true;
}

/** A split cannot know whether it starts inside quotes, so it takes the first line from which two rows look right. */
async function guessStart(window: TextWindow, { dialect, width }: CsvLayout): Promise<void> {
  await window.passOver((byte) => !isNewline(byte));
  await window.passOver(isNewline);
  const looksRight = ({ problem, cells }: CsvRecord) => !problem && (cells.length === 0 || cells.length === width);
  for (let at = window.at, tries = 0; at < window.length && tries < GUESSES; tries++) {
    if (recordsAt(window, at, dialect, 2).slice(0, 2).every(looksRight)) {
      window.at = at;
      return;
    }
    at = pastNewlines(window, lineEnd(window, at));
  }
}

/**
 * Reads one split: by the kernel where it can, and by csv-parse wherever the kernel declines.
 * Returns where the first record after the split starts.
 */
export async function readSplit(
  window: TextWindow,
  split: Split<CsvLayout>,
  sink: ReadSink,
  maker: RowMaker,
): Promise<number> {
  const { file, layout } = split;
  const { dialect, width, fields, names } = layout;
  const { code, rowStarts, rowFlags } = maker.kernel;
  /** How many lines csv-parse gets the next time that the kernel declines. */
  let lines = 1;
  /** Where in the window the latest row is, until it has been looked at for a total. */
  let latestRow: { start: number; end: number } | undefined;
  /** The word that the latest row starts with, if it is one such as Total. */
  let totalWord: string | undefined;
  let mayHideRows = layout.doubtsQuotes;
  let needed: Map<string, number> | undefined;

  /** Has the kernel find rows at the window's start, and returns how many, or -1 if the first goes on past the window. */
  function scan(): number {
    if (delimiterByte(dialect) === undefined) return 0;
    // The last line may lack its line break.
    window.bytes[window.length] = LF;
    const stop = Math.min(split.end - window.offset, window.length);
    return code.scan(window.at, stop, window.length + (window.isAtEnd ? 1 : 0), width, maker.maxRows);
  }

  async function readScanned(rows: number): Promise<void> {
    const startOf = (row: number) => Math.min(rowStarts[row], window.length);
    if (rows >= FEW_ROWS) lines = 1;
    lookForHiddenRows(rowStarts, rows);
    maker.parseColumns(rows);
    for (let from = 0; from < rows; ) {
      const stopped = maker.emitRows(from, rows);
      if (stopped > from) latestRow = { start: rowStarts[stopped - 1], end: rowStarts[stopped] };
      if (stopped === rows) break;
      // That row is irregular or has a bad cell. csv-parse reads it, and any irregular rows right after it.
      for (from = stopped + 1; from < rows && rowFlags[from] === code.ODD.value; ) from++;
      const declined = { bytes: window.bytes, length: startOf(from), isAtEnd: true };
      for (let at = pastNewlines(declined, startOf(stopped)); at < declined.length; )
        at = pastNewlines(declined, await readRecords(declined, at, MOST_LINES));
    }
    window.at = startOf(rows);
  }

  async function readDeclined(): Promise<void> {
    const end = await readRecords(window, window.at, lines);
    if (end === window.at) await window.readMore();
    else window.at = end;
  }

  /** Emits or rejects the records on some lines. Returns where the last ends, or `start` if none is whole yet. */
  async function readRecords(text: TextPiece, start: number, count: number): Promise<number> {
    let end = start;
    const records = recordsAt(text, start, dialect, count);
    lines = Math.min(2 * records.length + 1, MOST_LINES);
    for (const record of records) {
      if (window.offset + record.start >= split.end) break;
      const bad = isBlank(record) ? undefined : emit(record);
      if (bad) await reject(record, bad);
      end = record.end;
    }
    return end;
  }

  /** Emits the record's row, or says what is wrong with it. */
  function emit(record: CsvRecord): Problem | undefined {
    latestRow = undefined;
    totalWord = undefined;
    const problem = problemOf(record, window.bytes, dialect, width);
    if (problem) return { reason: problem };
    lookForHiddenRows([record.start, record.end + 1], 1);
    const areNulls = isRowOfNulls(record);
    const values = fields.map((field, i) => (areNulls ? null : maker.valueAt(i, record.cells[field])));
    const bad = values.findIndex((value) => value instanceof BadCell);
    if (bad >= 0) return { reason: (values[bad] as BadCell).message, column: names[bad] };
    latestRow = record;
    sink.row(maker.rowOf(values));
    return undefined;
  }

  async function reject({ start, end }: CsvRecord, { reason, column }: Problem): Promise<void> {
    const own = flagsIn(reason);
    if (own.length > 0) needed ??= await neededOptions(split, maker.columns);
    const others = own.length > 0 ? [...(needed ?? [])].filter(([flag]) => !own.includes(flag)) : [];
    const also = others.map(([flag, line]) => `${flag} (see line ${line})`).join(', ');
    sink.reject(await window.bad(start, end, also ? `${reason}. The file may also need ${also}` : reason, column));
  }

  function lookForHiddenRows(starts: ArrayLike<number>, rows: number): void {
    if (!mayHideRows || !hidesRows(window.bytes, starts, rows, layout)) return;
    mayHideRows = false;
    sink.warn(
      `${file.path}: lines that look like rows are between quotes, and were read as one cell. ` +
        `If quotes are just text, use --quote none; if not, --quote '"'.`,
    );
  }

  if (split.guessed) await guessStart(window, layout);
  await window.passOver(isNewline);
  sink.began(window.position);
  maker.groupedColumns.clear();
  while ((await window.passOver(isNewline)) && window.position < split.end) {
    const rows = scan();
    if (rows > 0) await readScanned(rows);
    else if (rows < 0 && !window.isAtEnd && !window.isFull) await window.readMore();
    else await readDeclined();
    if (latestRow)
      totalWord = TOTAL.exec(window.bytes.subarray(latestRow.start, latestRow.end).toString('utf8', 0, 100))?.[1];
    latestRow = undefined;
  }
  const ended = window.position;
  for (const i of maker.groupedColumns) sink.warn(groupingWarning(file.path, names[i], layout.cells.decimal ?? '.'));
  if (totalWord && (await isRestBlank(window, layout)))
    sink.warn(
      `${file.path}: its last row starts with "${totalWord}", and was read like any other. ` +
        'If it adds up the rows above it, remove it or filter it out.',
    );
  return ended;
}
