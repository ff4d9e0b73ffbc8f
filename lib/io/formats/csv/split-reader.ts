import type { ReadSink, Split } from '../../../core/plan/input-format.ts';
import { BadCell } from '../input/cells/parse.ts';
import { LF } from '../input/text/source.ts';
import type { TextWindow } from '../input/text/window.ts';
import { groupingWarning } from './decimal-mark.ts';
import { delimiterByte } from './dialect.ts';
import type { CsvLayout } from './head.ts';
import { recordsAt } from './line-parser.ts';
import { flagsIn, neededOptions, withNeededOptions } from './needed-options.ts';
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
import { hiddenRowsWarning, hidesRows, totalWarning, totalWordIn } from './suspect-rows.ts';

/** How many lines are tried as the start of a split. */
const GUESSES = 50;
/** A call of csv-parse costs as much as several rows. While the kernel gives fewer than this, csv-parse gets more lines. */
const FEW_ROWS = 8;
const MOST_LINES = 512;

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

/** Reads one split: by the kernel where it can, and by csv-parse wherever the kernel declines. */
export class CsvSplitReader {
  private readonly window: TextWindow;
  private readonly split: Split<CsvLayout>;
  private readonly sink: ReadSink;
  private readonly maker: RowMaker;
  /** How many lines csv-parse gets the next time that the kernel declines. */
  private lines = 1;
  /** Where in the window the latest row is, until it has been looked at for a total. */
  private latestRow?: { start: number; end: number };
  /** The word that the latest row starts with, if it is one such as Total. */
  private totalWord?: string;
  private hasHiddenRows = false;
  private neededOptions?: Map<string, number>;

  constructor(window: TextWindow, split: Split<CsvLayout>, sink: ReadSink, maker: RowMaker) {
    this.window = window;
    this.split = split;
    this.sink = sink;
    this.maker = maker;
  }

  /** Returns where the first record after the split starts. */
  async read(): Promise<number> {
    const { window, split, sink, maker } = this;
    const { file, layout } = split;
    if (split.guessed) await guessStart(window, layout);
    await window.passOver(isNewline);
    sink.began(window.position);
    maker.groupedColumns.clear();

    while ((await window.passOver(isNewline)) && window.position < split.end) {
      const rows = this.scan();
      if (rows > 0) await this.readScanned(rows);
      else if (rows < 0 && !window.isAtEnd && !window.isFull) await window.readMore();
      else await this.readDeclined();
      this.lookForTotal();
    }
    const ended = window.position;
    for (const i of maker.groupedColumns)
      sink.warn(groupingWarning(file.path, layout.names[i], layout.cells.decimal ?? '.'));
    if (this.totalWord && (await this.isRestBlank())) sink.warn(totalWarning(file.path, this.totalWord));
    return ended;
  }

  /** Has the kernel find rows at the window's start, and returns how many, or -1 if the first goes on past the window. */
  private scan(): number {
    const { window, split, maker } = this;
    if (delimiterByte(split.layout.dialect) === undefined) return 0;
    // The last line may lack its line break.
    window.bytes[window.length] = LF;
    const stop = Math.min(split.end - window.offset, window.length);
    const end = window.length + (window.isAtEnd ? 1 : 0);
    return maker.kernel.code.scan(window.at, stop, end, split.layout.width, maker.maxRows);
  }

  private async readScanned(rows: number): Promise<void> {
    const { window, maker } = this;
    const { rowStarts, rowFlags, code } = maker.kernel;
    const startOf = (row: number) => Math.min(rowStarts[row], window.length);
    if (rows >= FEW_ROWS) this.lines = 1;
    this.lookForHiddenRows(rowStarts, rows);
    maker.parseColumns(rows);
    for (let from = 0; from < rows; ) {
      const stopped = maker.emitRows(from, rows);
      if (stopped > from) this.latestRow = { start: rowStarts[stopped - 1], end: rowStarts[stopped] };
      if (stopped === rows) break;
      // That row is irregular or has a bad cell. csv-parse reads it, and any irregular rows right after it.
      for (from = stopped + 1; from < rows && rowFlags[from] === code.ODD.value; ) from++;
      const declined = { bytes: window.bytes, length: startOf(from), isAtEnd: true };
      for (let at = pastNewlines(declined, startOf(stopped)); at < declined.length; )
        at = pastNewlines(declined, await this.readRecords(declined, at, MOST_LINES));
    }
    window.at = startOf(rows);
  }

  private async readDeclined(): Promise<void> {
    const { window } = this;
    const end = await this.readRecords(window, window.at, this.lines);
    if (end === window.at) await window.readMore();
    else window.at = end;
  }

  /** Emits or rejects the records on some lines. Returns where the last ends, or `start` if none is whole yet. */
  private async readRecords(text: TextPiece, start: number, lines: number): Promise<number> {
    const { window, split } = this;
    let end = start;
    const records = recordsAt(text, start, split.layout.dialect, lines);
    this.lines = Math.min(2 * records.length + 1, MOST_LINES);
    for (const record of records) {
      if (window.offset + record.start >= split.end) break;
      const bad = isBlank(record) ? undefined : this.emit(record);
      if (bad) await this.reject(record, bad.reason, bad.column);
      end = record.end;
    }
    return end;
  }

  /** Emits the record's row, or says what is wrong with it. */
  private emit(record: CsvRecord): { reason: string; column?: string } | undefined {
    const { maker } = this;
    const { dialect, width, fields, names } = this.split.layout;
    this.latestRow = undefined;
    this.totalWord = undefined;
    const problem = problemOf(record, this.window.bytes, dialect, width);
    if (problem) return { reason: problem };
    this.lookForHiddenRows([record.start, record.end + 1], 1);
    const areNulls = isRowOfNulls(record);
    const values = fields.map((field, i) => (areNulls ? null : maker.valueAt(i, record.cells[field])));
    const bad = values.findIndex((value) => value instanceof BadCell);
    if (bad >= 0) return { reason: (values[bad] as BadCell).message, column: names[bad] };
    this.latestRow = record;
    this.sink.row(maker.rowOf(values));
    return undefined;
  }

  private async reject({ start, end }: CsvRecord, reason: string, column?: string): Promise<void> {
    let message = reason;
    if (flagsIn(reason).length > 0) {
      this.neededOptions ??= await neededOptions(this.split, this.maker.columns);
      message = withNeededOptions(reason, this.neededOptions);
    }
    this.sink.reject(await this.window.bad(start, end, message, column));
  }

  private lookForHiddenRows(starts: ArrayLike<number>, rows: number): void {
    const { file, layout } = this.split;
    if (!layout.doubtsQuotes || this.hasHiddenRows) return;
    this.hasHiddenRows = hidesRows(this.window.bytes, starts, rows, layout);
    if (this.hasHiddenRows) this.sink.warn(hiddenRowsWarning(file.path));
  }

  /** To be called before the window moves on. */
  private lookForTotal(): void {
    if (!this.latestRow) return;
    const { start, end } = this.latestRow;
    this.totalWord = totalWordIn(this.window.bytes.subarray(start, end));
    this.latestRow = undefined;
  }

  /** Whether the file has no more rows. It reads on, past the split's end if need be. */
  private async isRestBlank(): Promise<boolean> {
    const { window } = this;
    while (await window.passOver(isNewline)) {
      const records = recordsAt(window, window.at, this.split.layout.dialect, FEW_ROWS);
      if (records.length === 0 ? window.isFull : !records.every(isBlank)) return false;
      if (records.length === 0) await window.readMore();
      else window.at = records[records.length - 1].end;
    }
    return true;
  }
}
