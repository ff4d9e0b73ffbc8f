import type { InputFormat } from '../input-format.ts';
import { eachLine } from '../text/each-line.ts';
import { describeText, sniffText, type TextLayout, textSplits } from '../text/source.ts';

/** Text in which each line is a row, `{ line }`. */
export const lines: InputFormat<TextLayout> = {
  async describe(file, options) {
    const { layout, head } = await sniffText(file.path, options);
    return { dialect: describeText(layout, head), columns: [{ name: 'line', type: 'text' }] };
  },

  async split(file, _table, splitSize, options) {
    const { layout } = await sniffText(file.path, options);
    return textSplits(file, 'lines', layout, layout.textStart, splitSize);
  },

  read: (split, _table, sink) => eachLine(split, sink, (line) => void sink.row({ line })),
};
