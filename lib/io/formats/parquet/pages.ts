import { crc32 } from 'node:zlib';
import type { Encoding } from 'hyparquet';
import { Encodings, PageTypes } from 'hyparquet/src/constants.js';
import { formatSize, KB, MB } from '../../../core/support/sizes.ts';
import type { OpenFile } from '../../storage/storage.ts';
import { ByteReader, DecodeError, EndOfBytes } from './bytes.ts';
import { decompress } from './codecs.ts';
import type { Chunk } from './footer.ts';
import type { Kernel } from './kernel.ts';
import type { Field } from './logical-types.ts';
import * as ids from './metadata.ts';
import { countOf, fieldsOf, memberOf, readStruct } from './thrift.ts';

const LARGEST_PAGE = 256 * MB;
const LARGEST_HEADER = 16 * MB;
const RLE = Encodings.indexOf('RLE');

/** For each type of page, the field of its header that holds the rest of the header, and the ids in that. */
const DETAILS = {
  DATA_PAGE: ['data_page_header', ids.DataPageHeader],
  DATA_PAGE_V2: ['data_page_header_v2', ids.DataPageHeaderV2],
  DICTIONARY_PAGE: ['dictionary_page_header', ids.DictionaryPageHeader],
} as const;

export interface PageHeader {
  type: keyof typeof DETAILS;
  /** How many values it has, nulls included. */
  count: number;
  encoding: Encoding;
  /** Where the header and the body start in the file. */
  position: number;
  body: number;
  compressedSize: number;
  size: number;
  crc: unknown;
  /** The fields that only this type of page has. */
  details: Partial<Record<keyof typeof ids.DataPageHeader | keyof typeof ids.DataPageHeaderV2, unknown>>;
}

/** A page's bytes. They are overwritten when the next page is loaded. */
export interface PageBody {
  repetitions?: Buffer;
  definitions?: Buffer;
  values: Buffer;
}

/** `buffer` if it is long enough. A new one has room to spare, because a column's pages differ a little. */
const withRoom = (buffer: Buffer, length: number): Buffer =>
  length <= buffer.length ? buffer : Buffer.allocUnsafeSlow(length + Math.min(length >> 3, MB));

/** Reads and decompresses the pages of one leaf in turn, so that only one page of a chunk is in memory at a time. */
export class Pages {
  /** Where the page in hand starts, for error messages. */
  position = 0;
  readonly kernel: Kernel;
  private readonly file: OpenFile;
  private readonly leaf: Field;
  private readonly readAhead: number;
  private chunk!: Chunk;
  private next = 0;
  private window: Buffer = Buffer.alloc(0);
  private windowStart = 0;
  private windowEnd = 0;
  private expanded: Buffer = Buffer.alloc(0);

  constructor(file: OpenFile, leaf: Field, readAhead: number, kernel: Kernel) {
    this.kernel = kernel;
    this.file = file;
    this.leaf = leaf;
    this.readAhead = readAhead;
  }

  startChunk(chunk: Chunk): void {
    this.chunk = chunk;
    this.position = chunk.start;
    this.next = chunk.start;
  }

  /** Reads the next header. The body is passed over unless `load` is called. */
  async nextHeader(): Promise<PageHeader> {
    for (;;) {
      const position = this.next;
      this.position = position;
      const [struct, body] = await this.structAt(position);
      const header = fieldsOf(struct, ids.PageHeader, 'its header');
      const size = countOf(header.uncompressed_page_size, 'its size');
      const compressedSize = countOf(header.compressed_page_size, 'its size');
      this.next = body + compressedSize;
      if (this.next > this.chunk.start + this.chunk.bytes) throw new DecodeError('it runs past the end of its column');
      if (Math.max(size, compressedSize) > LARGEST_PAGE) {
        throw new DecodeError(`it is larger than the limit of ${formatSize(LARGEST_PAGE)}`);
      }
      const type = memberOf(PageTypes, header.type, 'its type');
      if (type === 'INDEX_PAGE') continue;
      const [field, detailIds] = DETAILS[type];
      const details = fieldsOf<string>(header[field], detailIds, 'its header');
      const count = countOf(details.num_values, 'its number of values');
      const encoding = memberOf(Encodings, details.encoding, 'its encoding');
      return { type, count, encoding, position, body, compressedSize, size, crc: header.crc, details };
    }
  }

  async load({ type, position, body, compressedSize, size, crc, details }: PageHeader): Promise<PageBody> {
    this.position = position;
    const stored = new ByteReader(await this.bytesAt(body, compressedSize));
    if (crc !== undefined && crc !== (crc32(stored.bytes) | 0)) throw new DecodeError('its checksum is wrong');
    if (type === 'DATA_PAGE_V2') {
      const repetitions = stored.take(countOf(details.repetition_levels_byte_length, 'the size of its levels'));
      const definitions = stored.take(countOf(details.definition_levels_byte_length, 'the size of its levels'));
      const valuesSize = countOf(size - stored.at, 'its size');
      const values = details.is_compressed === false ? stored.rest() : await this.expand(stored.rest(), valuesSize);
      return { repetitions, definitions, values };
    }
    const page = new ByteReader(await this.expand(stored.bytes, size));
    const levels = (highest: number, encoding: unknown) => {
      if (type === 'DICTIONARY_PAGE' || highest === 0) return undefined;
      if (encoding !== RLE) throw new DecodeError('its levels are in an encoding that is not supported');
      return page.take(page.uint32());
    };
    const repetitions = levels(this.leaf.repetition, details.repetition_level_encoding);
    const definitions = levels(this.leaf.definition, details.definition_level_encoding);
    return { repetitions, definitions, values: page.rest() };
  }

  private async expand(bytes: Buffer, size: number): Promise<Buffer> {
    if (this.chunk.codec === 'UNCOMPRESSED' && bytes.length === size) return bytes;
    this.expanded = withRoom(this.expanded, size);
    const output = this.expanded.subarray(0, size);
    await decompress(this.chunk.codec, bytes, output, this.kernel);
    return output;
  }

  /** Reads a page's header. It does not say how long it is, so this tries with more and more bytes. */
  private async structAt(position: number): Promise<[struct: unknown, end: number]> {
    const most = Math.min(LARGEST_HEADER, this.chunk.start + this.chunk.bytes - position);
    if (most <= 0) throw new DecodeError('the column has fewer values than its row group has rows');
    for (let guess = KB; ; guess *= 16) {
      const cursor = new ByteReader(await this.bytesAt(position, Math.min(guess, most)));
      try {
        return [readStruct(cursor), position + cursor.at];
      } catch (error) {
        if (!(error instanceof EndOfBytes) || guess >= most) throw error;
      }
    }
  }

  private async bytesAt(position: number, length: number): Promise<Buffer> {
    if (position < this.windowStart || position + length > this.windowEnd) {
      const wanted = Math.min(Math.max(length + KB, this.readAhead), this.chunk.start + this.chunk.bytes - position);
      this.window = withRoom(this.window, wanted);
      this.windowStart = position;
      this.windowEnd = position + (await this.file.read(this.window.subarray(0, wanted), position));
      if (position + length > this.windowEnd) throw new DecodeError('the file has become shorter since the run began');
    }
    return this.window.subarray(position - this.windowStart, position - this.windowStart + length);
  }
}
