// npm run bench:libraries: what we write by hand, against the library that does the same. One process, one core.
import fs from 'node:fs';
import path from 'node:path';
import { parse } from 'csv-parse';
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from 'hyparquet';
import { Packr } from 'msgpackr';
import { Bench } from 'tinybench';
import type { TableSchema } from '../lib/core/job/table.ts';
import type { FileInfo } from '../lib/core/plan/input-format.ts';
import { MB } from '../lib/core/support/sizes.ts';
import { Encoder } from '../lib/core/values/codec/encoder.ts';
import type { Row } from '../lib/core/values/row.ts';
import { formatOf, inputFormat } from '../lib/io/formats/input/readers.ts';
import { localStorage } from '../lib/io/storage/local/local.ts';
import { Cache } from './cache.ts';
import { parquetComparisons } from './parquet-libraries.ts';
import { markdownTable } from './report.ts';
import events from './workloads/events.ts';
import { records } from './workloads/tables.ts';
import { lineitem } from './workloads/tpch/tables.ts';

/** Gives each row to `take`, or else returns how many rows it handled. */
type Work = (take: (row: Row) => void) => Promise<unknown>;

const REPEATS = 3;
const cache = new Cache();
const csvFile = path.join(await cache.data('sort', 0.2), 'records.csv');
const jsonFile = path.join(await cache.data('events', 0.1), 'events.jsonl');
const parquetFile = path.join(await cache.data('tpch-parquet', 1), 'lineitem.parquet');

const ourReader =
  (name: string, table: TableSchema): Work =>
  async (row) => {
    const file = (await localStorage.stat(name)) as FileInfo;
    const format = await inputFormat(await formatOf(file, table));
    const sink = { row, reject() {}, warn() {}, began() {}, progress() {} };
    for (const split of await format.split(file, table, 1024 * MB, {})) await format.read(split, table, sink);
  };

const csvParse: Work = (take) =>
  new Promise((resolve) => {
    fs.createReadStream(csvFile)
      .pipe(parse({ from: 2 }))
      .on('data', ([id, text, value]) => take({ id: Number(id), text, value: Number(value) }))
      .on('end', resolve);
  });

const jsonParse: Work = async (take) => {
  let unfinished = '';
  for await (const text of fs.createReadStream(jsonFile, 'utf8')) {
    const lines = (unfinished + text).split('\n');
    unfinished = lines.pop() as string;
    for (const line of lines) {
      const { country, amount } = JSON.parse(line);
      take({ country, amount });
    }
  }
};

const hyparquet: Work = async (take) => {
  const file = await asyncBufferFromFile(parquetFile);
  const metadata = await parquetMetadataAsync(file);
  const columns = ['l_orderkey', 'l_extendedprice', 'l_shipdate', 'l_shipmode'];
  let rowStart = 0;
  for (const group of metadata.row_groups) {
    const rowEnd = rowStart + Number(group.num_rows);
    for (const row of await parquetReadObjects({ file, metadata, columns, rowStart, rowEnd })) take(row);
    rowStart = rowEnd;
  }
};

const rows: Row[] = [];
await ourReader(csvFile, records.schema)((row) => rows.push(row));
const arena = new Encoder(64 * MB);
const packr = new Packr({ structures: [] });

const encoding =
  (write: (row: Row) => void): Work =>
  async (take) => {
    arena.length = 0;
    for (const row of rows) {
      write(row);
      take(row);
    }
  };

function pack(row: Row): void {
  const bytes = packr.pack(row);
  arena.bytes.set(bytes, arena.length);
  arena.length += bytes.length;
}

/** The median time of a row, in the runs that tinybench samples after a warm-up. */
async function nanosecondsPerRow(work: Work): Promise<number> {
  let count = 0;
  const task = async () => {
    count = 0;
    const returned = await work(() => count++);
    count ||= Number(returned);
  };
  const bench = new Bench({ time: 0, iterations: REPEATS, warmupTime: 0, warmupIterations: 1, throws: true });
  const [{ result }] = await bench.add('work', task, { async: true }).run();
  return result.state === 'completed' ? (1e6 * result.latency.p50) / count : Number.NaN;
}

async function compare(name: string, ours: Work, library: string, theirs: Work) {
  const [own, other] = [await nanosecondsPerRow(ours), await nanosecondsPerRow(theirs)];
  const figures = { 'Our ns a row': own.toFixed(0), Its: other.toFixed(0), 'Ours over its': (own / other).toFixed(2) };
  return { Work: name, Library: library, ...figures };
}

const picked = lineitem.pick('order', 'price', 'shipped', 'shipMode').schema;
const ofParquet = [];
for (const each of await parquetComparisons(parquetFile, rows, cache.scratch())) ofParquet.push(await compare(...each));
console.log(
  markdownTable([
    await compare('Reading three columns of CSV', ourReader(csvFile, records.schema), 'csv-parse', csvParse),
    await compare(
      'Reading two of ten JSON fields',
      ourReader(jsonFile, events.inputs.events.schema),
      'JSON.parse',
      jsonParse,
    ),
    await compare(
      'Encoding those rows one by one',
      encoding((row) => arena.write(row)),
      'msgpackr',
      encoding(pack),
    ),
    await compare('Reading four columns of Parquet', ourReader(parquetFile, picked), 'hyparquet', hyparquet),
    ...ofParquet,
  ]),
);
