import type { TableSchema } from '../../../core/job/table.ts';
import type { ReadSink, Split } from '../../../core/plan/input-format.ts';
import type { Row } from '../../../core/values/row.ts';
import type { InputFormat } from '../input/input-format.ts';
import { eachLine, textIn } from '../input/text/each-line.ts';
import { lineAtPosition, withLandmarks } from '../input/text/line-numbers.ts';
import { describeText, isSeekable, LF, sniffText, type TextLayout, textSplits } from '../input/text/source.ts';
import { NOT_UTF8, TextWindow } from '../input/text/window.ts';

const isNumbered = ({ columns }: TableSchema): boolean => columns.some(({ origin }) => origin === 'lineNumber');

function makerFor({ columns }: TableSchema): (text: string, lineNumber: number) => Row {
  if (columns.length === 1 && columns[0].name === 'line') return (line) => ({ line });
  const empty: Row = Object.fromEntries(columns.map(({ name }) => [name, null]));
  return (text, lineNumber) => {
    const row = { ...empty };
    for (const { name, origin } of columns) row[name] = origin === 'lineNumber' ? lineNumber : text;
    return row;
  };
}

async function readLines(split: Split<TextLayout>, table: TableSchema, sink: ReadSink): Promise<number> {
  const rowOf = makerFor(table);
  // A guessed split's first line is the one after the line that holds the byte before the split.
  const back = split.guessed ? 1 : 0;
  let next = isNumbered(table) ? (await lineAtPosition(split, split.start - back)) + back : 0;
  const counting: ReadSink = {
    ...sink,
    reject(bad) {
      next++;
      sink.reject(bad);
    },
  };
  return eachLine(split, counting, (line) => void sink.row(rowOf(line, next++)));
}

function readWhole(split: Split<TextLayout>, table: TableSchema, sink: ReadSink): Promise<number> {
  return TextWindow.over(split, sink, async (window) => {
    sink.began(split.start);
    while (!window.isAtEnd) await window.readMore();
    const text = textIn(window.bytes, 0, window.length);
    if (text === undefined) sink.reject(await window.bad(0, window.length, `the file ${NOT_UTF8}`));
    else sink.row(makerFor(table)(text, 1));
    return window.offset + window.length;
  });
}

/** Text in which each line is a row, or the whole file is. */
export const lines: InputFormat<TextLayout> = {
  async describe(file, options) {
    const { layout, head } = await sniffText(file, options);
    return { dialect: describeText(layout, head), columns: [{ name: 'line', type: 'text' }] };
  },

  async split(file, table, splitSize, options) {
    const { layout, head } = await sniffText(file, options);
    // No quotes can hide an LF here, as they can in CSV. So the CRs of a log's progress bar must not outvote it.
    if (layout.newline !== LF && !table.wholeFiles && /\n[^\r\n]/.test(head.toString('latin1'))) {
      layout.newline = LF;
      options.warn?.(`${file.path} has more CRs than LFs. Its lines are taken to end at LF, and keep their CRs.`);
    }
    const splits = textSplits(file, 'lines', layout, layout.textStart, table.wholeFiles ? Infinity : splitSize);
    return isNumbered(table) && isSeekable(layout) ? withLandmarks(splits) : splits;
  },

  read: (split, table, sink) => (table.wholeFiles ? readWhole : readLines)(split, table, sink),
};
