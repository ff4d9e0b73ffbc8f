import type { TableSchema } from '../../job/table.ts';
import { plural } from '../../support/sizes.ts';
import type { InputFormat, ReadSink, Split } from '../input-format.ts';
import { uniqueNames } from '../match-columns.ts';
import { LF, textSplits } from '../text/source.ts';
import { TextWindow } from '../text/window.ts';
import type { CsvLayout } from './head.ts';
import { type Kernel, newKernel } from './kernel.ts';
import { isBlank, isNewline, recordAt } from './record.ts';
import { RowMaker } from './row-maker.ts';

/** How many line starts are tried for one that begins two whole rows. */
const GUESSES = 50;
const SHORT_TAIL = 2048;

/** A split cannot know whether it starts inside quotes, so it takes the first line from which rows look right. */
async function guessStart(window: TextWindow, { delimiter, width }: CsvLayout): Promise<void> {
  await window.passOver((byte) => !isNewline(byte));
  await window.passOver(isNewline);
  const { bytes, length } = window;
  const pastNewlines = (from: number) => {
    let at = from;
    while (at < length && isNewline(bytes[at])) at++;
    return at;
  };
  const looksRight = (start: number, rows: number): boolean => {
    const record = start < length && rows > 0 ? recordAt(bytes, start, length, delimiter, window.isAtEnd) : undefined;
    return (
      !record ||
      (!record.problem && record.cells.length === 2 * width && looksRight(pastNewlines(record.end), rows - 1))
    );
  };
  for (let [at, tries] = [window.at, 0]; at < length && tries < GUESSES; at = pastNewlines(at), tries++) {
    if (looksRight(at, 2)) {
      window.at = at;
      return;
    }
    while (at < length && !isNewline(bytes[at])) at++;
  }
}

class CsvSplitReader {
  private readonly window: TextWindow;
  private readonly split: Split<CsvLayout>;
  private readonly sink: ReadSink;
  private readonly kernel: Kernel;
  private readonly maker: RowMaker;

  constructor(window: TextWindow, split: Split<CsvLayout>, sink: ReadSink, { kernel, maker }: Tools) {
    this.window = window;
    this.split = split;
    this.sink = sink;
    this.kernel = kernel;
    this.maker = maker;
  }

  async read(): Promise<number> {
    const { window, split, maker } = this;
    const { code, rowStarts } = this.kernel;
    const { delimiter, width } = split.layout;
    if (split.guessed) await guessStart(window, split.layout);
    await window.passOver(isNewline);
    this.sink.began(window.position);

    while ((await window.passOver(isNewline)) && window.position < split.end) {
      // The last line may lack its line break.
      window.bytes[window.length] = LF;
      const stop = Math.min(split.end - window.offset, window.length);
      const rows = code.scan(
        window.at,
        stop,
        window.length + (window.isAtEnd ? 1 : 0),
        delimiter,
        width,
        maker.maxRows,
      );
      // The usual reason for no rows is that the window ends in the middle of one.
      if (rows === 0 && window.at > 0 && !window.isAtEnd && window.length - window.at < SHORT_TAIL) {
        await window.readMore();
        continue;
      }
      if (rows === 0) {
        const end = await this.readRecord(window.at, window.isAtEnd || window.isFull);
        if (end === undefined) await window.readMore();
        else window.at = end;
        continue;
      }
      maker.parseColumns(rows);
      for (let row = maker.emitRows(0, rows); row < rows; row = maker.emitRows(row + 1, rows)) {
        await this.readRecord(rowStarts[row], true);
      }
      window.at = Math.min(rowStarts[rows], window.length);
    }
    return window.position;
  }

  /** Emits or rejects one record without the kernel, and returns its end; undefined if it is not all there yet. */
  private async readRecord(start: number, isFinal: boolean): Promise<number | undefined> {
    const { window, maker } = this;
    const { delimiter, width, names } = this.split.layout;
    const record = recordAt(window.bytes, start, window.length, delimiter, isFinal);
    // Only a record that is over the limit fills the window.
    if (!record || (record.end === window.length && !window.isAtEnd)) return undefined;
    if (!record.problem && isBlank(window.bytes, record)) return record.end;
    const found = record.cells.length / 2;
    const reason =
      record.problem ??
      (found === width
        ? undefined
        : `the row has ${plural(found, 'cell')} where ${width} ${width === 1 ? 'is' : 'are'} expected`);
    const row = reason === undefined ? maker.rowFrom(record.cells) : undefined;
    const problem = reason === undefined ? maker.problem : { reason, column: undefined };
    if (row) this.sink.row(row);
    else this.sink.reject(await window.bad(start, record.end, problem?.reason ?? '', names[problem?.column ?? -1]));
    return record.end;
  }
}

interface Tools {
  kernel: Kernel;
  maker: RowMaker;
}

/** Kept from one split to the next, so that the generated loop stays optimised and the cache of cells warm. */
let idle: { kernel: Kernel; purpose: string; makers: WeakMap<ReadSink['row'], RowMaker> } | undefined;

/** A maker is held weakly, or it would keep a finished stage's buffers alive through its sink. */
async function withTools<Result>(
  { columns }: TableSchema,
  layout: CsvLayout,
  sink: ReadSink,
  use: (tools: Tools) => Promise<Result>,
): Promise<Result> {
  const purpose = JSON.stringify([layout.fields, layout.cells]);
  const kernel = idle?.kernel ?? newKernel();
  const kept = idle?.purpose === purpose ? idle.makers.get(sink.row) : undefined;
  const maker = kept ?? new RowMaker(kernel, columns, layout, sink.row);
  idle = undefined;
  try {
    return await use({ kernel, maker });
  } finally {
    idle = { kernel, purpose, makers: new WeakMap([[sink.row, maker]]) };
  }
}

export const csv: InputFormat<CsvLayout> = {
  async describe(file, options) {
    const { dialect, found } = await (await import('./head.ts')).readCsvHead(file, undefined, options);
    return { dialect, columns: uniqueNames(found).map((name) => ({ name })) };
  },

  async split(file, table, splitSize, options) {
    const { layout, dataStart } = await (await import('./head.ts')).readCsvHead(file, table, options);
    return textSplits(file, 'csv', layout, dataStart, splitSize);
  },

  read: (split, table, sink) =>
    withTools(table, split.layout, sink, (tools) =>
      TextWindow.over(
        split,
        sink,
        (window) => new CsvSplitReader(window, split, sink, tools).read(),
        tools.kernel.text,
      ),
    ),
};
