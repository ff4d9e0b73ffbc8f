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
import { cellAt, rowEmitter } from './row-maker.ts';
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
export async function readBatches(
  file: OpenFile,
  split: Split<ParquetLayout>,
  table: TableSchema,
  sink: ReadSink,
): Promise<void> {
  const { fields, groups, cells } = split.layout;
  const leaves = fields.flatMap(leavesOf).length;
  const readAhead = Math.max(KB, Math.floor(READ_AHEAD / Math.max(4, leaves)));
  const batchSize = Math.min(BATCH, Math.ceil(VALUES_IN_BATCHES / leaves));
  const cache = sink.cache ?? new ReaderCache();
  const kernel = cache.get('Parquet kernel', () => new Kernel());
  const conversions = table.columns.map((column) => new Conversion(column, cells));
  const columns = fields.map((field, i): ColumnReader => {
    const readerOf = (leaf: Field) => {
      const values = isFlat(field) ? conversions[i].readerOf(leaf) : conversions[i].partReaderOf(leaf);
      return new LeafReader(leaf, new Pages(file, leaf, readAhead, kernel), values, batchSize);
    };
    return isFlat(field) ? readerOf(field) : new NestedReader(field, readerOf, conversions[i].converter());
  });
  const names = table.columns.map(({ name }) => name);
  const emitRows = rowEmitter(names, columns, sink.row, cache);

  const testable = names.filter((_, i) => isTestable(fields[i], table.columns[i]));
  const filter = limitedTo(table.filter, testable);
  const compared = [...new Set(comparisonsIn(filter).map(({ column }) => names.indexOf(column)))];
  const others = [...names.keys()].filter((i) => !compared.includes(i));
  /** The rows of the batch that are needed. `select` lists them, and says how many there are. */
  const selected = IN_ORDER.slice(0, batchSize);
  const select = filter && rowSelector(filter, new Map(compared.map((i) => [names[i], columns[i]])), selected);

  /** The batch's first row and the column in hand, for error messages. */
  let row = split.start;
  let at = 0;
  const placeOf = (i: number, column: number) => `row ${row + i + 1}, column ${JSON.stringify(fields[column].name)}`;

  async function readGroup({ firstRow, rows, chunks }: RowGroup): Promise<void> {
    const end = Math.min(split.end, firstRow + rows);
    row = Math.max(split.start, firstRow);
    for (at of columns.keys()) await columns[at].start(chunks[at], rows, row - firstRow);
    for (let batches = 1; row < end; batches++) {
      let count = Math.min(batchSize, end - row);
      for (at of columns.keys()) {
        if (columns[at].available === 0) await columns[at].fill();
        count = Math.min(count, columns[at].available);
      }
      // The columns that the filter compares come first. If it needs no row of the batch, the others are skipped.
      for (at of compared) {
        if (columns[at].isBehind) await columns[at].catchUp();
        columns[at].decode(count);
      }
      const needed = select?.(count) ?? count;
      for (at of others) {
        if (needed > 0 && columns[at].isBehind) await columns[at].catchUp();
        if (needed > 0) columns[at].decode(count);
        else columns[at].skip(count);
      }
      deliver(needed);
      if (needed < count) sink.filtered?.(count - needed);
      row += count;
      if (batches % BATCHES_BETWEEN_REPORTS !== 0 && row < end) continue;
      sink.progress(Math.floor((split.bytes * (row - split.start)) / (split.end - split.start)));
    }
  }

  /** Emits the first `count` of the selected rows, and rejects those with a bad value. */
  function deliver(count: number): void {
    let from = 0;
    const hasBadValues = conversions.some((each) => each.hasBadValues);
    for (let i = 0; hasBadValues && i < count; i++) {
      const bad = columns.findIndex((column) => cellAt(column, selected[i]) instanceof BadValue);
      if (bad < 0) continue;
      emitRows(columns, selected, from, i);
      reject(selected[i], bad);
      from = i + 1;
    }
    emitRows(columns, selected, from, count);
  }

  function reject(i: number, column: number): void {
    const values = columns.map((each) => cellAt(each, i));
    const stored = values.map((value) => (value instanceof BadValue ? value.stored : value));
    const record = jsonText(new Map(fields.map(({ name }, c) => [name, stored[c]])));
    sink.reject({
      file: split.file.path,
      place: placeOf(i, column),
      reason: (values[column] as BadValue).reason,
      record,
    });
  }

  try {
    for (const group of groups) await readGroup(group);
  } catch (error) {
    if (!(error instanceof DecodeError)) throw error;
    const place = `${placeOf(0, at)}, page at byte ${columns[at].position}`;
    throw new InputError(`${split.file.path}, near ${place}: the Parquet data cannot be read: ${error.message}.`);
  }
  sink.progress(split.bytes);
}
