import { MillraceError } from '../../../core/support/errors.ts';
import { cellOf, cellText } from '../output/cell-text.ts';
import type { PartedFormat } from '../output/output-format.ts';
import { copyPart, openTextPart } from '../output/parts.ts';

const refusal = (cause: string, fix: string) =>
  new MillraceError(`--format lines writes each row as one line of text, but ${cause}. ${fix}, or use another format.`);

function lineOf(value: unknown): string {
  const text = cellText(value);
  if (text === null) throw refusal('a row is null', "Filter it out or make it ''");
  if (!/[\r\n]/.test(text)) return text;
  throw refusal(`the row that starts ${JSON.stringify(text.slice(0, 60))} holds a line break`, 'Split or replace it');
}

/** Each row's only cell as it is, with no header, quotes or guard. */
export const linesOutput: PartedFormat = {
  openPart(path, { columns }) {
    const names = columns.map(({ name }) => name);
    if (names.length > 1) {
      const listed = names.slice(0, 10).map((name) => JSON.stringify(name));
      const cause = `the rows have ${names.length} columns (${listed.join(', ')}${names.length > 10 ? ' and more' : ''})`;
      throw refusal(cause, 'Select a string or a single column');
    }
    return openTextPart(path, (row) => lineOf(cellOf(row, names[0])));
  },

  async joinParts(parts, write) {
    for (const part of parts) await copyPart(part.path, write);
  },
};
