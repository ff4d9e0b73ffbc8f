import type { Row } from '../../../core/values/row.ts';
import { DateTime } from '../../../core/values/types/time.ts';
import { cellOf, jsonText } from '../output/cell-text.ts';
import type { OutputColumn, Part, PartedFormat } from '../output/output-format.ts';
import { copyPart, readLines, TextPart } from '../output/parts.ts';
import { rowEncoder } from '../output/row-encoder.ts';
import { ALONE, AMONG_COMMAS, AMONG_TABS, CsvCellEncoder, isFormula, type Quoting, quoted } from './cell-encoder.ts';

/** In these JSON columns, a string keeps its JSON quotes, so that it is read back as a string. */
function withJsonText(row: Row, names: string[]): Row {
  const copy = { ...row };
  for (const name of names) {
    const value = cellOf(row, name);
    if (typeof value === 'string' || value instanceof DateTime) copy[name] = jsonText(value);
  }
  return copy;
}

const isGuarded = ({ isCopied }: OutputColumn, formulaGuard: boolean): boolean => formulaGuard && !isCopied;

const hasGuardedName = (column: OutputColumn, formulaGuard: boolean): boolean =>
  isGuarded(column, formulaGuard) && isFormula(column.name);

/**
 * A row of nulls is written like one that has empty text and then nulls. To tell such lines apart, a part has their
 * counts in stretches: so many rows of nulls, then so many with empty text, and so on in turn.
 */
type Blanks = number[];

const QUOTE = 0x22;

const textOf = (cell: string): string | null =>
  cell[0] === '"' ? cell.slice(1, -1).replaceAll('""', '"') : cell || null;

function readPart(separator: string, part: Part<Blanks>, use: (cells: unknown[]) => void, signal?: AbortSignal) {
  const blanks = [...(part.detail as Blanks)];
  let stretch = 0;
  let cells: (string | null)[] = [];
  /** The start of a cell whose closing quote is still to come. */
  let open = '';
  const readLine = (line: string) => {
    if (!open && !line.includes('"')) return use(line.split(separator).map(textOf));
    for (const [i, piece] of line.split(separator).entries()) {
      const cell = open ? open + (i > 0 ? separator : '\n') + piece : piece;
      const hasOddQuotes = piece.includes('"') && piece.split('"').length % 2 === 0;
      open = hasOddQuotes === !open ? cell : '';
      if (!open) cells.push(textOf(cell));
    }
    if (open) return;
    if (cells[0] === '' && cells.every((cell, i) => i === 0 || cell === null)) {
      while (blanks[stretch]-- === 0) stretch++;
      if (stretch % 2 === 0) cells[0] = null;
    }
    use(cells);
    cells = [];
  };
  return readLines(part.path, (lines) => lines.forEach(readLine), signal);
}

/** RFC 4180 with LF line ends. Null is an empty cell, and empty text is `""`. */
const separatedBy = (separator: string, quoting: Quoting): PartedFormat<Blanks> => ({
  openPart(path, { columns, formulaGuard }) {
    const names = columns.map(({ name }) => name);
    const jsonNames = columns.flatMap(({ name, type, isDeclared }) => (isDeclared && type === 'json' ? name : []));
    const part = new TextPart(path);
    const { text } = part;
    const guards = columns.map((column) => isGuarded(column, formulaGuard));
    const cells = new CsvCellEncoder(text, names.length === 1 ? ALONE : quoting, guards);
    const encode = rowEncoder(names, (position) => (position > 0 ? separator : ''), '\n');
    // Readers pass over a line that is empty or all separators.
    const rowOfNulls = `""${names.map(() => '').join(separator)}\n`;
    const blanks = [0];
    return {
      add(row) {
        const start = text.length;
        encode(jsonNames.length > 0 ? withJsonText(row, jsonNames) : row, text, cells);
        const cellBytes = text.length - start - names.length;
        if (cellBytes === 0) {
          text.length = start;
          text.addText(rowOfNulls);
        }
        if (cellBytes <= 2 && text.bytes[start] === QUOTE) {
          if (blanks.length % 2 === cellBytes / 2) blanks.push(0);
          blanks[blanks.length - 1]++;
        }
        part.endRow();
      },
      finish: async () => ({ ...part.finish(), guardedCells: cells.guardedCells, detail: blanks }),
    };
  },

  readPart: (part, use, signal) => readPart(separator, part, use, signal),

  async joinParts(parts, write, { columns, formulaGuard }) {
    if (columns.length === 0) return;
    const headers = columns.map((column) => (hasGuardedName(column, formulaGuard) ? `'${column.name}` : column.name));
    await write(Buffer.from(`${headers.map((header) => quoted(header, ALONE)).join(separator)}\n`));
    for (const part of parts) await copyPart(part.path, write);
  },

  guardedHeaders: ({ columns, formulaGuard }) =>
    columns.filter((column) => hasGuardedName(column, formulaGuard)).length,
});

export const csvOutput = separatedBy(',', AMONG_COMMAS);
export const tsvOutput = separatedBy('\t', AMONG_TABS);
