// What a table asks of every format alike: its own dialect, and the columns that it does not declare.
import { DIALECT_NAMES } from '../../../core/job/dialect.ts';
import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import type { InputFile, Split } from '../../../core/plan/input-format.ts';
import type { InputFormat, ReadOptions } from './input-format.ts';
import { candidatePositions, finderIn, uniqueNames } from './match-columns.ts';

/** Flags override the table's dialect. */
export function withDialect({ dialect }: TableSchema, options: ReadOptions): ReadOptions {
  return { ...dialect, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}

const misplacedOption = (name: string): string =>
  `A table's ${name} has no effect outside its dialect. Write dialect: { ${name}: … } in defineTable.`;

/** The picked and the undeclared columns, in the file's order. Picked ones that the file lacks come last. */
async function columnsOf(format: InputFormat, file: InputFile, table: TableSchema, options: ReadOptions) {
  // The header need not name what the file's path gives.
  const findFolder = finderIn(file.folderColumns?.map(({ name }) => name) ?? []);
  const isStored = (column: NamedColumn) => !column.origin && findFolder(column).length === 0;
  const stored = { ...table, columns: table.columns.filter(isStored) };
  const described = await format.describe(file, { ...options, warn: undefined }, false, stored);
  const headers = described.columns.map(({ name }) => name);

  const declared = table.declared.filter(({ origin }) => !origin);
  const positions = candidatePositions(headers, declared);
  const picked = new Set(table.columns.map(({ name }) => name));
  // An undeclared column may have the name that rows give to a declared one. It is then numbered, as repeated names are.
  const names = uniqueNames([...picked, ...headers.filter((_, at) => !positions.some((each) => each.includes(at)))]);
  const otherNames = names.slice(picked.size).values();
  const inFile = headers.flatMap((header, at): NonNullable<Split['columns']> => {
    const owners = declared.filter((_, i) => positions[i].includes(at));
    if (owners.length === 0) return [{ name: otherNames.next().value as string, header }];
    return owners.flatMap(({ name }) => (picked.delete(name) ? { name } : []));
  });
  return [...inFile, ...[...picked].map((name) => ({ name }))];
}

/** The table with all the columns of one file. */
function widened(table: TableSchema, columns: Split['columns']): TableSchema {
  if (!columns) return table;
  const picked = new Map(table.columns.map((column) => [column.name, column]));
  const columnFor = ({ name, header }: { name: string; header?: string }): NamedColumn =>
    picked.get(name) ?? { name, header, type: 'text', verbatim: true, keepsSpaces: true };
  const all = columns.map(columnFor);
  return { ...table, columns: all, declared: [...table.declared, ...all.filter(({ name }) => !picked.has(name))] };
}

/** The format, able to read tables that have a `dialect` or use `withOtherColumns`. */
export function withTableOptions(format: InputFormat): InputFormat {
  return {
    ...format,

    async split(file, table, splitSize, flags) {
      const options = withDialect(table, flags);
      for (const name of DIALECT_NAMES) if (name in table) options.warn?.(misplacedOption(name));
      if (!table.hasOtherColumns) return format.split(file, table, splitSize, options);
      const columns = await columnsOf(format, file, table, options);
      const splits = await format.split(file, widened(table, columns), splitSize, options);
      return splits.map((split) => ({ ...split, columns }));
    },

    read: (split, table, sink) => format.read(split, widened(table, split.columns), sink),
  };
}
