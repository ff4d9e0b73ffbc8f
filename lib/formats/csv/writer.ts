import { cellOf, cellText, isNumeric } from '../cell-text.ts';
import type { PartedFormat } from '../output-format.ts';
import { copyPart, openTextPart } from '../parts.ts';

const NEEDS_QUOTES = /[",\r\n]|^\s|\s$|^$/;
/** In a header, or where there are no commas, a reader could also take these for the separator. */
const NEEDS_QUOTES_ALONE = /[",\r\n;|\t]|^\s|\s$|^$|^sep=/i;
const FORMULA = /^(?:[\t\r]|\s*[=+\-@＝＋－＠].)/s;
const SIGNED_NUMBER = /^[+-](?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

const isFormula = (text: string): boolean => FORMULA.test(text) && !SIGNED_NUMBER.test(text);

const quoted = (text: string, needsQuotes: RegExp): string =>
  needsQuotes.test(text) ? `"${text.replaceAll('"', '""')}"` : text;

/** RFC 4180 with LF line ends. Null is an empty cell, and empty text is `""`. */
export const csvOutput: PartedFormat = {
  openPart(path, { columns, formulaGuard }) {
    const names = columns.map(({ name }) => name);
    const needsQuotes = names.length === 1 ? NEEDS_QUOTES_ALONE : NEEDS_QUOTES;
    let guardedCells = 0;

    function field(value: unknown): string {
      const text = cellText(value);
      if (text === null || isNumeric(value)) return text ?? '';
      if (!(formulaGuard && isFormula(text))) return quoted(text, needsQuotes);
      guardedCells++;
      return quoted(`'${text}`, needsQuotes);
    }

    const { add, finish } = openTextPart(path, (row) => {
      let line = '';
      for (let i = 0; i < names.length; i++) line += (i > 0 ? ',' : '') + field(cellOf(row, names[i]));
      // Readers pass over a line that is empty or all separators.
      return line.length < names.length ? `""${line}\n` : `${line}\n`;
    });
    return { add, finish: async () => ({ ...(await finish()), guardedCells }) };
  },

  async joinParts(parts, write, { columns, formulaGuard }) {
    if (columns.length === 0) return;
    const headers = columns.map(({ name }) => (formulaGuard && isFormula(name) ? `'${name}` : name));
    await write(Buffer.from(`${headers.map((header) => quoted(header, NEEDS_QUOTES_ALONE)).join(',')}\n`));
    for (const part of parts) await copyPart(part.path, write);
  },

  guardedHeaders: ({ columns, formulaGuard }) => columns.filter(({ name }) => formulaGuard && isFormula(name)).length,
};
