// A text file as a stream of UTF-8, whatever it was saved as.

import type { FileInfo, Split } from '../../../../core/plan/input-format.ts';
import { InputError } from '../../../../core/support/errors.ts';
import { openFile } from '../../../storage/stores.ts';
import type { ReadOptions } from '../input-format.ts';
import { type Compression, compressionOf, decoderFor } from './compression.ts';
import { StoredBytes } from './stored-bytes.ts';

/** How a file's bytes hold its text. */
export interface TextStorage {
  compression?: Compression;
  encoding: string;
}

/** A file's bytes as they are. */
export const AS_STORED: TextStorage = { encoding: 'utf-8' };

export interface TextLayout extends TextStorage {
  /** The byte that ends a line: LF, or CR in a file whose start has more of those. */
  newline: number;
  /** Where the text starts, after any byte-order mark. */
  textStart: number;
  /** A place at or before the split's start, where lines have been counted. */
  landmark?: Landmark;
}

/** A position in a text, with the line that it is on. */
export interface Landmark {
  position: number;
  line: number;
}

export const [LF, CR] = [10, 13];
export const HEAD_BYTES = 1 << 16;

export interface TextSource {
  /** Fills `into` with what comes next, and returns how much that was: less than its length only at the end. */
  read(into: Uint8Array): Promise<number>;
  /** How far into the file on disk it has read. */
  bytesRead(): number;
  close(): void;
}

/** Whether positions in the text are those of the file. Only such a file can be split. */
export const isSeekable = ({ compression, encoding }: TextStorage): boolean => !compression && encoding === 'utf-8';

async function* uncompressed(input: StoredBytes): AsyncGenerator<Uint8Array> {
  for (; await input.fill(); input.take(input.pending.length)) yield input.pending;
}

async function* transcoded(chunks: AsyncIterable<Uint8Array>, encoding: string, fail: (cause: string) => Error) {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  const decode = (chunk?: Uint8Array) => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw fail(`the text is not valid ${encoding} (see --encoding)`);
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

/** The text from `position` on. The caller means to read up to about `end`. */
export async function openText(
  info: FileInfo,
  layout: TextStorage,
  position: number,
  end = info.size,
): Promise<TextSource> {
  let bytesRead = isSeekable(layout) ? position : 0;
  let isClosed = false;
  const file = await openFile(info, [{ start: bytesRead, end: Math.max(bytesRead, Math.min(end, info.size)) }]);
  const readRaw = async (into: Uint8Array) => {
    const count = isClosed ? 0 : await file.read(into, bytesRead);
    bytesRead += count;
    return count;
  };
  const close = () => {
    isClosed = true;
    file.close();
  };
  if (isSeekable(layout)) return { read: readRaw, bytesRead: () => bytesRead, close };

  const fail = (cause: string) => new InputError(`${info.path}, near byte ${bytesRead}: ${cause}.`);
  const { compression, encoding } = layout;
  const decompress = compression ? await decoderFor(compression) : uncompressed;
  const bytes = decompress(new StoredBytes(readRaw), (problem) => fail(`the ${compression} data ${problem}`));
  const chunks = encoding === 'utf-8' ? bytes : transcoded(bytes, encoding, fail);
  let pending: Uint8Array = new Uint8Array(0);
  let toSkip = position;
  const read = async (into: Uint8Array) => {
    let filled = 0;
    while (filled < into.length) {
      if (pending.length === 0) {
        const { done, value } = await chunks.next();
        if (done) break;
        pending = value.subarray(toSkip);
        toSkip -= value.length - pending.length;
      }
      const part = pending.subarray(0, into.length - filled);
      into.set(part, filled);
      filled += part.length;
      pending = pending.subarray(part.length);
    }
    return filled;
  };
  const closeAll = () => {
    close();
    chunks.return(undefined).catch(() => {}); // It frees the decoder, whose output nobody waits for.
  };
  return { read, bytesRead: () => bytesRead, close: closeAll };
}

export async function readHead(file: FileInfo, layout: TextStorage, size = HEAD_BYTES): Promise<Buffer> {
  const source = await openText(file, layout, 0, size);
  const head = Buffer.allocUnsafe(size);
  try {
    return head.subarray(0, await source.read(head));
  } finally {
    source.close();
  }
}

/** By a byte-order mark, or by the zero bytes that UTF-16 has beside ASCII. A code page cannot be told, so it is not guessed. */
function encodingShownBy(head: Buffer): string | undefined {
  if (head[0] === 0xef && head[1] === 0xbb && head[2] === 0xbf) return 'utf-8';
  if (head[0] === 0xff && head[1] === 0xfe)
    return head.length > 3 && head.readUInt16LE(2) === 0 ? 'utf-32' : 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const pairs = head.subarray(0, 200);
  const zeros = [0, 1].map((parity) => pairs.filter((byte, i) => byte === 0 && i % 2 === parity).length);
  if (Math.min(...zeros) > 0 || Math.max(...zeros) <= pairs.length / 4) return undefined;
  // Zeros in the cells of UTF-8 may fall like that too. But its first line has none, nor does each line feed come with one.
  const encoding = zeros[1] > 0 ? 'utf-16le' : 'utf-16be';
  const [asUtf16, asUtf8] = [encoding, 'utf-8'].map((each) => new TextDecoder(each).decode(head).split('\n'));
  return asUtf8[0].includes('\0') || 2 * (asUtf16.length - 1) >= asUtf8.length ? encoding : undefined;
}

/** How a file is saved, and its first text. */
export async function sniffText(file: FileInfo, options: ReadOptions): Promise<{ layout: TextLayout; head: Buffer }> {
  let head = await readHead(file, AS_STORED);
  const compression = compressionOf(head);
  if (compression) head = await readHead(file, { ...AS_STORED, compression });
  const encoding = encodingShownBy(head) ?? options.encoding ?? 'utf-8';
  if (encoding === 'utf-32') throw new InputError(`${file.path} is in UTF-32. Save it as UTF-8.`);
  if (encoding !== 'utf-8') head = await readHead(file, { compression, encoding });
  const start = head.includes(CR) ? head.toString('latin1') : '';
  const newline = start.split(/\r(?!\n)/, 100).length > start.split('\n', 100).length ? CR : LF;
  return {
    layout: { compression, encoding, newline, textStart: head.toString('utf8', 0, 3) === '\ufeff' ? 3 : 0 },
    head,
  };
}

export function describeText(
  { compression, encoding, newline, textStart }: TextLayout,
  head: Buffer,
): Record<string, string> {
  return {
    ...(compression && { compression }),
    encoding: encoding + (textStart > 0 ? ' with a byte-order mark' : ''),
    'line ends': newline === CR ? 'CR' : head[head.indexOf(LF) - 1] === CR ? 'CRLF' : 'LF',
  };
}

/** Cuts the text from `start` into even splits. A file that has to be read from its start is one. */
export function textSplits<Layout extends TextLayout>(
  file: FileInfo,
  format: string,
  layout: Layout,
  start: number,
  size: number,
): Split<Layout>[] {
  if (!isSeekable(layout))
    return [{ file, format, layout, start, end: Number.MAX_SAFE_INTEGER, bytes: file.size, guessed: false }];
  const count = Math.max(1, Math.ceil((file.size - start) / size));
  const edge = (i: number) => start + Math.floor((i * Math.max(0, file.size - start)) / count);
  return Array.from({ length: count }, (_, i) => {
    return {
      file,
      format,
      layout,
      start: edge(i),
      end: edge(i + 1),
      bytes: edge(i + 1) - (i && edge(i)),
      guessed: i > 0,
    };
  });
}
