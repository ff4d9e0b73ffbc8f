import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec } from 'hyparquet';
import { lz4, lz4Raw } from './lz4.ts';
import { Cursor, Damage } from './thrift.ts';

/** Expands to at most `size` bytes, or throws. */
export type Expand = (bytes: Buffer, size: number) => Uint8Array;

/** One chunk with room to spare, so that zlib neither joins pieces nor allocates a second. */
const inOnePiece = (size: number) => ({ chunkSize: size + 64, maxOutputLength: size });

const LOADERS: Partial<Record<CompressionCodec, () => Promise<Expand>>> = {
  UNCOMPRESSED: async () => (bytes) => bytes,
  GZIP: async () => (bytes, size) => gunzipSync(bytes, inOnePiece(size)),
  BROTLI: async () => (bytes, size) => brotliDecompressSync(bytes, inOnePiece(size)),
  LZ4: async () => lz4,
  LZ4_RAW: async () => lz4Raw,
  async SNAPPY() {
    const expand = (await import('hysnappy')).snappyUncompressor();
    // The library believes the length that the bytes begin with.
    return (bytes, size) => (new Cursor(bytes).varint() === size ? expand(bytes, size) : new Uint8Array());
  },
  async ZSTD() {
    const decoder = new (await import('zstddec')).ZSTDDecoder();
    await decoder.init();
    return (bytes, size) => decoder.decode(bytes, size);
  },
};

const loaded: Partial<Record<CompressionCodec, Expand>> = {};

/** Fills the whole of `output` from compressed bytes. */
export async function decompress(codec: CompressionCodec, bytes: Buffer, output: Buffer): Promise<void> {
  if (output.length === 0) return;
  loaded[codec] ??= await LOADERS[codec]?.();
  const expand = loaded[codec];
  if (!expand) throw new Damage(`the codec ${codec} is not supported`);
  let expanded: Uint8Array;
  try {
    expanded = expand(bytes, output.length);
  } catch (error) {
    throw new Damage(`its ${codec.toLowerCase()} data does not expand (${(error as Error).message})`);
  }
  if (expanded.length !== output.length)
    throw new Damage(`its data does not come to the ${output.length} bytes it claims`);
  // The codec's own buffer now dies young. Kept for the page's life, it would stay until a full collection.
  output.set(expanded);
}
