// The parts of Parquet that we write by hand, each beside a library that does the same, for libraries.ts to time.
import fs from 'node:fs';
import path from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { deserializeTCompactProtocol } from 'hyparquet/src/thrift.js';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { snappyUncompressor } from 'hysnappy';
import { decompressBlock } from 'lz4js';
import type { FileInfo } from '../lib/core/plan/input-format.ts';
import type { Row } from '../lib/core/values/row.ts';
import { writePart } from '../lib/io/formats/output/parts.ts';
import { ByteReader, viewOf } from '../lib/io/formats/parquet/bytes.ts';
import { decompress } from '../lib/io/formats/parquet/codecs.ts';
import { readFooter } from '../lib/io/formats/parquet/footer.ts';
import { Kernel } from '../lib/io/formats/parquet/kernel.ts';
import { PageHeader } from '../lib/io/formats/parquet/metadata.ts';
import { fieldsOf, readStruct } from '../lib/io/formats/parquet/thrift.ts';
import { parquetOutput } from '../lib/io/formats/parquet/writer.ts';
import { localStorage } from '../lib/io/storage/local/local.ts';

/** Returns how many rows it handled. */
type Work = () => Promise<number>;
type Comparison = [work: string, ours: Work, library: string, theirs: Work];

const ROWS = 1_000_000;
const FOOTER_REPEATS = 100;

/** The first rows of a Parquet file, as the compressed pages that DuckDB makes of them. */
async function pagesOf(source: string, codec: string, folder: string) {
  const file = path.join(folder, `${codec}.parquet`);
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`COPY (FROM read_parquet($source) LIMIT ${ROWS}) TO $file (COMPRESSION ${codec})`, { source, file });
  const contents = fs.readFileSync(file);
  const { groups } = await readFooter((await localStorage.stat(file)) as FileInfo);
  const pages = [];
  for (const { start, bytes } of groups.flatMap(({ chunks }) => chunks.flat())) {
    for (const chunk = new ByteReader(contents.subarray(start, start + bytes)); chunk.at < bytes; ) {
      const header = fieldsOf(readStruct(chunk), PageHeader, 'a page');
      const output = Buffer.alloc(header.uncompressed_page_size as number);
      pages.push({ input: chunk.take(header.compressed_page_size as number), output });
    }
  }
  return pages;
}

async function decompressing(source: string, folder: string): Promise<Comparison[]> {
  const kernel = new Kernel();
  const uncompress = snappyUncompressor();
  const each = (pages: typeof snappy, expand: (input: Buffer, output: Buffer) => unknown) => async () => {
    for (const { input, output } of pages) await expand(input, output);
    return ROWS;
  };
  const snappy = await pagesOf(source, 'SNAPPY', folder);
  const lz4 = await pagesOf(source, 'LZ4_RAW', folder);
  return [
    [
      'Decompressing 16 columns of Snappy',
      each(snappy, (input, output) => decompress('SNAPPY', input, output, kernel)),
      'hysnappy',
      each(snappy, (input, output) => uncompress(input, output.length)),
    ],
    [
      'Decompressing 16 columns of LZ4',
      each(lz4, (input, output) => decompress('LZ4_RAW', input, output, kernel)),
      'lz4js',
      each(lz4, (input, output) => decompressBlock(input, output, 0, input.length, 0)),
    ],
  ];
}

async function decodingFooter(source: string): Promise<Comparison> {
  const contents = fs.readFileSync(source);
  const footer = contents.subarray(-8 - contents.readUInt32LE(contents.length - 8), -8);
  const { groups } = await readFooter((await localStorage.stat(source)) as FileInfo);
  const repeated = (decode: () => unknown) => async () => {
    for (let i = 0; i < FOOTER_REPEATS; i++) decode();
    return FOOTER_REPEATS * groups.length;
  };
  return [
    "Decoding a footer's Thrift, for each row group",
    repeated(() => readStruct(new ByteReader(footer))),
    'hyparquet',
    repeated(() => deserializeTCompactProtocol({ view: viewOf(footer), offset: 0 })),
  ];
}

function writing(rows: Row[], folder: string): Comparison {
  const columns = [
    { name: 'id', type: 'integer', stored: 'INT32' },
    { name: 'text', type: 'text', stored: 'STRING' },
    { name: 'value', type: 'number', stored: 'DOUBLE' },
  ] as const;
  const file = path.join(folder, 'written.parquet');
  const options = { columns: [...columns], formulaGuard: false };
  const ours = async () => (await writePart(parquetOutput, [rows], file, options)).rows;
  const theirs = async () => {
    const columnData = columns.map(({ name, stored }) => ({ name, type: stored, data: rows.map((row) => row[name]) }));
    fs.writeFileSync(file, Buffer.from(parquetWriteBuffer({ columnData })));
    return rows.length;
  };
  return ['Writing three columns of Parquet', ours, 'hyparquet-writer', theirs];
}

/** `lineitem` is TPC-H's Parquet file, and `records` are rows of an `id`, a `text` and a `value`. */
export async function parquetComparisons(lineitem: string, records: Row[], folder: string): Promise<Comparison[]> {
  return [...(await decompressing(lineitem, folder)), await decodingFooter(lineitem), writing(records, folder)];
}
