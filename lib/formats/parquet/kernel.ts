import { KB, MB } from '../../support/sizes.ts';
import wasm from './kernel.generated.ts';

type Expander = (from: number, end: number, start: number, limit: number) => number;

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

/** The kernel with some input in its memory. It is good until `load` is next called. */
interface LoadedKernel {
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

const compiled = new WebAssembly.Module(Buffer.from(wasm, 'base64'));

/**
 * Runs the WebAssembly that decompresses pages and unpacks deltas. All the columns of a reader share one.
 * Nothing in its memory lasts from one `load` to the next, so a caller copies its output out before it awaits anything.
 */
export class Kernel {
  private instance?: Exports;

  load(input: Uint8Array, roomBytes: number): LoadedKernel {
    const code = this.instance ?? (new WebAssembly.Instance(compiled).exports as unknown as Exports);
    const end = FIRST_FREE + input.length;
    const room = (end + OVERRUN + 15) & ~15;
    const size = room + roomBytes + OVERRUN;
    const lacking = size - code.memory.buffer.byteLength;
    if (lacking > 0) code.memory.grow(Math.ceil(lacking / MB) * 16);
    this.instance = size <= MOST_KEPT ? code : undefined;
    const memory = Buffer.from(code.memory.buffer);
    memory.set(input, FIRST_FREE);
    return { code, memory, from: FIRST_FREE, end, room };
  }
}
