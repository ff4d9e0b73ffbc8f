import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import { InputError } from '../../../core/support/errors.ts';
import { total } from '../../../core/support/total.ts';
import { openFile } from '../../storage/stores.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import type { InputFormat } from '../input/input-format.ts';
import { MAX_COLUMNS } from '../input/limits.ts';
import { matchColumns, uniqueNames } from '../input/match-columns.ts';
import { mayHoldNeededRows } from '../input/row-filter.ts';
import { isFlat, isTestable, type ParquetLayout, readBatches } from './batch-reader.ts';
import { describeField } from './describe.ts';
import { type Footer, leavesOf, type RowGroup, readFooter } from './footer.ts';
import type { Field } from './logical-types.ts';
import { chunkTester } from './statistics.ts';

/** A split that starts inside a row group decodes a page and a dictionary again, which pays only for many rows. */
const FEWEST_ROWS_IN_A_PIECE = 1 << 17;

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

/** A type that we cannot decode may still be read as bytes, by a column that is declared binary. */
function checkSupported(path: string, field: Field, { type }: NamedColumn): void {
  for (const { logicalType } of leavesOf(field)) {
    if (logicalType?.is !== 'UNSUPPORTED' || (type === 'binary' && field.type?.endsWith('BYTE_ARRAY'))) continue;
    throw new InputError(
      `${path}, column ${JSON.stringify(field.name)}: it holds ${logicalType.what}, which is not supported.`,
    );
  }
}

/** Makes a function that says whether a row group's statistics allow it any row that the table's filter needs. */
function groupTester({ columns, writer }: Footer, picked: number[], table: TableSchema, cells: CellOptions) {
  const testers = table.columns.map((column, i) => {
    const field = columns[picked[i]];
    return table.filter && isTestable(field, column) ? chunkTester(field, column, cells, writer) : undefined;
  });
  return ({ chunks }: RowGroup): boolean =>
    mayHoldNeededRows(table.filter, (comparison) => {
      const i = table.columns.findIndex(({ name }) => name === comparison.column);
      return testers[i]?.(chunks[picked[i]][0], comparison) ?? true;
    });
}

export const parquet: InputFormat<ParquetLayout> = {
  async describe(file) {
    const { columns, groups, writer } = await readFooter(file);
    const codecs = new Set(groups.flatMap(({ chunks }) => chunks.flat().map(({ codec }) => codec.toLowerCase())));
    const names = uniqueNames(columns.map(({ name }) => name));
    return {
      dialect: { codec: [...codecs].join(', ') || 'none', 'row groups': `${groups.length}`, ...(writer && { writer }) },
      columns: columns.map((field, i) => {
        const column = describeField(field, names[i]);
        return field.type === 'FLOAT' || column.type === 'integer' ? { ...column, isNarrow: true } : column;
      }),
    };
  },

  async split(file, table, splitSize, { decimal, dateOrder, twoDigitYearStart, onRowGroup }) {
    const footer = await readFooter(file);
    if (table.lines) throw new InputError(`${file.path} is a Parquet file, which has columns and no lines of text.`);
    if (table.columns.length > MAX_COLUMNS) throw new InputError(`${file.path} has over ${MAX_COLUMNS} columns.`);
    const names = footer.columns.map(({ name }) => name);
    const picked = matchColumns(file.path, names, table.columns);
    const fields = picked.map((at) => footer.columns[at]);
    for (const [i, field] of fields.entries()) checkSupported(file.path, field, table.columns[i]);
    const cells = { decimal, dateOrder, twoDigitYearStart };
    const isNeeded = groupTester(footer, picked, table, cells);
    const needed = footer.groups.filter((group) => {
      const isKept = isNeeded(group);
      onRowGroup?.(bytesIn(group), !isKept);
      return isKept;
    });
    const narrowed = (group: RowGroup): RowGroup => ({
      ...group,
      chunks: picked.map((at) => group.chunks[at].map(({ statistics: _, ...chunk }) => chunk)),
    });
    return Array.from(splitsOf(needed, splitSize, fields.every(isFlat)), ({ groups, ...range }) => {
      const layout = { fields, groups: groups.map(narrowed), cells };
      return { file, format: 'parquet', layout, guessed: false, ...range };
    });
  },

  async read(split, table, sink) {
    const chunks = split.layout.groups.flatMap((group) => group.chunks.flat());
    const ranges = chunks.map(({ start, bytes }) => ({ start, end: start + bytes }));
    const file = await openFile(split.file, ranges);
    try {
      sink.began(split.start);
      await readBatches(file, split, table, sink);
      return split.end;
    } finally {
      file.close();
    }
  },
};
