import type { TableSchema } from '../../job/table.ts';
import type { InputFormat, ReadSink } from '../input/input-format.ts';
import { uniqueNames } from '../input/match-columns.ts';
import { textSplits } from '../input/text/source.ts';
import { TextWindow } from '../input/text/window.ts';
import type { CsvLayout } from './head.ts';
import { type Kernel, newKernel } from './kernel.ts';
import { RowMaker } from './row-maker.ts';
import { CsvSplitReader, type Tools } from './split-reader.ts';

/** Kept from one split to the next, so that the generated loop stays optimised and the cache of cells warm. */
let idle: { kernel: Kernel; purpose: string; makers: WeakMap<ReadSink['row'], RowMaker> } | undefined;

/** A maker is held weakly, or it would keep a finished stage's buffers alive through its sink. */
async function withTools<Result>(
  { columns }: TableSchema,
  layout: CsvLayout,
  sink: ReadSink,
  use: (tools: Tools) => Promise<Result>,
): Promise<Result> {
  const purpose = JSON.stringify([layout.fields, layout.cells, layout.dialect, columns.map(({ name }) => name)]);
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
    const { described, found } = await (await import('./head.ts')).readCsvHead(file, undefined, options);
    return { dialect: described, columns: uniqueNames(found).map((name) => ({ name })) };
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
