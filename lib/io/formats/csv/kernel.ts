import { MB } from '../../../core/support/sizes.ts';
import { instanceOf } from '../input/kernel-memory.ts';
import { WINDOW_BYTES } from '../input/text/window.ts';
import wasm from './kernel.generated.ts';

type Constant = 'MAX_ROWS' | 'MAX_VALUES' | 'ROW_STARTS' | 'ROW_FLAGS' | 'VALUES' | 'EXTRAS' | 'TEXT' | 'ODD';

/** What kernel.as.ts exports. */
type Exports = Record<Constant, WebAssembly.Global> & {
  setDialect(delimiter: number, quote: number, escapeMark: number, comment: number): void;
  scan(start: number, stop: number, end: number, width: number, maxRows: number): number;
  cellStart(row: number, field: number): number;
  cellEnd(row: number, field: number): number;
  parseNumbers(
    rows: number,
    field: number,
    values: number,
    mark: number,
    isMarkSure: boolean,
    isInteger: boolean,
    limit: number,
  ): void;
  parseTimes(rows: number, field: number, values: number, kind: number, order: number): void;
  parseKinds(rows: number, field: number, values: number, mark: number): void;
  parseTexts(rows: number, field: number, values: number, keepsSpaces: boolean): void;
  forgetCopies(): void;
  parseEntries(rows: number, field: number, values: number): number;
  fetchEntries(rows: number, field: number, values: number): number;
  countKnown(rows: number, field: number, values: number): number;
  countEntries(): number;
  hasNoRoom(): number;
  clearEntries(): void;
};

/** Room for the kernel's tables, which lie before TEXT. */
const TABLE_BYTES = 18 * MB;

const compiled = new WebAssembly.Module(Buffer.from(wasm, 'base64'));

/** An instance of the kernel, with views of its memory. */
export function newKernel() {
  const { code, buffer } = instanceOf<Exports>(compiled, TABLE_BYTES + WINDOW_BYTES);
  return {
    code,
    memory: Buffer.from(buffer),
    text: Buffer.from(buffer, code.TEXT.value, WINDOW_BYTES),
    rowStarts: new Int32Array(buffer, code.ROW_STARTS.value, code.MAX_ROWS.value + 1),
    rowFlags: new Uint8Array(buffer, code.ROW_FLAGS.value, code.MAX_ROWS.value),
    values: new Float64Array(buffer, code.VALUES.value, code.MAX_VALUES.value),
    extras: new Int32Array(buffer, code.EXTRAS.value, code.MAX_VALUES.value),
  };
}

export type Kernel = ReturnType<typeof newKernel>;
