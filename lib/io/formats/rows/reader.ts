// Reads the rows that a program passed to `run`. writer.ts has the layout of their file.
import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import { CELLS, shown } from '../../../core/job/written-as.ts';
import type { ReadSink, Split } from '../../../core/plan/input-format.ts';
import { Block } from '../../../core/shuffle/runs/block.ts';
import { assert } from '../../../core/support/assert.ts';
import { InputError } from '../../../core/support/errors.ts';
import type { Row } from '../../../core/values/row.ts';
import { CalendarDate, DateTime, Instant } from '../../../core/values/types/time.ts';
import { openFile } from '../../storage/stores.ts';
import { checkedGeometry } from '../input/cells/geometry.ts';
import { type CellOptions, parseCell } from '../input/cells/parse.ts';
import type { InputFormat } from '../input/input-format.ts';
import type { BlockInfo, RowsFile } from './writer.ts';

interface Layout {
  blocks: BlockInfo[];
  options: CellOptions;
}

/** A value in its column's own type, where it has exactly one meaning there. Any other is given back as it is. */
function converted(column: NamedColumn, value: unknown, options: CellOptions): unknown {
  const { type, nulls } = column;
  if (type === 'json') return value;
  if (typeof value === 'string')
    return type === 'text' && (!nulls || !value) ? value : parseCell(column, value, options);
  if (typeof value === 'number' || typeof value === 'bigint') {
    if (nulls && parseCell({ type: 'text', nulls }, String(value), {}) === null) return null;
    const isWhole = Number.isSafeInteger(Number(value));
    if (type === 'integer' && isWhole) return Number(value) + 0;
    if (type === 'bigint' && isWhole) return BigInt(value);
    // A number beyond 2^53 has already lost digits.
    const isExact = typeof value === 'bigint' || Math.abs(value) <= Number.MAX_SAFE_INTEGER;
    return type === 'decimal' && isExact ? parseCell(column, String(value), {}) : value;
  }
  if (type === 'instant' && value instanceof Date && !Number.isNaN(value.getTime())) return Instant.from(value);
  if (type === 'dateTime' && value instanceof CalendarDate) return new DateTime(value.epochSeconds);
  if (type === 'binary' && value instanceof Buffer) return new Uint8Array(value);
  return type === 'geometry' ? checkedGeometry(value) : value;
}

function cellOf(column: NamedColumn, given: unknown, options: CellOptions): unknown {
  const value = given === null || given === undefined ? null : converted(column, given, options);
  const [expects, fits] = CELLS[column.type];
  if (value === null || fits(value)) return value;
  const needsZone = given instanceof Date && (column.type === 'date' || column.type === 'dateTime');
  const advice = needsZone ? ', a Date, whose day and hour depend on the time zone. Give it as ISO 8601 text' : '';
  throw new InputError(`it must be ${expects}, and is ${shown(given)}${advice}`);
}

function readBlock(bytes: Buffer, block: BlockInfo, split: Split<Layout>, table: TableSchema, sink: ReadSink): void {
  const { columns } = table;
  const file = split.file.path;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const items = new Block({ bytes, view }, 0, bytes.length).values() as (unknown[] | string)[];
  const empty: Row = Object.fromEntries(columns.map(({ name }) => [name, null]));

  for (const [i, item] of items.entries()) {
    const number = block.rowsBefore + i + 1;
    if (typeof item === 'string') {
      sink.reject({ file, place: `row ${number}`, reason: item, record: '' });
      continue;
    }
    const row = table.hasOtherColumns ? { ...(item[columns.length] as Row), ...empty } : { ...empty };
    let at = 0;
    try {
      for (; at < columns.length; at++) {
        const { name, origin } = columns[at];
        row[name] = cellOf(
          columns[at],
          item[at] ?? (origin && (origin === 'file' ? file : number)),
          split.layout.options,
        );
      }
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const record = shown(Object.fromEntries(columns.map(({ name }, at) => [name, item[at]])));
      sink.reject({ file, place: `row ${number}, column "${columns[at].name}"`, reason: error.message, record });
      continue;
    }
    sink.row(row);
  }
}

export const rows: InputFormat<Layout> = {
  describe: async () => ({ dialect: {}, columns: [] }),

  async split(given, _table, splitSize, { decimal, dateOrder, twoDigitYearStart }) {
    const { blocks, ...file } = given as RowsFile;
    const options = { decimal, dateOrder, twoDigitYearStart };
    const groups: BlockInfo[][] = [];
    for (const block of blocks) {
      const last = groups.at(-1);
      if (last && block.end - last[0].start <= splitSize) last.push(block);
      else groups.push([block]);
    }
    return groups.map((blocks) => {
      const [{ start }, { end }] = [blocks[0], blocks[blocks.length - 1]];
      return { file, format: 'rows', layout: { blocks, options }, start, end, bytes: end - start, guessed: false };
    });
  },

  async read(split, table, sink) {
    const opened = await openFile(split.file, [split]);
    try {
      for (const block of split.layout.blocks) {
        const bytes = Buffer.allocUnsafe(block.end - block.start);
        assert((await opened.read(bytes, block.start)) === bytes.length, "the copy of a program's rows is whole");
        readBlock(bytes, block, split, table, sink);
        sink.progress(block.end - split.start);
      }
    } finally {
      opened.close();
    }
    return split.end;
  },
};
