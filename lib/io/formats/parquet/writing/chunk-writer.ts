// A column chunk is a dictionary page, where that pays, and then data pages. Each page is a Thrift header with a
// checksum, followed by compressed bytes: for a data page, its levels, and then the values or their indexes in the
// dictionary.
import { crc32, gzipSync } from 'node:zlib';
import type { ColumnMetaData, Encoding, ParquetType } from 'hyparquet';
import { Encodings, PageTypes } from 'hyparquet/src/constants.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { snappyCompressor } from 'hysnappy';
import { MB } from '../../../../core/support/sizes.ts';
import { ByteBuffer } from '../../../../core/values/codec/byte-buffer.ts';
import * as ids from '../metadata.ts';
import { writeHybrid } from './hybrid.ts';
import type { Leaf } from './leaves.ts';
import { Bounds, Dictionary } from './plain-values.ts';

const COMPRESSORS = { SNAPPY: snappyCompressor(), GZIP: (bytes: Uint8Array) => gzipSync(bytes, { level: 2 }) };
export type WrittenCodec = keyof typeof COMPRESSORS;

const LARGEST_DICTIONARY = MB;
/** What an entry costs in memory beyond its own bytes. */
const ENTRY_OVERHEAD = 40;
const RLE = Encodings.indexOf('RLE');

/** The room in which a page is put together. The chunks of a file share one, as nothing in it outlasts a page. */
export class PageBuffers {
  readonly body = new ByteBuffer(1024);
  readonly header = new ByteWriter(64);
  indexes = new Int32Array(0);
}

/** Fields by name, as the Thrift encoder takes them: by id. */
const struct = <Name extends string>(fieldIds: Record<Name, number>, fields: Partial<Record<Name, unknown>>) =>
  Object.fromEntries(Object.entries(fields).map(([name, value]) => [`field_${fieldIds[name as Name]}`, value]));

const bitsFor = (greatest: number): number => 32 - Math.clz32(greatest);

function writeLevels(body: ByteBuffer, levels: Int32Array, count: number, greatest: number): void {
  if (greatest === 0) return;
  body.reserve(4);
  const start = body.length;
  body.length += 4;
  writeHybrid(body, levels, count, bitsFor(greatest));
  body.view.setInt32(start, body.length - start - 4, true);
}

function writeBits(body: ByteBuffer, { bytes, length }: ByteBuffer): void {
  const size = Math.ceil(length / 8);
  body.reserve(size);
  body.bytes.fill(0, body.length, body.length + size);
  for (let i = 0; i < length; i++) body.bytes[body.length + (i >> 3)] |= bytes[i] << (i & 7);
  body.length += size;
}

/** Encodes one leaf of one row group, a page at a time. */
export class ChunkWriter {
  private readonly leaf: Leaf;
  private readonly type: ParquetType;
  private readonly codec: WrittenCodec;
  private readonly buffers: PageBuffers;
  private readonly pages: Uint8Array[] = [];
  private readonly encodings = new Set<Encoding>(['PLAIN', 'RLE']);
  private readonly dictionary: Dictionary;
  private readonly bounds: Bounds;
  /** The part of the dictionary that pages refer to. The page that gave it up added entries that none does. */
  private used = { entries: 0, bytes: 0 };
  private usesDictionary: boolean;
  private cells = 0;
  private nulls = 0;
  private compressedBytes = 0;
  private uncompressedBytes = 0;

  constructor(leaf: Leaf, codec: WrittenCodec, buffers: PageBuffers) {
    this.buffers = buffers;
    this.leaf = leaf;
    this.type = leaf.element.type as ParquetType;
    this.codec = codec;
    this.dictionary = new Dictionary(this.type);
    this.bounds = new Bounds(this.type);
    this.usesDictionary = this.type !== 'BOOLEAN';
  }

  /** About how much memory it holds. */
  get heldBytes(): number {
    return this.compressedBytes + this.dictionary.values.length + ENTRY_OVERHEAD * this.dictionary.size;
  }

  /** Makes a page of what the leaf holds, and empties that. */
  takePage(): void {
    const { leaf } = this;
    const { body } = this.buffers;
    const { values, cells, nulls } = leaf;
    body.length = 0;
    writeLevels(body, leaf.repetitions, cells, leaf.repetition);
    writeLevels(body, leaf.definitions, cells, leaf.definition);
    this.cells += cells;
    this.nulls += nulls;
    this.bounds.countNaNs(values);

    const isIndexed = this.usesDictionary && cells > nulls && this.writeIndexes(values, cells - nulls);
    if (!isIndexed) {
      this.bounds.add(values);
      if (this.type === 'BOOLEAN') writeBits(body, values);
      else body.append(values, 0, values.length);
    }
    const encoding = isIndexed ? 'RLE_DICTIONARY' : 'PLAIN';
    const details = struct(ids.DataPageHeader, {
      num_values: cells,
      encoding: Encodings.indexOf(encoding),
      definition_level_encoding: RLE,
      repetition_level_encoding: RLE,
    });
    this.pages.push(this.page('DATA_PAGE', body, { data_page_header: details }));
    this.encodings.add(encoding);
    leaf.clear();
  }

  /** The chunk's bytes, and its entry in the footer if they are put at `offset`. */
  finish(offset: number): { pages: Uint8Array[]; metadata: ColumnMetaData } {
    const { pages, used } = this;
    if (used.entries > 0) {
      const { values } = this.dictionary;
      values.length = used.bytes;
      this.bounds.add(values);
      const details = struct(ids.DictionaryPageHeader, {
        num_values: used.entries,
        encoding: Encodings.indexOf('PLAIN'),
      });
      pages.unshift(this.page('DICTIONARY_PAGE', values, { dictionary_page_header: details }));
    }
    const metadata = {
      type: this.type,
      path_in_schema: this.leaf.path,
      codec: this.codec,
      encodings: [...this.encodings],
      num_values: BigInt(this.cells),
      total_compressed_size: BigInt(this.compressedBytes),
      total_uncompressed_size: BigInt(this.uncompressedBytes),
      dictionary_page_offset: used.entries > 0 ? BigInt(offset) : undefined,
      data_page_offset: BigInt(offset + (used.entries > 0 ? pages[0].length : 0)),
      statistics: { ...this.bounds.statistics(), null_count: BigInt(this.nulls) },
    };
    return { pages, metadata };
  }

  /** Writes the values as indexes into the dictionary. It gives up, and says so, if that is large or values seldom repeat. */
  private writeIndexes(values: ByteBuffer, count: number): boolean {
    const { dictionary, buffers } = this;
    if (buffers.indexes.length < count) buffers.indexes = new Int32Array(count);
    const { body, indexes } = buffers;
    dictionary.lookUp(values, indexes.subarray(0, count));
    const repeats = dictionary.size < 0.9 * (this.cells - this.nulls);
    this.usesDictionary = repeats && dictionary.values.length <= LARGEST_DICTIONARY;
    if (!this.usesDictionary) return false;
    this.used = { entries: dictionary.size, bytes: dictionary.values.length };
    const bits = Math.max(1, bitsFor(dictionary.size - 1));
    body.reserve(1);
    body.bytes[body.length++] = bits;
    writeHybrid(body, indexes, count, bits);
    return true;
  }

  private page(type: 'DATA_PAGE' | 'DICTIONARY_PAGE', { bytes, length }: ByteBuffer, details: object): Uint8Array {
    const compressed = COMPRESSORS[this.codec](bytes.subarray(0, length));
    const { header } = this.buffers;
    header.offset = 0;
    header.index = 0;
    serializeTCompactProtocol(
      header,
      struct(ids.PageHeader, {
        type: PageTypes.indexOf(type),
        uncompressed_page_size: length,
        compressed_page_size: compressed.length,
        crc: crc32(compressed) | 0,
        ...details,
      }),
    );
    this.uncompressedBytes += header.offset + length;
    this.compressedBytes += header.offset + compressed.length;
    return Buffer.concat([header.getBytes(), compressed]);
  }
}
