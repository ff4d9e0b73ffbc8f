// The plain way from a cell to its value. The kernel's shortcuts are tested against it.
import type { NamedColumn } from '../../../core/job/table.ts';
import { kindOf } from '../input/cells/kinds.ts';
import { BadCell, type CellOptions, parseCell } from '../input/cells/parse.ts';
import { NOT_UTF8 } from '../input/text/window.ts';
import { type Cell, trimmedText } from './cell.ts';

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
