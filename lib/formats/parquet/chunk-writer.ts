// A column chunk is a dictionary page, where that pays, and then data pages. Each page is a Thrift header with a
// checksum, followed by compressed bytes: for a data page, which rows have a value, and then the values or their
// numbers in the dictionary.
import { crc32, gzipSync } from 'node:zlib';
import type { ColumnMetaData, Encoding } from 'hyparquet';
import { Encodings, PageTypes } from 'hyparquet/src/constants.js';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';
import { snappyCompressor } from 'hysnappy';
import { MB } from '../../support/sizes.ts';
import type { ColumnStorage, Stored } from './column-storage.ts';

const COMPRESSORS = { SNAPPY: snappyCompressor(), GZIP: (bytes: Uint8Array) => gzipSync(bytes, { level: 2 }) };
export type WrittenCodec = keyof typeof COMPRESSORS;

const LARGEST_DICTIONARY = MB;
/** What an entry costs in memory beyond its own bytes. */
const ENTRY_OVERHEAD = 64;
const RLE = Encodings.indexOf('RLE');

export const sizeOf = (value: Stored | null): number => (typeof value === 'string' ? 4 + value.length : 8);

/** Encodes one column of one row group, a page at a time. */
export class ChunkWriter {
  private readonly storage: ColumnStorage;
  private readonly codec: WrittenCodec;
  private readonly pages: Uint8Array[] = [];
  private readonly encodings = new Set<Encoding>(['PLAIN', 'RLE']);
  private readonly dictionary = new Map<Stored, number>();
  private dictionaryBytes = 0;
  /** How many of the dictionary's entries the pages refer to. */
  private entries = 0;
  private usesDictionary: boolean;
  private rows = 0;
  private compressedBytes = 0;
  private uncompressedBytes = 0;

  constructor(storage: ColumnStorage, codec: WrittenCodec) {
    this.storage = storage;
    this.codec = codec;
    this.usesDictionary = storage.element.type !== 'BOOLEAN';
  }

  /** About how much memory it holds. */
  get heldBytes(): number {
    return this.compressedBytes + this.dictionaryBytes + ENTRY_OVERHEAD * this.dictionary.size;
  }

  addPage(cells: (Stored | null)[]): void {
    const levels = new Uint8Array(cells.length);
    for (let i = 0; i < cells.length; i++) levels[i] = cells[i] === null ? 0 : 1;
    const values = (levels.includes(0) ? cells.filter((cell) => cell !== null) : cells) as Stored[];
    const body = new ByteWriter(1024 + 2 * cells.length);
    body.appendUint32(0);
    const levelBytes = writeRleBitPackedHybrid(body, levels, 1);
    body.view.setUint32(0, levelBytes, true);

    const indexes = this.usesDictionary && values.length > 0 ? this.lookUp(values) : undefined;
    if (indexes) {
      const bitWidth = Math.max(1, 32 - Math.clz32(this.entries - 1));
      body.appendUint8(bitWidth);
      writeRleBitPackedHybrid(body, indexes, bitWidth);
    } else {
      body.appendBytes(this.storage.plain(values));
    }
    const encoding = indexes ? 'RLE_DICTIONARY' : 'PLAIN';
    const header = { field_1: cells.length, field_2: Encodings.indexOf(encoding), field_3: RLE, field_4: RLE };
    this.pages.push(this.page('DATA_PAGE', body.getBytes(), { field_5: header }));
    this.encodings.add(encoding);
    this.rows += cells.length;
  }

  /** The chunk's bytes, and its entry in the footer if they are put at `offset`. */
  finish(offset: number): { pages: Uint8Array[]; metadata: ColumnMetaData } {
    const { pages, entries, storage } = this;
    if (entries > 0) {
      const body = storage.plain([...this.dictionary.keys()].slice(0, entries));
      const header = { field_1: entries, field_2: Encodings.indexOf('PLAIN') };
      pages.unshift(this.page('DICTIONARY_PAGE', body, { field_7: header }));
    }
    const metadata = {
      type: storage.element.type as ColumnMetaData['type'],
      path_in_schema: [storage.element.name],
      codec: this.codec,
      encodings: [...this.encodings],
      num_values: BigInt(this.rows),
      total_compressed_size: BigInt(this.compressedBytes),
      total_uncompressed_size: BigInt(this.uncompressedBytes),
      dictionary_page_offset: entries > 0 ? BigInt(offset) : undefined,
      data_page_offset: BigInt(offset + (entries > 0 ? pages[0].length : 0)),
    };
    return { pages, metadata };
  }

  /** The values' numbers in the dictionary. It is given up for good if it grows large or its values hardly repeat. */
  private lookUp(values: Stored[]): Int32Array | undefined {
    const { dictionary } = this;
    const indexes = new Int32Array(values.length);
    for (let i = 0, index = 0; i < values.length; i++) {
      const value = values[i];
      if (i === 0 || value !== values[i - 1]) index = dictionary.get(value) ?? this.newEntry(value);
      indexes[i] = index;
    }
    const repeats = dictionary.size < 0.9 * (this.rows + values.length);
    this.usesDictionary = repeats && this.dictionaryBytes <= LARGEST_DICTIONARY;
    if (this.usesDictionary) this.entries = dictionary.size;
    return this.usesDictionary ? indexes : undefined;
  }

  private newEntry(value: Stored): number {
    this.dictionaryBytes += sizeOf(value);
    return this.dictionary.set(value, this.dictionary.size).size - 1;
  }

  private page(type: 'DATA_PAGE' | 'DICTIONARY_PAGE', body: Uint8Array, details: object): Uint8Array {
    const compressed = COMPRESSORS[this.codec](body);
    const header = new ByteWriter(64);
    serializeTCompactProtocol(header, {
      field_1: PageTypes.indexOf(type),
      field_2: body.length,
      field_3: compressed.length,
      field_4: crc32(compressed) | 0,
      ...details,
    });
    this.uncompressedBytes += header.offset + body.length;
    this.compressedBytes += header.offset + compressed.length;
    return Buffer.concat([header.getBytes(), compressed]);
  }
}
