import { plural } from '../../support/sizes.ts';
import type { ReadSink, Split } from '../input/input-format.ts';
import { LF } from '../input/text/source.ts';
import type { TextWindow } from '../input/text/window.ts';
import { NONE } from './dialect.ts';
import type { CsvLayout } from './head.ts';
import type { Kernel } from './kernel.ts';
import { type CsvRecord, escapeAdvice, isBlank, isNewline, isRowOfNulls, recordAt, widthOf } from './record.ts';
import type { RowMaker } from './row-maker.ts';
import { hiddenRowsWarning, hidesRows, totalWarning, totalWordIn } from './suspect-rows.ts';

/** How many line starts are tried for one that begins two whole rows. */
const GUESSES = 50;
const SHORT_TAIL = 2048;

/** A split cannot know whether it starts inside quotes, so it takes the first line from which rows look right. */
async function guessStart(window: TextWindow, { dialect, width }: CsvLayout): Promise<void> {
  await window.passOver((byte) => !isNewline(byte));
  await window.passOver(isNewline);
  const { bytes, length } = window;
  const pastNewlines = (from: number) => {
    let at = from;
    while (at < length && isNewline(bytes[at])) at++;
    return at;
  };
  const looksRight = (start: number, rows: number): boolean => {
    const record = start < length && rows > 0 ? recordAt(bytes, start, length, dialect, window.isAtEnd) : undefined;
    if (!record) return true;
    return !record.problem && [0, width].includes(widthOf(record)) && looksRight(pastNewlines(record.end), rows - 1);
  };
  for (let at = window.at, tries = 0; at < length && tries < GUESSES; at = pastNewlines(at), tries++) {
    if (looksRight(at, 2)) {
      window.at = at;
      return;
    }
    while (at < length && !isNewline(bytes[at])) at++;
  }
}

export interface Tools {
  kernel: Kernel;
  maker: RowMaker;
}

/** Reads one split: by the kernel, and one record at a time wherever that declines. */
export class CsvSplitReader {
  private readonly window: TextWindow;
  private readonly split: Split<CsvLayout>;
  private readonly sink: ReadSink;
  private readonly kernel: Kernel;
  private readonly maker: RowMaker;
  /** Where in the window the latest row is, until it has been looked at for a total. */
  private latestRow?: { start: number; end: number };
  /** The word that the latest row starts with, if it is one such as Total. */
  private totalWord?: string;
  private hasHiddenRows = false;

  constructor(window: TextWindow, split: Split<CsvLayout>, sink: ReadSink, { kernel, maker }: Tools) {
    this.window = window;
    this.split = split;
    this.sink = sink;
    this.kernel = kernel;
    this.maker = maker;
  }

  async read(): Promise<number> {
    const { window, split } = this;
    if (split.guessed) await guessStart(window, split.layout);
    await window.passOver(isNewline);
    this.sink.began(window.position);

    while ((await window.passOver(isNewline)) && window.position < split.end) {
      const rows = this.scan();
      // The usual reason for no rows is that the window ends in the middle of one.
      if (rows === 0 && window.at > 0 && !window.isAtEnd && window.length - window.at < SHORT_TAIL) {
        await window.readMore();
      } else if (rows === 0) {
        const end = await this.readRecord(window.at, window.isAtEnd || window.isFull);
        if (end === undefined) await window.readMore();
        else window.at = end;
      } else await this.readScanned(rows);
      this.lookForTotal();
    }
    const ended = window.position;
    if (this.totalWord && (await this.isRestBlank())) this.sink.warn(totalWarning(split.file.path, this.totalWord));
    return ended;
  }

  private scan(): number {
    const { window, split } = this;
    // The last line may lack its line break.
    window.bytes[window.length] = LF;
    const stop = Math.min(split.end - window.offset, window.length);
    const end = window.length + (window.isAtEnd ? 1 : 0);
    return this.kernel.code.scan(window.at, stop, end, split.layout.width, this.maker.maxRows);
  }

  private async readScanned(rows: number): Promise<void> {
    const { window, maker } = this;
    const { rowStarts } = this.kernel;
    this.lookForHiddenRows(rowStarts, rows);
    maker.parseColumns(rows);
    for (let from = 0; from < rows; ) {
      const stopped = maker.emitRows(from, rows);
      if (stopped > from) this.latestRow = { start: rowStarts[stopped - 1], end: rowStarts[stopped] };
      if (stopped < rows) await this.readRecord(rowStarts[stopped], true);
      from = stopped + 1;
    }
    window.at = Math.min(rowStarts[rows], window.length);
  }

  private recordAt(start: number, isFinal: boolean): CsvRecord | undefined {
    const { bytes, length, isAtEnd } = this.window;
    const record = recordAt(bytes, start, length, this.split.layout.dialect, isFinal);
    // Only a record that is over the limit fills the window.
    return record?.end === length && !isAtEnd ? undefined : record;
  }

  /** Emits or rejects one record without the kernel, and returns its end; undefined if it is not all there yet. */
  private async readRecord(start: number, isFinal: boolean): Promise<number | undefined> {
    const { window, maker, sink } = this;
    const { dialect, fields, names } = this.split.layout;
    const record = this.recordAt(start, isFinal);
    if (!record || (!record.problem && isBlank(window.bytes, record))) return record?.end;
    const { end } = record;
    const reason = record.problem ?? this.raggedness(record);
    if (reason !== undefined) {
      this.latestRow = undefined;
      this.totalWord = undefined;
      sink.reject(await window.bad(start, end, reason));
      return end;
    }
    this.lookForHiddenRows([start, end + 1], 1);
    const areNulls = isRowOfNulls(window.bytes, record, dialect);
    const row = areNulls ? maker.rowOf(fields.map(() => null)) : maker.rowFrom(record.cells);
    this.latestRow = row && { start, end };
    this.totalWord = undefined;
    if (row) sink.row(row);
    else sink.reject(await window.bad(start, end, maker.problem?.reason ?? '', names[maker.problem?.column ?? -1]));
    return end;
  }

  private raggedness(record: CsvRecord): string | undefined {
    const { dialect, width } = this.split.layout;
    if (widthOf(record) === width) return undefined;
    const text = this.window.bytes.subarray(record.cells[0], record.end);
    const advice =
      width === 1
        ? '. If each line is one cell, use --delimiter none'
        : dialect.comment === NONE && text[0] === '#'.charCodeAt(0)
          ? ". If it is a comment, use --comment '#'"
          : escapeAdvice(text, dialect);
    return `the row has ${plural(widthOf(record), 'cell')} where ${width} ${width === 1 ? 'is' : 'are'} expected${advice}`;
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
      const record = this.recordAt(window.at, window.isAtEnd);
      if (record ? record.problem || !isBlank(window.bytes, record) : window.isFull) return false;
      if (record) window.at = record.end;
      else await window.readMore();
    }
    return true;
  }
}
