import type { InputFormat } from '../input/input-format.ts';
import { uniqueNames } from '../input/match-columns.ts';
import { keptLoop } from '../input/row-loop.ts';
import { textSplits } from '../input/text/source.ts';
import { TextWindow } from '../input/text/window.ts';
import type { CsvLayout } from './head.ts';
import { newKernel } from './kernel.ts';
import { RowMaker } from './row-maker.ts';
import { readSplit } from './split-reader.ts';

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
    const { layout } = split;
    const key = [layout.fields, layout.cells, layout.dialect, table.columns.map(({ name }) => name)];
    const maker = keptLoop(sink, 'csv', key, newKernel, (kernel) => new RowMaker(kernel, table, layout, sink.row));
    const read = (window: TextWindow) => readSplit(window, split, sink, maker);
    return maker.counting(sink, () => TextWindow.over(split, sink, read, maker.kernel.text));
  },
};
