import type { PartedFormat } from '../output/output-format.ts';
import { copyPart, readLines, TextPart } from '../output/parts.ts';
import { rowEncoder } from '../output/row-encoder.ts';
import { JsonCellEncoder, JsonText } from './cell-encoder.ts';

/** Encodes each row as an object that has every column, between `before` and `after`. */
const objectsBetween =
  (before: string, after: string): PartedFormat['openPart'] =>
  (path, { columns }) => {
    const names = columns.map(({ name }) => name);
    const opening = `${before}{`;
    const keyAt = (position: number) => `${position > 0 ? ',' : opening}${JSON.stringify(names[position])}:`;
    const encode = rowEncoder(names, keyAt, `${names.length > 0 ? '' : opening}}${after}`);
    const part = new TextPart(path);
    const cells = new JsonCellEncoder(part.text);
    return {
      add(row) {
        encode(row, part.text, cells);
        part.endRow();
      },
      finish: async () => part.finish(),
    };
  };

/** The values of the object on a line that was written above. They stay text, as parsing could round a number. */
function cellsIn(line: string): JsonText[] {
  const cells: JsonText[] = [];
  for (let at = 1, depth = 1, start = 0; depth > 0 && at < line.length; at++) {
    const char = line[at];
    if (char === '"') while (line[++at] !== '"' && at < line.length) at += Number(line[at] === '\\');
    else if (char === '{' || char === '[') depth++;
    else if (char === ':' && depth === 1) start = at + 1;
    else if (char === '}' || char === ']') depth--;
    if (depth === 0 || (depth === 1 && char === ',')) cells.push(new JsonText(line.slice(start, at)));
  }
  return cells;
}

const readPart: PartedFormat['readPart'] = ({ path }, use, signal) =>
  readLines(
    path,
    (lines) =>
      lines
        .filter((line) => line !== ',')
        .map(cellsIn)
        .forEach(use),
    signal,
  );

/** One array, with a row on each line. */
export const jsonOutput: PartedFormat = {
  openPart: objectsBetween(',\n', ''),
  readPart,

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
  readPart,

  async joinParts(parts, write) {
    for (const part of parts) await copyPart(part.path, write);
  },
};
