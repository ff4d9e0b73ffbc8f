import { cellOf, jsonText } from '../cell-text.ts';
import type { PartedFormat } from '../output-format.ts';
import { copyPart, openTextPart } from '../parts.ts';

/** Encodes each row as an object that has every column, between `before` and `after`. */
const objectsBetween =
  (before: string, after: string): PartedFormat['openPart'] =>
  (path, { columns }) => {
    const names = columns.map(({ name }) => name);
    const keys = names.map((name, i) => `${i > 0 ? ',' : ''}${JSON.stringify(name)}:`);
    const [opening, closing] = [`${before}{`, `}${after}`];
    return openTextPart(path, (row) => {
      let text = opening;
      for (let i = 0; i < names.length; i++) text += keys[i] + jsonText(cellOf(row, names[i]));
      return text + closing;
    });
  };

/** One array, with a row on each line. */
export const jsonOutput: PartedFormat = {
  openPart: objectsBetween(',\n', ''),

  async joinParts(parts, write) {
    const filled = parts.filter(({ rows }) => rows > 0);
    await write(Buffer.from('['));
    // Every row comes with a comma in front, which the very first must lose.
    for (const [index, part] of filled.entries()) await copyPart(part.path, write, index === 0 ? 1 : 0);
    await write(Buffer.from(filled.length > 0 ? '\n]\n' : ']\n'));
  },
};

export const jsonLinesOutput: PartedFormat = {
  openPart: objectsBetween('', '\n'),

  async joinParts(parts, write) {
    for (const part of parts) await copyPart(part.path, write);
  },
};
