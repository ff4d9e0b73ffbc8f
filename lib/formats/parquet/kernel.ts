import { KB, MB } from '../../support/sizes.ts';
import wasm from './kernel.generated.ts';

export type Expander = (from: number, end: number, start: number, limit: number) => number;

/** What kernel.as.ts exports. */
interface Exports {
  memory: WebAssembly.Memory;
  expandSnappy: Expander;
  expandLz4: Expander;
  unpackDeltas(
    from: number,
    end: number,
    to: number,
    count: number,
    width: number,
    miniblocks: number,
    miniblockSize: number,
  ): number;
}

/** The kernel with some input in its memory. It is good until `kernelWith` is next called. */
export interface LoadedKernel {
  code: Exports;
  memory: Buffer;
  /** Where the input starts and ends, and where the room for output starts. */
  from: number;
  end: number;
  room: number;
}

/** The kernel's own constants and tables lie below this. */
const FIRST_FREE = 64 * KB;
const OVERRUN = 64;
/** Memory cannot shrink, so an instance that has met a huge page is let go. */
const MOST_KEPT = 24 * MB;

let compiled: WebAssembly.Module | undefined;
let kept: Exports | undefined;

export function kernelWith(input: Uint8Array, roomBytes: number): LoadedKernel {
  compiled ??= new WebAssembly.Module(Buffer.from(wasm, 'base64'));
  const code = kept ?? (new WebAssembly.Instance(compiled).exports as unknown as Exports);
  const end = FIRST_FREE + input.length;
  const room = (end + OVERRUN + 15) & ~15;
  const size = room + roomBytes + OVERRUN;
  const lacking = size - code.memory.buffer.byteLength;
  if (lacking > 0) code.memory.grow(Math.ceil(lacking / MB) * 16);
  kept = size <= MOST_KEPT ? code : undefined;
  const memory = Buffer.from(code.memory.buffer);
  memory.set(input, FIRST_FREE);
  return { code, memory, from: FIRST_FREE, end, room };
}
