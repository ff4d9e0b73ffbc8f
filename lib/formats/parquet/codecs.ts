import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec } from 'hyparquet';
import { kernelWith } from './kernel.ts';
import { Cursor, Damage } from './thrift.ts';

/** Expands into `output`, and returns how many bytes the data comes to. Throws if it is damaged or does not fit. */
type Expand = (bytes: Buffer, output: Buffer) => number;

const inKernel =
  (name: 'expandSnappy' | 'expandLz4'): Expand =>
  (bytes, output) => {
    const { code, memory, from, end, room } = kernelWith(bytes, output.length);
    const outputEnd = code[name](from, end, room, room + output.length);
    if (outputEnd === 0) throw new Damage('it is damaged, or longer than the page');
    return memory.copy(output, 0, room, outputEnd);
  };

const snappyBody = inKernel('expandSnappy');
const lz4Block = inKernel('expandLz4');

function snappy(bytes: Buffer, output: Buffer): number {
  const input = new Cursor(bytes);
  const size = input.varint();
  return size === output.length ? snappyBody(input.rest(), output) : size;
}

/** Hadoop puts two lengths before each block. Other writers used the same codec name for one bare block. */
function lz4(bytes: Buffer, output: Buffer): number {
  const input = new Cursor(bytes);
  try {
    let end = 0;
    while (input.at < bytes.length) {
      const frameEnd = end + input.take(4).readUInt32BE();
      while (end < frameEnd) end += lz4Block(input.take(input.take(4).readUInt32BE()), output.subarray(end));
    }
    return end;
  } catch {
    return lz4Block(bytes, output);
  }
}

/** A library's own buffer dies young once it is copied. Kept for the page's life, it would await a full collection. */
const copying =
  (expand: (bytes: Buffer, size: number) => Uint8Array): Expand =>
  (bytes, output) => {
    const expanded = expand(bytes, output.length);
    output.set(expanded);
    return expanded.length;
  };

/** One chunk with room to spare, so that zlib neither joins pieces nor allocates a second. */
const inOnePiece = (size: number) => ({ chunkSize: size + 64, maxOutputLength: size });

const LOADERS: Partial<Record<CompressionCodec, () => Promise<Expand>>> = {
  UNCOMPRESSED: async () => copying((bytes) => bytes),
  SNAPPY: async () => snappy,
  LZ4: async () => lz4,
  LZ4_RAW: async () => lz4Block,
  GZIP: async () => copying((bytes, size) => gunzipSync(bytes, inOnePiece(size))),
  BROTLI: async () => copying((bytes, size) => brotliDecompressSync(bytes, inOnePiece(size))),
  async ZSTD() {
    const decoder = new (await import('zstddec')).ZSTDDecoder();
    await decoder.init();
    return copying((bytes, size) => decoder.decode(bytes, size));
  },
};

const loaded: Partial<Record<CompressionCodec, Expand>> = {};

/** Fills the whole of `output` from compressed bytes. */
export async function decompress(codec: CompressionCodec, bytes: Buffer, output: Buffer): Promise<void> {
  if (output.length === 0) return;
  loaded[codec] ??= await LOADERS[codec]?.();
  const expand = loaded[codec];
  if (!expand) throw new Damage(`the codec ${codec} is not supported`);
  let size: number;
  try {
    size = expand(bytes, output);
  } catch (error) {
    throw new Damage(`its ${codec.toLowerCase()} data does not expand (${(error as Error).message})`);
  }
  if (size !== output.length) throw new Damage(`its data does not come to the ${output.length} bytes it claims`);
}
