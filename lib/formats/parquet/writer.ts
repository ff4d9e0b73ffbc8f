// A file is "PAR1", its row groups, a footer that says where their column chunks lie, and "PAR1" again.
// A part is row groups alone, so parts can be put end to end under one footer.
import fs from 'node:fs';
import type { ColumnMetaData } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { writeFully } from '../../storage/local.ts';
import { MB } from '../../support/sizes.ts';
import { cellOf } from '../cell-text.ts';
import type { PartedFormat, PartWriter, WriteOptions } from '../output-format.ts';
import { atLeastOneColumn, copyPart, withFile } from '../parts.ts';
import { ChunkWriter, sizeOf, type WrittenCodec } from './chunk-writer.ts';
import { type ColumnStorage, type Stored, storageOf } from './column-storage.ts';

const MAGIC = Buffer.from('PAR1');
const PAGE_ROWS = 1 << 15;
/** The most that one page of every column may hold together. */
const PAGES_BYTES = 2 * MB;
const GROUP_ROWS = 1 << 19;
const GROUP_BYTES = 16 * MB;

/** The chunks of a row group, one for each column. */
type Group = ColumnMetaData[];

const total = (chunks: Group, size: 'total_compressed_size' | 'total_uncompressed_size'): bigint =>
  chunks.reduce((sum, chunk) => sum + chunk[size], 0n);

/** Writes chunks one after another. Their offsets count from the first. */
function chunkAppender(write: (page: Uint8Array) => void): (chunk: ChunkWriter) => ColumnMetaData {
  let offset = 0;
  return (chunk) => {
    const { pages, metadata } = chunk.finish(offset);
    for (const page of pages) write(page);
    offset += Number(metadata.total_compressed_size);
    return metadata;
  };
}

const movedBy = (distance: bigint, chunk: ColumnMetaData): ColumnMetaData => ({
  ...chunk,
  data_page_offset: chunk.data_page_offset + distance,
  dictionary_page_offset:
    chunk.dictionary_page_offset === undefined ? undefined : chunk.dictionary_page_offset + distance,
});

function footer(columns: ColumnStorage[], parts: Group[][]): Uint8Array {
  let start = BigInt(MAGIC.length);
  const groups = parts.flatMap((part) => {
    const moved = part.map((group) => group.map((chunk) => movedBy(start, chunk)));
    start += total(part.flat(), 'total_compressed_size');
    return moved;
  });
  const bytes = new ByteWriter();
  writeMetadata(bytes, {
    version: 2,
    created_by: 'millrace',
    schema: [{ name: 'schema', num_children: columns.length }, ...columns.map(({ element }) => element)],
    num_rows: groups.reduce((rows, [first]) => rows + first.num_values, 0n),
    row_groups: groups.map((chunks) => ({
      columns: chunks.map((meta_data) => ({ file_offset: 0n, meta_data })),
      num_rows: chunks[0].num_values,
      total_byte_size: total(chunks, 'total_uncompressed_size'),
    })),
    metadata_length: 0,
  });
  bytes.appendBytes(MAGIC);
  return bytes.getBytes();
}

function openPart(path: string, options: WriteOptions): PartWriter<Group[]> {
  const columns = atLeastOneColumn(options.columns).map(storageOf);
  const emptyPages = () => columns.map((): (Stored | null)[] => []);
  const newChunks = () => columns.map((column) => new ChunkWriter(column, 'SNAPPY'));
  const append = chunkAppender((page) => fs.appendFileSync(path, page));
  const groups: Group[] = [];
  let pages = emptyPages();
  let pagesBytes = 0;
  let chunks = newChunks();
  let rows = 0;
  let groupStart = 0;
  fs.writeFileSync(path, '');

  function endPages(): void {
    for (const [i, chunk] of chunks.entries()) chunk.addPage(pages[i]);
    rows += pages[0].length;
    pages = emptyPages();
    pagesBytes = 0;
  }

  function endGroup(): void {
    groups.push(chunks.map(append));
    chunks = newChunks();
    groupStart = rows;
  }

  return {
    add(row) {
      for (let i = 0; i < columns.length; i++) {
        const value = cellOf(row, columns[i].element.name);
        const cell = value === null || value === undefined ? null : columns[i].store(value);
        pages[i].push(cell);
        pagesBytes += sizeOf(cell);
      }
      if (pagesBytes < PAGES_BYTES && pages[0].length < PAGE_ROWS) return;
      endPages();
      const held = chunks.reduce((sum, { heldBytes }) => sum + heldBytes, 0);
      if (held >= GROUP_BYTES || rows - groupStart >= GROUP_ROWS) endGroup();
    },

    async finish() {
      if (pages[0].length > 0) endPages();
      if (rows > groupStart) endGroup();
      return { path, rows, guardedCells: 0, detail: groups };
    },
  };
}

export const parquetOutput: PartedFormat<Group[]> = {
  needsTypes: true,
  openPart,

  async joinParts(parts, write, options) {
    await write(MAGIC);
    for (const part of parts) await copyPart(part.path, write);
    const groups = parts.map(({ detail }) => detail ?? []);
    await write(footer(atLeastOneColumn(options.columns).map(storageOf), groups));
  },
};

/** A whole column as numbers. NaN is null, a date-time counts seconds since 1970, and text is an index into `labels`. */
export interface NumberedColumn {
  name: string;
  type: 'integer' | 'number' | 'dateTime' | 'text';
  values: Float64Array;
  labels?: readonly string[];
}

/**
 * Writes equally long columns as a file of one row group, with no object for any row. Each column is written before
 * the next is asked for, so `columns` can be a generator that makes them one at a time.
 */
export function writeParquetColumns(
  path: string,
  columns: Iterable<NumberedColumn>,
  { codec }: { codec: WrittenCodec },
): Promise<void> {
  return withFile(path, 'w', (fd) => {
    writeFully(fd, MAGIC);
    const append = chunkAppender((page) => writeFully(fd, page));
    const written: ColumnStorage[] = [];
    const group: Group = [];
    for (const { name, type, values, labels } of columns) {
      const storage = storageOf({ name, type });
      const chunk = new ChunkWriter(storage, codec);
      const scale = type === 'dateTime' ? 1e6 : 1;
      for (let start = 0; start < values.length; start += 4 * PAGE_ROWS) {
        const cells = new Array<Stored | null>(Math.min(4 * PAGE_ROWS, values.length - start));
        for (let i = 0; i < cells.length; i++) {
          const value = values[start + i];
          cells[i] = Number.isNaN(value) ? null : labels ? labels[value] : value * scale;
        }
        chunk.addPage(cells);
      }
      written.push(storage);
      group.push(append(chunk));
      if (BigInt(values.length) !== group[0].num_values) throw new RangeError(`Column "${name}" differs in length.`);
    }
    writeFully(fd, footer(written, [[group]]));
  });
}
