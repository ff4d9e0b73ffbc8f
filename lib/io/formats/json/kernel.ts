// The kernel is WebAssembly that checks records and finds their picked cells, with no object or string made on the way.
// It stops at any record that is not plain, such as a damaged one, and leaves that to JSON.parse.
import { MB } from '../../../core/support/sizes.ts';
import { instanceOf } from '../input/kernel-memory.ts';
import { WINDOW_BYTES } from '../input/text/window.ts';
import wasm from './kernel.generated.ts';

type Limit = 'MAX_ROWS' | 'MAX_CELLS' | 'MAX_ENTRIES';
type Address = 'PLANS' | 'NUMBER_LIMITS' | 'ROW_STARTS' | 'TAGS' | 'STARTS' | 'ENDS' | 'NUMBERS' | 'TEXT';

/** What kernel.as.ts exports. */
type Exports = Record<Limit | Address, WebAssembly.Global> & {
  scan(start: number, stop: number, newline: number, columns: number, maxRows: number): number;
  hasNoRoom(): number;
  clearEntries(): void;
};

/** Room for the kernel's tables, which lie before TEXT. */
const TABLE_BYTES = 8 * MB;

const compiled = new WebAssembly.Module(Buffer.from(wasm, 'base64'));

/** An instance of the kernel, with views of its memory. Whoever uses it sets `caller.roleOfName`, and clears its entries. */
export function newKernel() {
  const caller: { roleOfName?: (start: number, end: number) => number } = {};
  const imports = { 'scan.as': { roleOfName: (start: number, end: number) => caller.roleOfName?.(start, end) } };
  const { code, buffer } = instanceOf<Exports>(compiled, TABLE_BYTES + WINDOW_BYTES, imports);
  const cells = code.MAX_CELLS.value;
  return {
    code,
    caller,
    text: Buffer.from(buffer, code.TEXT.value, WINDOW_BYTES),
    plans: new Uint8Array(buffer, code.PLANS.value, cells),
    numberLimits: new Float64Array(buffer, code.NUMBER_LIMITS.value, cells),
    rowStarts: new Int32Array(buffer, code.ROW_STARTS.value, code.MAX_ROWS.value + 1),
    tags: new Int32Array(buffer, code.TAGS.value, cells),
    starts: new Int32Array(buffer, code.STARTS.value, cells),
    ends: new Int32Array(buffer, code.ENDS.value, cells),
    numbers: new Float64Array(buffer, code.NUMBERS.value, cells),
  };
}

export type Kernel = ReturnType<typeof newKernel>;
