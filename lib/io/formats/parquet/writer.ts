// A file is "PAR1", its row groups, a footer that says where their column chunks lie, and "PAR1" again.
// A part is row groups alone, so parts can be put end to end under one footer.
import fs from 'node:fs';
import { crc32 } from 'node:zlib';
import type { ColumnMetaData } from 'hyparquet';
import { ByteWriter } from 'hyparquet-writer/src/bytewriter.js';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { writeFully } from '../../../core/support/files.ts';
import { MB } from '../../../core/support/sizes.ts';
import { total } from '../../../core/support/total.ts';
import { DateTime } from '../../../core/values/types/time.ts';
import type { OutputColumn, PartedFormat, PartWriter, WriteOptions } from '../output/output-format.ts';
import { atLeastOneColumn, copyPart, withFile } from '../output/parts.ts';
import { ChunkWriter, PageBuffers, type WrittenCodec } from './writing/chunk-writer.ts';
import { leavesFor } from './writing/leaves.ts';

const MAGIC = Buffer.from('PAR1');
const PAGE_ROWS = 1 << 14;
/** The most that one page of every column may hold together. */
const PAGES_BYTES = 2 * MB;
/** The pages' size is checked after about this many more bytes, as estimated from the rows so far. */
const BYTES_BETWEEN_CHECKS = 64 * 1024;
const MOST_ROWS_BETWEEN_CHECKS = 32;
const GROUP_ROWS = 1 << 19;
const GROUP_BYTES = 16 * MB;
/** The least and the greatest text are cut to this. */
const BOUND_BYTES = 64;

/** A row group: a chunk for each leaf. */
interface Group {
  rows: number;
  chunks: ColumnMetaData[];
}

const totalOf = (chunks: ColumnMetaData[], size: 'total_compressed_size' | 'total_uncompressed_size'): bigint =>
  chunks.reduce((sum, chunk) => sum + chunk[size], 0n);

/** Finishes chunks one after another, and gives their bytes. Their offsets count from the first. */
function chunkAppender(write: (bytes: Uint8Array) => void): (writers: ChunkWriter[]) => ColumnMetaData[] {
  let offset = 0;
  return (writers) => {
    const finished = writers.map((writer) => {
      const chunk = writer.finish(offset);
      offset += Number(chunk.metadata.total_compressed_size);
      return chunk;
    });
    for (const page of finished.flatMap(({ pages }) => pages)) write(page);
    return finished.map(({ metadata }) => metadata);
  };
}

const movedBy = (distance: bigint, chunk: ColumnMetaData): ColumnMetaData => ({
  ...chunk,
  data_page_offset: chunk.data_page_offset + distance,
  dictionary_page_offset:
    chunk.dictionary_page_offset === undefined ? undefined : chunk.dictionary_page_offset + distance,
});

function footer(columns: OutputColumn[], parts: Group[][]): Uint8Array {
  let start = BigInt(MAGIC.length);
  const groups = parts.flatMap((part) => {
    const moved = part.map(({ rows, chunks }) => ({ rows, chunks: chunks.map((chunk) => movedBy(start, chunk)) }));
    for (const { chunks } of part) start += totalOf(chunks, 'total_compressed_size');
    return moved;
  });
  const bytes = new ByteWriter();
  const metadata = {
    version: 2,
    created_by: 'millrace',
    schema: leavesFor(columns).schema,
    num_rows: BigInt(total(groups, ({ rows }) => rows)),
    row_groups: groups.map(({ rows, chunks }) => ({
      columns: chunks.map((meta_data) => ({ file_offset: 0n, meta_data })),
      num_rows: BigInt(rows),
      total_byte_size: totalOf(chunks, 'total_uncompressed_size'),
    })),
    metadata_length: 0,
  };
  writeMetadata(bytes, metadata, BOUND_BYTES);
  bytes.appendBytes(MAGIC);
  return bytes.getBytes();
}

function openPart(path: string, options: WriteOptions): PartWriter<Group[]> {
  const { leaves, addRow } = leavesFor(atLeastOneColumn(options.columns));
  const buffers = new PageBuffers();
  const newChunks = () => leaves.map((leaf) => new ChunkWriter(leaf, 'SNAPPY', buffers));
  let checksum = 0;
  const append = chunkAppender((page) => {
    fs.appendFileSync(path, page);
    checksum = crc32(page, checksum);
  });
  const groups: Group[] = [];
  let chunks = newChunks();
  let rows = 0;
  let pageStart = 0;
  let groupStart = 0;
  let nextCheck = 1;
  fs.writeFileSync(path, '');

  function endPages(): void {
    for (const chunk of chunks) chunk.takePage();
    pageStart = rows;
  }

  function endGroup(): void {
    groups.push({ rows: rows - groupStart, chunks: append(chunks) });
    chunks = newChunks();
    groupStart = rows;
  }

  function checkSizes(): void {
    const bytes = total(leaves, ({ values, cells }) => values.length + cells);
    nextCheck =
      rows + Math.min(MOST_ROWS_BETWEEN_CHECKS, Math.ceil((BYTES_BETWEEN_CHECKS * (rows - pageStart)) / bytes));
    if (bytes < PAGES_BYTES && rows - pageStart < PAGE_ROWS) return;
    endPages();
    if (total(chunks, ({ heldBytes }) => heldBytes) >= GROUP_BYTES || rows - groupStart >= GROUP_ROWS) endGroup();
  }

  return {
    add(row) {
      addRow(row);
      if (++rows === nextCheck) checkSizes();
    },

    async finish() {
      if (rows > pageStart) endPages();
      if (rows > groupStart) endGroup();
      return { path, rows, checksum, guardedCells: 0, detail: groups };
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
    await write(footer(atLeastOneColumn(options.columns), groups));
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
    const written: OutputColumn[] = [];
    const group: Group = { rows: 0, chunks: [] };
    for (const { name, type, values, labels } of columns) {
      if (written.push({ name, type }) === 1) group.rows = values.length;
      if (values.length !== group.rows) throw new RangeError(`Column "${name}" differs in length.`);
      const [leaf] = leavesFor([{ name, type }]).leaves;
      const chunk = new ChunkWriter(leaf, codec, new PageBuffers());
      for (const [i, value] of values.entries()) {
        if (Number.isNaN(value)) leaf.addNull(0, 0);
        else leaf.put(leaf.open(0), (labels?.[value] ?? (type === 'dateTime' ? new DateTime(value) : value)) as never);
        if (leaf.cells === 8 * PAGE_ROWS || i === values.length - 1) chunk.takePage();
      }
      group.chunks.push(...append([chunk]));
    }
    writeFully(fd, footer(written, [[group]]));
  });
}
