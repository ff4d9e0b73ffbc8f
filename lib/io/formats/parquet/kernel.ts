import { KB, MB } from '../../../core/support/sizes.ts';
import { instanceOf } from '../input/kernel-memory.ts';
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

/** The kernel's own constants and tables lie below this. */
const FIRST_FREE = 64 * KB;
const OVERRUN = 64;
/** An instance that is made for a huge page is let go afterwards. */
const MOST_KEPT = 24 * MB;

const compiled = new WebAssembly.Module(Buffer.from(wasm, 'base64'));

/**
 * Runs the WebAssembly that decompresses pages and unpacks deltas. All the columns of a reader share one.
 * Nothing in its memory lasts from one `load` to the next, so a caller copies its output out before it awaits anything.
 */
export class Kernel {
  private kept?: ReturnType<typeof instanceOf<Exports>>;

  /** Puts the input in its memory, from `from` up to `end`. The room for output starts at `room`. */
  load(input: Uint8Array, roomBytes: number) {
    const end = FIRST_FREE + input.length;
    const room = (end + OVERRUN + 15) & ~15;
    const bytes = room + roomBytes + OVERRUN;
    const isKept = bytes <= MOST_KEPT;
    if (isKept && bytes > (this.kept?.buffer.byteLength ?? 0)) this.kept = instanceOf(compiled, 2 * bytes + MB);
    const { code, buffer } = (isKept && this.kept) || instanceOf<Exports>(compiled, bytes);
    const memory = Buffer.from(buffer);
    memory.set(input, FIRST_FREE);
    return { code, memory, from: FIRST_FREE, end, room };
  }
}
