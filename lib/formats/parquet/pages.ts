import { crc32 } from 'node:zlib';
import type { Encoding } from 'hyparquet';
import { Encodings, PageTypes } from 'hyparquet/src/constants.js';
import type { OpenFile } from '../../storage/storage.ts';
import { formatSize, KB, MB } from '../../support/sizes.ts';
import { decompress } from './codecs.ts';
import type { Chunk } from './footer.ts';
import type { Field } from './logical-types.ts';
import { Cursor, countOf, Damage, EndOfBytes, memberOf, readStruct, type Struct, structOf } from './thrift.ts';

const LARGEST_PAGE = 256 * MB;
const LARGEST_HEADER = 16 * MB;
const RLE = Encodings.indexOf('RLE');

export interface PageHeader {
  type: 'DICTIONARY_PAGE' | 'DATA_PAGE' | 'DATA_PAGE_V2';
  /** How many values it has, nulls included. */
  count: number;
  encoding: Encoding;
  /** Where the header and the body start in the file. */
  position: number;
  body: number;
  compressedSize: number;
  size: number;
  checksum: unknown;
  /** The fields that only this type of page has. */
  details: Struct;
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

/** Goes through the pages of one leaf, chunk after chunk, with the same two buffers. */
export class Pages {
  /** Where the page in hand starts, for error messages. */
  position = 0;
  private readonly file: OpenFile;
  private readonly leaf: Field;
  private readonly readAhead: number;
  private chunk!: Chunk;
  private next = 0;
  private window: Buffer = Buffer.alloc(0);
  private windowStart = 0;
  private windowEnd = 0;
  private expanded: Buffer = Buffer.alloc(0);

  constructor(file: OpenFile, leaf: Field, readAhead: number) {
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
      const [header, body] = await this.structAt(position);
      const size = countOf(header[2], 'its size');
      const compressedSize = countOf(header[3], 'its size');
      this.next = body + compressedSize;
      if (this.next > this.chunk.start + this.chunk.bytes) throw new Damage('it runs past the end of its column');
      if (Math.max(size, compressedSize) > LARGEST_PAGE) {
        throw new Damage(`it is larger than the limit of ${formatSize(LARGEST_PAGE)}`);
      }
      const type = memberOf(PageTypes, header[1], 'its type');
      if (type === 'INDEX_PAGE') continue;
      const details = structOf(header[{ DATA_PAGE: 5, DICTIONARY_PAGE: 7, DATA_PAGE_V2: 8 }[type]], 'its header');
      const count = countOf(details[1], 'its number of values');
      const encoding = memberOf(Encodings, details[type === 'DATA_PAGE_V2' ? 4 : 2], 'its encoding');
      return { type, count, encoding, position, body, compressedSize, size, checksum: header[4], details };
    }
  }

  async load({ type, position, body, compressedSize, size, checksum, details }: PageHeader): Promise<PageBody> {
    this.position = position;
    const stored = new Cursor(await this.bytesAt(body, compressedSize));
    if (checksum !== undefined && checksum !== (crc32(stored.bytes) | 0)) throw new Damage('its checksum is wrong');
    if (type === 'DATA_PAGE_V2') {
      const repetitions = stored.take(countOf(details[6], 'the size of its levels'));
      const definitions = stored.take(countOf(details[5], 'the size of its levels'));
      const valuesSize = countOf(size - stored.at, 'its size');
      const values = details[7] === false ? stored.rest() : await this.expand(stored.rest(), valuesSize);
      return { repetitions, definitions, values };
    }
    const page = new Cursor(await this.expand(stored.bytes, size));
    const levels = (highest: number, encoding: unknown) => {
      if (type === 'DICTIONARY_PAGE' || highest === 0) return undefined;
      if (encoding !== RLE) throw new Damage('its levels are in an encoding that is not supported');
      return page.take(page.uint32());
    };
    const repetitions = levels(this.leaf.repetition, details[4]);
    const definitions = levels(this.leaf.definition, details[3]);
    return { repetitions, definitions, values: page.rest() };
  }

  private async expand(bytes: Buffer, size: number): Promise<Buffer> {
    if (this.chunk.codec === 'UNCOMPRESSED' && bytes.length === size) return bytes;
    this.expanded = withRoom(this.expanded, size);
    const output = this.expanded.subarray(0, size);
    await decompress(this.chunk.codec, bytes, output);
    return output;
  }

  /** A header does not say how long it is. Returns it and where it ends. */
  private async structAt(position: number): Promise<[Struct, number]> {
    const most = Math.min(LARGEST_HEADER, this.chunk.start + this.chunk.bytes - position);
    if (most <= 0) throw new Damage('the column has fewer values than its row group has rows');
    for (let guess = KB; ; guess *= 16) {
      const cursor = new Cursor(await this.bytesAt(position, Math.min(guess, most)));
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
      if (position + length > this.windowEnd) throw new Damage('the file has become shorter since the run began');
    }
    return this.window.subarray(position - this.windowStart, position - this.windowStart + length);
  }
}
