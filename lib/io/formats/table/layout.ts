import type { OutputColumn } from '../output/output-format.ts';
import { visible, type WidthOf } from './cells.ts';

export const GAP = '  ';
const NUMERIC_TYPES = ['integer', 'number', 'bigint', 'decimal', 'longitude', 'latitude'];
const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;

/** The room that some of a column's cells need. */
export interface Extent {
  /** Of the widest cell. */
  width: number;
  /** Of plain numbers: the most characters before the point, and from the point on. */
  whole: number;
  fraction: number;
}

export const emptyExtent = (): Extent => ({ width: 0, whole: 0, fraction: 0 });

const wholeLength = (number: string): number => (number.includes('.') ? number.indexOf('.') : number.length);

export function widen(extents: Extent[], rows: string[][], widthOf: WidthOf): void {
  for (const cells of rows) {
    for (let i = 0; i < extents.length; i++) {
      const extent = extents[i];
      extent.width = Math.max(extent.width, widthOf(cells[i]));
      if (!PLAIN_NUMBER.test(cells[i])) continue;
      extent.whole = Math.max(extent.whole, wholeLength(cells[i]));
      extent.fraction = Math.max(extent.fraction, cells[i].length - wholeLength(cells[i]));
    }
  }
}

/** How a column is laid out. Numbers are aligned to the right, with equally many decimals. */
export interface ColumnLayout {
  header: string;
  isNumeric: boolean;
  /** The characters from the point on. */
  fraction: number;
  /** What its cells need, whatever its header does. */
  cellsWidth: number;
  width: number;
}

export function layoutOf(column: OutputColumn, extents: Extent[], widest: number, widthOf: WidthOf): ColumnLayout {
  const most = (key: keyof Extent) => extents.reduce((largest, extent) => Math.max(largest, extent[key]), 0);
  const header = visible(column.name);
  const isNumeric = NUMERIC_TYPES.includes(column.type);
  const fraction = isNumeric ? most('fraction') : 0;
  const cellsWidth = Math.max(1, most('width'), most('whole') + fraction);
  return { header, isNumeric, fraction, cellsWidth, width: Math.min(widest, Math.max(widthOf(header), cellsWidth)) };
}

export const withDecimals = ({ fraction }: ColumnLayout, cell: string): string =>
  fraction > 0 && PLAIN_NUMBER.test(cell)
    ? (cell.includes('.') ? cell : `${cell}.`).padEnd(wholeLength(cell) + fraction, '0')
    : cell;

/** A line with a padded text for each column. */
export function lineOf(
  layouts: ColumnLayout[],
  widthOf: WidthOf,
  textOf: (layout: ColumnLayout, position: number) => string,
): string {
  const padded = layouts.map((layout, position) => {
    const text = textOf(layout, position);
    const spaces = ' '.repeat(Math.max(0, layout.width - widthOf(text)));
    return layout.isNumeric ? spaces + text : position === layouts.length - 1 ? text : text + spaces;
  });
  return `${padded.join(GAP)}\n`;
}

export const ruleOf = (layouts: ColumnLayout[]): string =>
  `${layouts.map(({ width }) => '-'.repeat(width)).join(GAP)}\n`;
