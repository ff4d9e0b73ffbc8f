// A part holds a line for each row, its cells as they will be shown with tabs between them. They are padded when the
// parts are joined, because only then are the widths known.
import { StringDecoder } from 'node:string_decoder';
import { cellOf, cellText } from '../cell-text.ts';
import type { OutputColumn, PartedFormat } from '../output-format.ts';
import { copyPart, openTextPart } from '../parts.ts';

const DECIMALS = 6;
/** A longer cell is shown whole, but the other rows are not padded to match it. */
const WIDEST_COLUMN = 80;
const GAP = '  ';
const NUMERIC_TYPES = ['integer', 'number', 'bigint', 'decimal', 'longitude', 'latitude'];
const NOT_ASCII = /[^\t-~]/;
/** Control characters, line separators, and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const ESCAPES: Record<string, string | undefined> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
const PLAIN_NUMBER = /^-?\d+(\.\d+)?$/;

/** The room that a column's cells need. */
interface Extent {
  /** Of the widest cell. */
  width: number;
  /** Of plain numbers: the most characters before the point, and from the point on. */
  whole: number;
  fraction: number;
}

const visible = (text: string): string =>
  text.replace(UNPRINTABLE, (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

function shown(value: unknown): string {
  if (typeof value !== 'number') return visible(cellText(value) ?? 'null');
  if (Number.isInteger(value)) return `${value}`;
  return Math.abs(value) < 1e-4 ? value.toExponential(3) : `${Number(value.toFixed(DECIMALS))}`;
}

let wideWidth: ((text: string) => number) | undefined;

/** How many terminal columns a text fills. string-width is slow to load, so that waits until it is needed. */
async function prepareToMeasure(text: string): Promise<void> {
  if (!wideWidth && NOT_ASCII.test(text)) wideWidth = (await import('string-width')).default;
}

/** string-width takes minutes over a very long text, which overflows its column whatever its exact width. */
const widthOf = (text: string): number =>
  wideWidth && text.length <= 8 * WIDEST_COLUMN && NOT_ASCII.test(text) ? wideWidth(text) : text.length;

/** Passes on a part's rows, some thousands at a time. */
async function readPart(path: string, use: (rows: string[][]) => void | Promise<void>): Promise<void> {
  const decoder = new StringDecoder();
  let unfinished = '';
  await copyPart(path, async (bytes) => {
    const text = unfinished + decoder.write(bytes);
    await prepareToMeasure(text);
    const lines = text.split('\n');
    unfinished = lines.pop() ?? '';
    for (let i = 0; i < lines.length; i += 2048) await use(lines.slice(i, i + 2048).map((line) => line.split('\t')));
  });
}

const isNumericColumn = ({ type }: OutputColumn): boolean => NUMERIC_TYPES.includes(type);
const wholeLength = (number: string): number => (number.includes('.') ? number.indexOf('.') : number.length);

function widen(extent: Extent, cell: string): void {
  extent.width = Math.max(extent.width, widthOf(cell));
  if (!PLAIN_NUMBER.test(cell)) return;
  extent.whole = Math.max(extent.whole, wholeLength(cell));
  extent.fraction = Math.max(extent.fraction, cell.length - wholeLength(cell));
}

/** How to fit a column's cells into its width. Numbers stand to the right, with equally many decimals. */
function layoutOf(column: OutputColumn, extents: Extent[]) {
  const most = (key: keyof Extent) => extents.reduce((largest, extent) => Math.max(largest, extent[key]), 0);
  const isNumeric = isNumericColumn(column);
  const fraction = isNumeric ? most('fraction') : 0;
  const needed = Math.max(1, widthOf(visible(column.name)), most('width'), most('whole') + fraction);
  const width = Math.min(WIDEST_COLUMN, needed);
  const pad = (text: string, isLast: boolean): string => {
    const spaces = ' '.repeat(Math.max(0, width - widthOf(text)));
    return isNumeric ? spaces + text : isLast ? text : text + spaces;
  };
  const withDecimals = (cell: string): string =>
    fraction > 0 && PLAIN_NUMBER.test(cell)
      ? (cell.includes('.') ? cell : `${cell}.`).padEnd(wholeLength(cell) + fraction, '0')
      : cell;
  return { width, pad, withDecimals };
}

/** Aligned columns, for people to read. */
export const tableOutput: PartedFormat<Extent[]> = {
  openPart(path, { columns }) {
    const text = openTextPart(path, (row) => `${columns.map(({ name }) => shown(cellOf(row, name))).join('\t')}\n`);
    return {
      add: text.add,
      async finish() {
        const part = await text.finish();
        const extents = columns.map(() => ({ width: 0, whole: 0, fraction: 0 }));
        await readPart(path, (lines) => {
          for (const cells of lines) for (let i = 0; i < extents.length; i++) widen(extents[i], cells[i]);
        });
        return { ...part, detail: extents };
      },
    };
  },

  async joinParts(parts, write, { columns }) {
    if (columns.length === 0) return write(Buffer.from('(no rows)\n'));
    const headers = columns.map(({ name }) => visible(name));
    await prepareToMeasure(headers.join(''));
    const extentsOf = (index: number) => parts.flatMap(({ detail }) => detail?.[index] ?? []);
    const layouts = columns.map((column, index) => layoutOf(column, extentsOf(index)));
    const lineOf = (cells: string[]) =>
      `${cells.map((cell, i) => layouts[i].pad(cell, i === cells.length - 1)).join(GAP)}\n`;
    const rowOf = (cells: string[]) => lineOf(cells.map((cell, i) => layouts[i].withDecimals(cell)));

    await write(Buffer.from(lineOf(headers) + lineOf(layouts.map(({ width }) => '-'.repeat(width)))));
    for (const part of parts) await readPart(part.path, (rows) => write(Buffer.from(rows.map(rowOf).join(''))));
  },
};
