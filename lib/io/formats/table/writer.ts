// A part holds a line for each row, its cells as they will be shown with tabs between them. They are padded when the
// parts are joined, because only then are the widths known.
import { cellOf } from '../output/cell-text.ts';
import type { Part, PartedFormat, Terminal } from '../output/output-format.ts';
import { openTextPart, readLines } from '../output/parts.ts';
import { shown, type WidthOf, widthsFor } from './cells.ts';
import { type Extent, emptyExtent, layoutOf, lineOf, ruleOf, widen, withDecimals } from './layout.ts';
import { rowsAtEachEnd, terminalTable } from './terminal.ts';

/** A longer cell is shown whole, but the other rows are not padded to match it. */
const WIDEST_COLUMN = 80;

const cellsIn = (line: string): string[] => line.split('\t');

/** Passes on a part's lines, some thousands at a time. */
const readPart = (path: string, use: (lines: string[], widthOf: WidthOf) => void | Promise<void>) =>
  readLines(path, async (lines, text) => {
    const widthOf = await widthsFor(text);
    for (let i = 0; i < lines.length; i += 2048) await use(lines.slice(i, i + 2048), widthOf);
  });

/** The rows that a terminal shows. Parts that hold none of them are not read. */
async function endsOf(parts: Part[], terminal: Terminal) {
  const total = parts.reduce((sum, { rows }) => sum + rows, 0);
  const count = rowsAtEachEnd(total, terminal) ?? total;
  const first: string[][] = [];
  const last: string[][] = [];
  let position = 0;
  const take = (line: string) => {
    if (position < count) first.push(cellsIn(line));
    else if (position >= total - count) last.push(cellsIn(line));
    position++;
  };
  for (const { path, rows } of parts) {
    if (position >= count && position + rows <= total - count) position += rows;
    else await readPart(path, (lines) => lines.forEach(take));
  }
  return { first, last, total };
}

/** Aligned columns, for people to read. */
export const tableOutput: PartedFormat<Extent[]> = {
  openPart(path, { columns }) {
    const text = openTextPart(path, (row) => columns.map(({ name }) => shown(cellOf(row, name))).join('\t'));
    return {
      add: text.add,
      async finish() {
        const part = await text.finish();
        const extents = columns.map(emptyExtent);
        await readPart(path, (lines, widthOf) => widen(extents, lines.map(cellsIn), widthOf));
        return { ...part, detail: extents };
      },
    };
  },

  readPart: ({ path }, use, signal) => readLines(path, (lines) => lines.map(cellsIn).forEach(use), signal),

  async joinParts(parts, write, { columns, terminal }) {
    if (columns.length === 0) return write(Buffer.from('(no rows)\n'));
    // A terminal that does not know its size says 0.
    if (terminal?.columns)
      return write(Buffer.from(await terminalTable(columns, await endsOf(parts, terminal), terminal)));

    const extentsOf = (index: number) => parts.flatMap(({ detail }) => detail?.[index] ?? []);
    const headerWidthOf = await widthsFor(columns.map(({ name }) => name).join());
    const layouts = columns.map((column, index) => layoutOf(column, extentsOf(index), WIDEST_COLUMN, headerWidthOf));
    await write(Buffer.from(lineOf(layouts, headerWidthOf, ({ header }) => header) + ruleOf(layouts)));
    const writeRows = (lines: string[], widthOf: WidthOf) => {
      const rowOf = (cells: string[]) => lineOf(layouts, widthOf, (layout, i) => withDecimals(layout, cells[i]));
      return write(Buffer.from(lines.map(cellsIn).map(rowOf).join('')));
    };
    for (const part of parts) await readPart(part.path, writeRows);
  },
};
