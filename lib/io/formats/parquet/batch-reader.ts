import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import type { ReadSink, Split } from '../../../core/plan/input-format.ts';
import { ReaderCache } from '../../../core/plan/reader-cache.ts';
import { InputError } from '../../../core/support/errors.ts';
import { KB, MB } from '../../../core/support/sizes.ts';
import type { OpenFile } from '../../storage/storage.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import { comparisonsIn, isComparable, limitedTo } from '../input/row-filter.ts';
import { jsonText } from '../output/cell-text.ts';
import { DecodeError } from './bytes.ts';
import { BadValue, Conversion } from './conversion.ts';
import { leavesOf, type RowGroup } from './footer.ts';
import { Kernel } from './kernel.ts';
import { type ColumnReader, IN_ORDER, LeafReader } from './leaf-reader.ts';
import type { Field } from './logical-types.ts';
import { NestedReader } from './nested-reader.ts';
import { Pages } from './pages.ts';
import { cellAt, type EmitRows, rowEmitter } from './row-maker.ts';
import { rowSelector } from './row-selector.ts';
import { BATCH } from './value-table.ts';

/** These two limits are for all the columns of a split together. */
const READ_AHEAD = 4 * MB;
const VALUES_IN_BATCHES = 1 << 17;
const BATCHES_BETWEEN_REPORTS = 16;

/** All that a task needs of the footer: the picked columns, in the row groups of its split. Splits count in rows. */
export interface ParquetLayout {
  fields: Field[];
  groups: RowGroup[];
  cells: CellOptions;
}

export const isFlat = ({ type, isRepeated }: Field): boolean => type !== undefined && !isRepeated;

/** Whether a filter can be applied to the column before its rows are built. */
export const isTestable = (field: Field, column: NamedColumn): boolean => isFlat(field) && isComparable(column);

/** Reads the row groups of one split: it decodes a batch of each column, and emits the batch as rows. */
export class BatchReader {
  private readonly split: Split<ParquetLayout>;
  private readonly sink: ReadSink;
  private readonly conversions: Conversion[];
  private readonly columns: ColumnReader[];
  private readonly emitRows: EmitRows;
  private readonly batchSize: number;
  /** The positions of the columns that the table's filter compares, and of the others. */
  private readonly compared: number[];
  private readonly others: number[];
  /** The rows of the batch that are needed. `select` lists them, and says how many there are. */
  private readonly selected: Int32Array;
  private readonly select: (count: number) => number;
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

    const testable = names.filter((_, i) => isTestable(fields[i], table.columns[i]));
    const filter = limitedTo(table.filter, testable);
    const compared = new Set(comparisonsIn(filter).map(({ column }) => names.indexOf(column)));
    this.compared = [...compared];
    this.others = [...names.keys()].filter((i) => !compared.has(i));
    this.selected = IN_ORDER.slice(0, this.batchSize);
    const readers = new Map(this.compared.map((i) => [names[i], this.columns[i]]));
    this.select = filter ? rowSelector(filter, readers, this.selected) : (count) => count;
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
    this.row = Math.max(split.start, firstRow);
    for (this.column of columns.keys())
      await columns[this.column].start(chunks[this.column], rows, this.row - firstRow);
    for (let batches = 1; this.row < end; batches++) {
      let count = Math.min(this.batchSize, end - this.row);
      for (this.column of columns.keys()) {
        const column = columns[this.column];
        if (column.available === 0) await column.fill();
        count = Math.min(count, column.available);
      }
      // The columns that the filter compares come first. If it needs no row of the batch, the others are skipped.
      for (this.column of this.compared) {
        if (columns[this.column].isBehind) await columns[this.column].catchUp();
        columns[this.column].decode(count);
      }
      const needed = this.select(count);
      for (this.column of this.others) {
        const column = columns[this.column];
        if (needed > 0 && column.isBehind) await column.catchUp();
        if (needed > 0) column.decode(count);
        else column.skip(count);
      }
      this.deliver(needed);
      if (needed < count) this.sink.filtered?.(count - needed);
      this.row += count;
      if (batches % BATCHES_BETWEEN_REPORTS !== 0 && this.row < end) continue;
      this.sink.progress(Math.floor((split.bytes * (this.row - split.start)) / (split.end - split.start)));
    }
  }

  /** Emits the first `count` of the selected rows, and rejects those with a bad value. */
  private deliver(count: number): void {
    const { columns, selected } = this;
    let from = 0;
    if (this.conversions.some(({ hasBadValues }) => hasBadValues)) {
      for (let at = 0; at < count; at++) {
        const bad = columns.findIndex((column) => cellAt(column, selected[at]) instanceof BadValue);
        if (bad < 0) continue;
        this.emitRows(columns, selected, from, at);
        this.reject(selected[at], bad);
        from = at + 1;
      }
    }
    this.emitRows(columns, selected, from, count);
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
