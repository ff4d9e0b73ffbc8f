// The plain way from a cell to its value. The kernel's shortcuts are tested against it.
import type { NamedColumn } from '../../../core/job/table.ts';
import { kindOf } from '../input/cells/kinds.ts';
import { BadCell, type CellOptions, parseCell } from '../input/cells/parse.ts';
import { textIn } from '../input/text/each-line.ts';
import { NOT_UTF8 } from '../input/text/window.ts';

/** One cell of a record, before it has a type. */
export interface Cell {
  /** What stands between its quotes, or without quotes, all that stands between its delimiters. */
  text: string;
  isQuoted: boolean;
  /** If not, `text` has replacement characters. That matters only if the cell's column is picked. */
  isUtf8: boolean;
}

const isSpace = (character: string): boolean => character === ' ' || character === '\t';

/** A cell's text without the spaces and tabs around it. Those inside quotes are kept. */
export function trimmedText({ text, isQuoted }: Cell): string {
  if (isQuoted) return text;
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text[start])) start++;
  while (start < end && isSpace(text[end - 1])) end--;
  return text.slice(start, end);
}

/** The cell in these bytes. If it starts with a quote, the kernel must have found it well-formed. */
export function cellIn(bytes: Buffer, start: number, end: number, quote: number): Cell {
  const isQuoted = start < end && bytes[start] === quote;
  const from = isQuoted ? start + 1 : start;
  const to = isQuoted ? end - 1 : end;
  const decoded = textIn(bytes, from, to);
  const text = decoded ?? bytes.toString('utf8', from, to);
  const isUtf8 = decoded !== undefined;
  if (!isQuoted) return { text, isQuoted, isUtf8 };
  const mark = String.fromCharCode(quote);
  return { text: text.replaceAll(mark + mark, () => mark), isQuoted, isUtf8 };
}

/** The file's options, unless the column has a decimal mark of its own. */
export const optionsOf = ({ decimalMark }: NamedColumn, options: CellOptions): CellOptions =>
  decimalMark ? { ...options, decimal: decimalMark, isMarkUnknown: false, isGroupingDoubted: false } : options;

/** The value of a cell, or the `BadCell` that says why it has none. */
export function valueOfCell(cell: Cell, column: NamedColumn, options: CellOptions): unknown {
  const text = column.keepsSpaces ? cell.text : trimmedText(cell);
  if (!cell.isUtf8) return new BadCell(text, NOT_UTF8);
  if (text === '' && !cell.isQuoted) return null;
  if (column.givesKinds) return kindOf(text, options);
  if (column.verbatim && column.type === 'text') return text;
  try {
    return parseCell(column, text, optionsOf(column, options));
  } catch (error) {
    if (error instanceof BadCell) return error;
    throw error;
  }
}
