// The zstddec package holds the reference decoder as WebAssembly. Its own streaming method cannot wait for input and
// does not see errors, so this calls the decoder's C functions: https://facebook.github.io/zstd/zstd_manual.html
import { ZSTDDecoder } from 'zstddec/stream';
import type { Decompress } from './stored-bytes.ts';

interface Zstd {
  memory: WebAssembly.Memory;
  malloc(size: number): number;
  free(address: number): void;
  ZSTD_createDCtx(): number;
  ZSTD_freeDCtx(context: number): void;
  /** Gives zero at the end of a frame, and an error's code with a minus. */
  ZSTD_decompressStream(context: number, output: number, input: number): number;
}

/** The errors that a valid file can give, by their codes. */
const REFUSALS: Record<number, string> = {
  16: 'needs a window of over 128 MB, which is the limit. Unpack it with zstd -dc --long=31',
  32: 'needs the dictionary that it was compressed with. Unpack it with zstd -dc -D DICTIONARY',
};
const PIECE_BYTES = 1 << 17;
/** ZSTD_inBuffer and ZSTD_outBuffer each have three 32-bit fields: an address, a size and a position. */
const STRUCT_BYTES = 12;

/** One instance serves the process. Each stream has its own context and buffers in it. */
const loading = new Promise<Zstd>((resolve, reject) => {
  const decoder = new ZSTDDecoder();
  const finishLoading = decoder._init;
  decoder._init = (loaded) => {
    finishLoading(loaded);
    resolve(loaded.instance.exports as unknown as Zstd);
  };
  decoder.init().catch(reject);
});

export const decompress: Decompress = async function* (input, fail) {
  const zstd = await loading;
  const context = zstd.ZSTD_createDCtx();
  const structs = zstd.malloc(2 * STRUCT_BYTES + 2 * PIECE_BYTES);
  const from = structs + 2 * STRUCT_BYTES;
  const to = from + PIECE_BYTES;
  // The memory may grow during any call, which spoils every view of it.
  const bytes = () => Buffer.from(zstd.memory.buffer);
  const fields = () => new Uint32Array(zstd.memory.buffer, structs, 6);
  const piece = Buffer.allocUnsafeSlow(PIECE_BYTES);
  try {
    for (let status = 0; status !== 0 || (await input.skipPadding()); ) {
      await input.fill();
      const given = input.pending.copy(bytes(), from, 0, PIECE_BYTES);
      fields().set([from, given, 0, to, PIECE_BYTES, 0]);
      status = zstd.ZSTD_decompressStream(context, structs + STRUCT_BYTES, structs);
      if (status < 0) throw fail(REFUSALS[-status] ?? `is damaged (error ${-status})`);
      const [, , taken, , , made] = fields();
      if (given === 0 && made === 0) throw fail('is cut short');
      input.take(taken);
      yield piece.subarray(0, bytes().copy(piece, 0, to, to + made));
    }
  } finally {
    zstd.free(structs);
    zstd.ZSTD_freeDCtx(context);
  }
};
