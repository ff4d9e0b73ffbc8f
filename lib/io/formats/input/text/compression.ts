// The compressions that text may come in. A file's first bytes say which it has, whatever its name.
import type { Decompress } from './stored-bytes.ts';

export type Compression = 'gzip' | 'zstd' | 'bzip2';

/** In hex. A zstd file may open with a frame that is to be skipped, as those of pzstd do. */
const MAGIC: Record<Compression, RegExp> = {
  gzip: /^1f8b/,
  zstd: /^(28b52ffd|5.2a4d18)/,
  bzip2: /^425a683[1-9](314159265359|177245385090)/,
};

const DECODERS: Record<Compression, () => Promise<{ decompress: Decompress }>> = {
  gzip: () => import('./gzip.ts'),
  zstd: () => import('./zstd.ts'),
  bzip2: () => import('./bzip2.ts'),
};

/** What may follow a text format's extension. */
export const COMPRESSED_EXTENSIONS = ['gz', 'zst', 'zstd', 'bz2'];
export const COMPRESSED_ENDING = new RegExp(`\\.(${COMPRESSED_EXTENSIONS.join('|')})$`, 'i');

export const compressionOf = (head: Buffer): Compression | undefined =>
  (Object.keys(MAGIC) as Compression[]).find((name) => MAGIC[name].test(head.toString('hex', 0, 10)));

export const decoderFor = async (name: Compression): Promise<Decompress> => (await DECODERS[name]()).decompress;
