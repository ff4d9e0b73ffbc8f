import { KB, MB } from '../../../core/support/sizes.ts';
import { kernelMemory } from '../input/kernel-memory.ts';
import wasm from './kernel.generated.ts';

type Expander = (from: number, end: number, start: number, limit: number) => number;

/** What kernel.as.ts exports. */
interface Exports {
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

interface Instance {
  code: Exports;
  memory: Buffer;
}

/** The kernel with some input in its memory. It is good until `load` is next called. */
interface LoadedKernel extends Instance {
  /** Where the input starts and ends, and where the room for output starts. */
  from: number;
  end: number;
  room: number;
}

/** The kernel's own constants and tables lie below this. */
const FIRST_FREE = 64 * KB;
const OVERRUN = 64;
/** An instance that is made for a huge page is let go afterwards. */
const MOST_KEPT = 24 * MB;

const compiled = new WebAssembly.Module(Buffer.from(wasm, 'base64'));

function newInstance(bytes: number): Instance {
  const memory = kernelMemory(bytes);
  const code = new WebAssembly.Instance(compiled, { env: { memory } }).exports as unknown as Exports;
  return { code, memory: Buffer.from(memory.buffer) };
}

/**
 * Runs the WebAssembly that decompresses pages and unpacks deltas. All the columns of a reader share one.
 * Nothing in its memory lasts from one `load` to the next, so a caller copies its output out before it awaits anything.
 */
export class Kernel {
  private instance?: Instance;

  load(input: Uint8Array, roomBytes: number): LoadedKernel {
    const end = FIRST_FREE + input.length;
    const room = (end + OVERRUN + 15) & ~15;
    const { code, memory } = this.instanceWith(room + roomBytes + OVERRUN);
    memory.set(input, FIRST_FREE);
    return { code, memory, from: FIRST_FREE, end, room };
  }

  private instanceWith(bytes: number): Instance {
    if (bytes > MOST_KEPT) return newInstance(bytes);
    if (!this.instance || this.instance.memory.length < bytes) this.instance = newInstance(2 * bytes + MB);
    return this.instance;
  }
}
