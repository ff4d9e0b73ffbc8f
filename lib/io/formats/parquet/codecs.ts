import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { CompressionCodec } from 'hyparquet';
import { ByteReader, DecodeError } from './bytes.ts';
import type { Kernel } from './kernel.ts';

/** Expands into `output`, and returns how many bytes the data comes to. Throws if it is damaged or does not fit. */
type Expand = (bytes: Buffer, output: Buffer, kernel: Kernel) => number;

const inKernel =
  (name: 'expandSnappy' | 'expandLz4'): Expand =>
  (bytes, output, kernel) => {
    const { code, memory, from, end, room } = kernel.load(bytes, output.length);
    const outputEnd = code[name](from, end, room, room + output.length);
    if (outputEnd === 0) throw new DecodeError('it is damaged, or longer than the page');
    return memory.copy(output, 0, room, outputEnd);
  };

const snappyBody = inKernel('expandSnappy');
const lz4Block = inKernel('expandLz4');

function snappy(bytes: Buffer, output: Buffer, kernel: Kernel): number {
  const input = new ByteReader(bytes);
  const size = input.varint();
  return size === output.length ? snappyBody(input.rest(), output, kernel) : size;
}

/** Hadoop puts two lengths before each block. Other writers used the same codec name for one bare block. */
function lz4(bytes: Buffer, output: Buffer, kernel: Kernel): number {
  const input = new ByteReader(bytes);
  try {
    let end = 0;
    while (input.at < bytes.length) {
      const frameEnd = end + input.take(4).readUInt32BE();
      while (end < frameEnd) end += lz4Block(input.take(input.take(4).readUInt32BE()), output.subarray(end), kernel);
    }
    return end;
  } catch {
    return lz4Block(bytes, output, kernel);
  }
}

/** Copies a library's result, so that its buffer is freed by the next quick garbage collection and not by a full one. */
const copying =
  (expand: (bytes: Buffer, size: number) => Uint8Array): Expand =>
  (bytes, output) => {
    const expanded = expand(bytes, output.length);
    output.set(expanded);
    return expanded.length;
  };

/** One chunk with room to spare, so that zlib neither joins pieces nor allocates a second. */
const inOnePiece = (size: number) => ({ chunkSize: size + 64, maxOutputLength: size });

const EXPANDERS: Partial<Record<CompressionCodec, Expand>> = {
  UNCOMPRESSED: copying((bytes) => bytes),
  SNAPPY: snappy,
  LZ4: lz4,
  LZ4_RAW: lz4Block,
  GZIP: copying((bytes, size) => gunzipSync(bytes, inOnePiece(size))),
  BROTLI: copying((bytes, size) => brotliDecompressSync(bytes, inOnePiece(size))),
};

/** The library is loaded only for a file that needs it. It sets itself up once. */
async function zstd(): Promise<Expand> {
  const decoder = new (await import('zstddec')).ZSTDDecoder();
  await decoder.init();
  return copying((bytes, size) => decoder.decode(bytes, size));
}

/** Fills the whole of `output` from compressed bytes. */
export async function decompress(
  codec: CompressionCodec,
  bytes: Buffer,
  output: Buffer,
  kernel: Kernel,
): Promise<void> {
  if (output.length === 0) return;
  const expand = codec === 'ZSTD' ? await zstd() : EXPANDERS[codec];
  if (!expand) throw new DecodeError(`the codec ${codec} is not supported`);
  let size: number;
  try {
    size = expand(bytes, output, kernel);
  } catch (error) {
    throw new DecodeError(`its ${codec.toLowerCase()} data does not expand (${(error as Error).message})`);
  }
  if (size !== output.length) throw new DecodeError(`its data does not come to the ${output.length} bytes it claims`);
}
