// JSON records may leave out their nulls, so a whole file of them may lack a field. Among several files that is no error,
// as long as one of them has the field. A name that none has is more likely misspelt.
import type { NamedColumn, TableSchema } from '../../../core/job/table.ts';
import type { InputFile } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import type { JsonLayout } from '../json/each-record.ts';
import type { ReadOptions } from './input-format.ts';
import { MissingColumns } from './match-columns.ts';
import { formatOf, inputFormat } from './readers.ts';

/** The table with every column optional, apart from those `needed`. */
export function needingOnly(table: TableSchema, needed: readonly NamedColumn[]): TableSchema {
  const names = new Set(needed.map(({ name }) => name));
  return {
    ...table,
    columns: table.columns.map((each) => (names.has(each.name) ? each : { ...each, optional: true })),
  };
}

/** Checks that each of a table's columns is in some file. It goes only as far through `files` as it must. */
export async function checkFieldsAppear(files: InputFile[], table: TableSchema, options: ReadOptions): Promise<void> {
  let lack: MissingColumns | undefined;
  for (const file of files.filter(({ size }) => size > 0)) {
    const format = await inputFormat(await formatOf(file, table));
    try {
      const [first] = await format.split(file, needingOnly(table, lack?.missing ?? table.columns), file.size, options);
      if (!(first?.layout as JsonLayout | undefined)?.isEmpty) return;
    } catch (error) {
      if (!(error instanceof MissingColumns)) throw error;
      lack = error;
    }
  }
  if (lack) throw new InputError(`${lack.message} No other file of this input has what it lacks.`);
}
