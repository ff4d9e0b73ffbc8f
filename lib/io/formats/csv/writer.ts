import type { Row } from '../../../core/values/row.ts';
import { DateTime } from '../../../core/values/types/time.ts';
import { cellOf, jsonText } from '../output/cell-text.ts';
import type { OutputColumn, PartedFormat } from '../output/output-format.ts';
import { copyPart, TextPart } from '../output/parts.ts';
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

/** RFC 4180 with LF line ends. Null is an empty cell, and empty text is `""`. */
const separatedBy = (separator: string, quoting: Quoting): PartedFormat => ({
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
    return {
      add(row) {
        const start = text.length;
        encode(jsonNames.length > 0 ? withJsonText(row, jsonNames) : row, text, cells);
        if (text.length - start === names.length) {
          text.length = start;
          text.addText(rowOfNulls);
        }
        part.endRow();
      },
      finish: async () => ({ ...part.finish(), guardedCells: cells.guardedCells }),
    };
  },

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
