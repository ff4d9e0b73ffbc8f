import type { NamedColumn, TableSchema } from '../../job/table.ts';
import type { OpenFile } from '../../storage/storage.ts';
import { openFile } from '../../storage/stores.ts';
import { InputError } from '../../support/errors.ts';
import { KB, MB } from '../../support/sizes.ts';
import { total } from '../../support/total.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import type { InputFormat, ReadSink, Split } from '../input/input-format.ts';
import { MAX_COLUMNS } from '../input/limits.ts';
import { matchColumns, uniqueNames } from '../input/match-columns.ts';
import { ReaderCache } from '../input/reader-cache.ts';
import { jsonText } from '../output/cell-text.ts';
import { DecodeError } from './bytes.ts';
import { BadValue, Conversion } from './conversion.ts';
import { describeField } from './describe.ts';
import { leavesOf, type RowGroup, readFooter } from './footer.ts';
import { Kernel } from './kernel.ts';
import { type ColumnReader, LeafReader } from './leaf-reader.ts';
import type { Field } from './logical-types.ts';
import { NestedReader } from './nested-reader.ts';
import { Pages } from './pages.ts';
import { cellAt, type EmitRows, rowEmitter } from './row-maker.ts';
import { BATCH } from './value-table.ts';

/** These two limits are for all the columns of a split together. */
const READ_AHEAD = 4 * MB;
const VALUES_IN_BATCHES = 1 << 17;
/** A split that starts inside a row group decodes a page and a dictionary again, which pays only for many rows. */
const FEWEST_ROWS_IN_A_PIECE = 1 << 17;
const BATCHES_BETWEEN_REPORTS = 16;

/** All that a task needs of the footer: the picked columns, in the row groups of its split. Splits count in rows. */
interface ParquetLayout {
  fields: Field[];
  groups: RowGroup[];
  cells: CellOptions;
}

const isFlat = ({ type, isRepeated }: Field): boolean => type !== undefined && !isRepeated;
const bytesIn = ({ chunks }: RowGroup): number => total(chunks.flat(), ({ bytes }) => bytes);

/** Gathers small row groups into one split, and cuts a row group that is several times too large into several. */
function* splitsOf(groups: RowGroup[], splitSize: number, canCut: boolean) {
  for (let next = 0; next < groups.length; ) {
    const first = next;
    let bytes = bytesIn(groups[next++]);
    while (next < groups.length && bytes + bytesIn(groups[next]) <= splitSize) bytes += bytesIn(groups[next++]);
    const start = groups[first].firstRow;
    const rows = groups[next - 1].firstRow + groups[next - 1].rows - start;
    const pieces = canCut ? Math.max(1, Math.floor(Math.min(bytes / splitSize, rows / FEWEST_ROWS_IN_A_PIECE))) : 1;
    const startOf = (piece: number) => start + Math.round((rows * piece) / pieces);
    for (let piece = 0; piece < pieces; piece++) {
      const share = Math.ceil(bytes / pieces);
      yield { groups: groups.slice(first, next), start: startOf(piece), end: startOf(piece + 1), bytes: share };
    }
  }
}

/** Reads the row groups of one split: it decodes a batch of each column, and emits the batch as rows. */
class BatchReader {
  private readonly split: Split<ParquetLayout>;
  private readonly sink: ReadSink;
  private readonly conversions: Conversion[];
  private readonly columns: ColumnReader[];
  private readonly emitRows: EmitRows;
  private readonly batchSize: number;
  /** The row and the column in hand, for error messages. */
  private row: number;
  private column = 0;

  constructor(file: OpenFile, split: Split<ParquetLayout>, table: TableSchema, sink: ReadSink) {
    const { fields, cells } = split.layout;
    const leaves = fields.flatMap(leavesOf).length;
    const readAhead = Math.max(KB, Math.floor(READ_AHEAD / Math.max(4, leaves)));
    this.batchSize = Math.min(BATCH, Math.ceil(VALUES_IN_BATCHES / leaves));
    const cache = sink.cache ?? new ReaderCache();
    const kernel = cache.get('Parquet kernel', () => new Kernel());
    this.split = split;
    this.sink = sink;
    this.row = split.start;
    this.conversions = table.columns.map((column) => new Conversion(column, cells));
    this.columns = fields.map((field, i) => {
      const conversion = this.conversions[i];
      const readerOf = (leaf: Field) => {
        const values = isFlat(field) ? conversion.readerOf(leaf) : conversion.partReaderOf(leaf);
        return new LeafReader(leaf, new Pages(file, leaf, readAhead, kernel), values, this.batchSize);
      };
      return isFlat(field) ? readerOf(field) : new NestedReader(field, readerOf, conversion.converter());
    });
    const names = table.columns.map(({ name }) => name);
    this.emitRows = rowEmitter(names, this.columns, sink.row, cache);
  }

  async read(): Promise<void> {
    for (const group of this.split.layout.groups) {
      try {
        await this.readGroup(group);
      } catch (error) {
        if (!(error instanceof DecodeError)) throw error;
        const place = `${this.placeOf(this.row, this.column)}, page at byte ${this.columns[this.column].position}`;
        throw new InputError(
          `${this.split.file.path}, near ${place}: the Parquet data cannot be read: ${error.message}.`,
        );
      }
    }
    this.sink.progress(this.split.bytes);
  }

  private async readGroup({ firstRow, rows, chunks }: RowGroup): Promise<void> {
    const { columns, split } = this;
    const end = Math.min(split.end, firstRow + rows);
    for (this.column of columns.keys())
      await columns[this.column].start(chunks[this.column], rows, this.row - firstRow);
    for (let batches = 1; this.row < end; batches++) {
      let count = Math.min(this.batchSize, end - this.row);
      for (this.column = 0; this.column < columns.length; this.column++) {
        const column = columns[this.column];
        if (column.available === 0) await column.fill();
        count = Math.min(count, column.available);
      }
      for (this.column = 0; this.column < columns.length; this.column++) columns[this.column].decode(count);
      this.deliver(count);
      this.row += count;
      if (batches % BATCHES_BETWEEN_REPORTS !== 0 && this.row < end) continue;
      this.sink.progress(Math.floor((split.bytes * (this.row - split.start)) / (split.end - split.start)));
    }
  }

  private deliver(count: number): void {
    const { columns } = this;
    let from = 0;
    if (this.conversions.some(({ hasRefused }) => hasRefused)) {
      for (let i = 0; i < count; i++) {
        const refusing = columns.findIndex(({ table, indexes }) => table.cells[indexes[i]] instanceof BadValue);
        if (refusing < 0) continue;
        this.emitRows(columns, from, i);
        this.reject(i, refusing);
        from = i + 1;
      }
    }
    this.emitRows(columns, from, count);
  }

  private reject(i: number, column: number): void {
    const cells = this.columns.map((each) => cellAt(each, i));
    const stored = cells.map((cell) => (cell instanceof BadValue ? cell.stored : cell));
    this.sink.reject({
      file: this.split.file.path,
      place: this.placeOf(this.row + i, column),
      reason: (cells[column] as BadValue).reason,
      record: jsonText(new Map(this.split.layout.fields.map(({ name }, c) => [name, stored[c]]))),
    });
  }

  private placeOf(row: number, column: number): string {
    return `row ${row + 1}, column ${JSON.stringify(this.split.layout.fields[column].name)}`;
  }
}

/** A type that we cannot decode may still be read as bytes, by a column that is declared binary. */
function checkSupported(path: string, field: Field, { type }: NamedColumn): void {
  for (const { logicalType } of leavesOf(field)) {
    if (logicalType?.is !== 'UNSUPPORTED' || (type === 'binary' && field.type?.endsWith('BYTE_ARRAY'))) continue;
    throw new InputError(
      `${path}, column ${JSON.stringify(field.name)}: it holds ${logicalType.what}, which is not supported.`,
    );
  }
}

export const parquet: InputFormat<ParquetLayout> = {
  async describe(file) {
    const { columns, groups, writer } = await readFooter(file);
    const codecs = new Set(groups.flatMap(({ chunks }) => chunks.flat().map(({ codec }) => codec.toLowerCase())));
    const names = uniqueNames(columns.map(({ name }) => name));
    return {
      dialect: { codec: [...codecs].join(', ') || 'none', 'row groups': `${groups.length}`, ...(writer && { writer }) },
      columns: columns.map((field, i) => describeField(field, names[i])),
    };
  },

  async split(file, table, splitSize, { decimal, dateOrder, twoDigitYearStart }) {
    const footer = await readFooter(file);
    if (table.lines) throw new InputError(`${file.path} is a Parquet file, which has columns and no lines of text.`);
    if (table.columns.length > MAX_COLUMNS) throw new InputError(`${file.path} has over ${MAX_COLUMNS} columns.`);
    const names = footer.columns.map(({ name }) => name);
    const picked = matchColumns(file.path, names, table.columns);
    const fields = picked.map((at) => footer.columns[at]);
    for (const [i, field] of fields.entries()) checkSupported(file.path, field, table.columns[i]);
    const narrowed = (group: RowGroup) => ({ ...group, chunks: picked.map((at) => group.chunks[at]) });
    return Array.from(splitsOf(footer.groups, splitSize, fields.every(isFlat)), ({ groups, ...range }) => {
      const layout = { fields, groups: groups.map(narrowed), cells: { decimal, dateOrder, twoDigitYearStart } };
      return { file, format: 'parquet', layout, guessed: false, ...range };
    });
  },

  async read(split, table, sink) {
    const chunks = split.layout.groups.flatMap((group) => group.chunks.flat());
    const ranges = chunks.map(({ start, bytes }) => ({ start, end: start + bytes }));
    const file = await openFile(split.file, ranges);
    try {
      sink.began(split.start);
      await new BatchReader(file, split, table, sink).read();
      return split.end;
    } finally {
      file.close();
    }
  },
};
