// A table that is cut to fit a terminal, with a note of whatever is left out.
import { formatCount, plural } from '../../../core/support/sizes.ts';
import type { OutputColumn, Terminal } from '../output/output-format.ts';
import { cutTo, ELLIPSIS, widthsFor } from './cells.ts';
import { type ColumnLayout, emptyExtent, GAP, layoutOf, lineOf, ruleOf, widen, withDecimals } from './layout.ts';

/** So many rows are shown whole even if that takes a little scrolling. */
const FEW_ROWS = 50;
/** For the header, the notes, a run's summary and the prompt. */
const OTHER_LINES = 10;
const LEAST_WIDTH = 8;
const ADVICE = 'To get all of it, add --output FILE, or pipe it, as in "| less -S".';

/** How many rows to show at each end, or undefined to show them all. */
export const rowsAtEachEnd = (rows: number, terminal: Terminal): number | undefined =>
  rows <= Math.max(FEW_ROWS, terminal.rows) ? undefined : Math.max(3, (terminal.rows - OTHER_LINES) >> 1);

/** Narrows the widest columns first, but never a number, which would mislead. Columns that still do not fit are dropped. */
function fitted(layouts: ColumnLayout[], room: number): ColumnLayout[] {
  const widthUnder = (cap: number, { width, isNumeric, cellsWidth }: ColumnLayout) =>
    Math.min(width, Math.max(cap, isNumeric ? cellsWidth : 0));
  const fits = (count: number, cap: number) =>
    layouts.slice(0, count).reduce((sum, layout) => sum + widthUnder(cap, layout) + GAP.length, 0) <= room + GAP.length;
  let count = 1;
  while (count < layouts.length && fits(count + 1, LEAST_WIDTH)) count++;
  let cap = LEAST_WIDTH;
  while (cap < room && fits(count, cap + 1)) cap++;
  return layouts.slice(0, count).map((layout) => ({ ...layout, width: widthUnder(cap, layout) }));
}

/** Breaks ASCII text into lines, between words where it can. */
const wrapped = (text: string, room: number): string =>
  text.replace(new RegExp(`(.{1,${room}})(?: |$)|(.{${room}})`, 'g'), '$1$2\n');

/** `first` and `last` are the cells of the rows to show, out of `total`. */
export async function terminalTable(
  columns: OutputColumn[],
  { first, last, total }: { first: string[][]; last: string[][]; total: number },
  { columns: room, advice = ADVICE }: Terminal,
): Promise<string> {
  const rows = [...first, ...last];
  const widthOf = await widthsFor([columns.map(({ name }) => name), rows].join());
  const extents = columns.map(emptyExtent);
  widen(extents, rows, widthOf);
  const whole = columns.map((column, i) => layoutOf(column, [extents[i]], room, widthOf));
  const layouts = fitted(whole, room);
  const rowOf = (cells: string[]) =>
    lineOf(layouts, widthOf, (layout, i) => cutTo(layout.width, withDecimals(layout, cells[i]), widthOf));

  const lines = [
    lineOf(layouts, widthOf, ({ width, header }) => cutTo(width, header, widthOf)),
    ruleOf(layouts),
    ...first.map(rowOf),
  ];
  if (rows.length < total) {
    const note = `The first and last ${first.length} of ${formatCount(total)} rows are shown.`;
    lines.push(
      lineOf(layouts, widthOf, () => ELLIPSIS),
      ...last.map(rowOf),
      wrapped(note, room),
    );
  }
  const dropped = whole.slice(layouts.length).map(({ header }) => header);
  if (dropped.length > 0)
    lines.push(`${cutTo(room, `${plural(dropped.length, 'more column')}: ${dropped.join(', ')}`, widthOf)}\n`);
  const isCut =
    rows.length < total || dropped.length > 0 || layouts.some(({ width, cellsWidth }) => width < cellsWidth);
  return lines.join('') + (isCut ? wrapped(advice, room) : '');
}
