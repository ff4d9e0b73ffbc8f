import type { TableSchema } from '../../../core/job/table.ts';
import type { ReadSink } from '../../../core/plan/input-format.ts';
import { ReaderCache } from '../../../core/plan/reader-cache.ts';
import type { InputFormat } from '../input/input-format.ts';
import { uniqueNames } from '../input/match-columns.ts';
import { textSplits } from '../input/text/source.ts';
import { TextWindow } from '../input/text/window.ts';
import type { CsvLayout } from './head.ts';
import { type Kernel, newKernel } from './kernel.ts';
import { RowMaker } from './row-maker.ts';
import { CsvSplitReader } from './split-reader.ts';

/**
 * What a stage keeps from one split to the next, so that the row loop stays optimised and the dictionary filled.
 * The kernel's memory holds one maker's dialect and words, so only the latest maker is kept.
 */
interface Kept {
  kernel: Kernel;
  latest?: { key: string; maker: RowMaker };
}

function makerFor({ columns, filter }: TableSchema, layout: CsvLayout, sink: ReadSink): RowMaker {
  const kept = (sink.cache ?? new ReaderCache()).get<Kept>('csv', () => ({ kernel: newKernel() }));
  const key = JSON.stringify([layout.fields, layout.cells, layout.dialect, columns.map(({ name }) => name)]);
  if (kept.latest?.key !== key)
    kept.latest = { key, maker: new RowMaker(kept.kernel, columns, layout, sink.row, filter) };
  return kept.latest.maker;
}

export const csv: InputFormat<CsvLayout> = {
  async describe(file, options, _isGlance, table) {
    const { dialect, names } = await (await import('./head.ts')).describeCsv(file, options, table);
    return { dialect, columns: uniqueNames(names).map((name) => ({ name })) };
  },

  async split(file, table, splitSize, options) {
    const layout = await (await import('./head.ts')).csvLayout(file, table, options);
    return textSplits(file, 'csv', layout, layout.dataStart, splitSize);
  },

  async read(split, table, sink) {
    const maker = makerFor(table, split.layout, sink);
    const read = (window: TextWindow) => new CsvSplitReader(window, split, sink, maker).read();
    maker.filtered.rows = 0;
    const end = await TextWindow.over(split, sink, read, maker.kernel.text);
    sink.filtered?.(maker.filtered.rows);
    return end;
  },
};
