import { compile } from '../../../core/support/compile.ts';
import type { Row } from '../../../core/values/row.ts';
import { cellOf } from './cell-text.ts';
import type { TextBuffer } from './text-buffer.ts';

/** How a format adds a cell to the text. */
export interface CellEncoder {
  addNumber(value: number): void;
  addString(value: string, position: number): void;
  /** Anything else, a missing cell included. */
  addOther(value: unknown, position: number): void;
}

type Encode = (row: Row, text: TextBuffer, cells: CellEncoder) => void;

/** V8 does not optimise a very long function, so a wide row is encoded by several. */
const COLUMNS_AT_ONCE = 32;
/** By their source, so that a worker's later parts start with optimised code. An encoder depends on nothing else. */
const compiled = new Map<string, Encode>();

/** Code that adds fixed text, four bytes at a time. */
function literalCode(literal: string): string {
  const length = Buffer.byteLength(literal);
  if (length === 0) return '';
  const padded = Buffer.from(`${literal}\0\0\0`);
  let code = `text.reserve(${padded.length});`;
  for (let at = 0; at < length; at += 4)
    code += `text.view.setInt32(text.length + ${at}, ${padded.readInt32LE(at)}, true);`;
  return `${code} text.length += ${length};`;
}

function cellCode(name: string, position: number): string {
  const key = JSON.stringify(name);
  return `value = ${name in Object.prototype ? `cellOf(row, ${key})` : `row[${key}]`};
    if (typeof value === 'number') cells.addNumber(value);
    else if (typeof value === 'string') cells.addString(value, ${position});
    else cells.addOther(value, ${position});`;
}

function encoderFor(body: string): Encode {
  const encode =
    compiled.get(body) ?? compile<Encode>(`return (row, text, cells) => { let value; ${body} };`, { cellOf });
  compiled.set(body, encode);
  return encode;
}

/** Generates the function that adds a row: each named cell with `before(its position)` in front of it, and then `end`. */
export function rowEncoder(names: readonly string[], before: (position: number) => string, end: string): Encode {
  const steps = [...names.map((name, i) => literalCode(before(i)) + cellCode(name, i)), literalCode(end)];
  const pieces: Encode[] = [];
  for (let i = 0; i < steps.length; i += COLUMNS_AT_ONCE)
    pieces.push(encoderFor(steps.slice(i, i + COLUMNS_AT_ONCE).join('\n')));
  if (pieces.length === 1) return pieces[0];
  return (row, text, cells) => {
    for (const piece of pieces) piece(row, text, cells);
  };
}
