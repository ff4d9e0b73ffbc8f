// A file that needs one option often needs several. This finds them all, so that the user need not meet them in turn.
import type { NamedColumn } from '../../../core/job/table.ts';
import type { Split } from '../../../core/plan/input-format.ts';
import { BadCell } from '../input/cells/parse.ts';
import { HEAD_BYTES, readHead } from '../input/text/source.ts';
import type { CsvLayout } from './head.ts';
import { problemOf } from './records.ts';
import { lineAt, rowsAt, SAMPLE_ROWS } from './sample.ts';
import { valueOfCell } from './values.ts';

/** The flags that a message names. */
export const flagsIn = (message: string): string[] => message.match(/(?<= )--[a-z][a-z-]+/g) ?? [];

/** Each flag that the file's first rows call for, with the first line that does. Every split gets the same answer. */
export async function neededOptions({ file, layout }: Split<CsvLayout>, columns: readonly NamedColumn[]) {
  const { dialect, width, fields, newline, dataStart } = layout;
  const size = dataStart + HEAD_BYTES;
  const bytes = await readHead(file, layout, size);
  const head = { path: file.path, bytes, length: bytes.length, isAtEnd: bytes.length < size, newline };
  const lines = new Map<string, number>();
  for (const row of rowsAt(head, dataStart, dialect, SAMPLE_ROWS)) {
    const problem = problemOf(row, bytes, dialect, width);
    const values = problem ? [] : columns.map((column, i) => valueOfCell(row.cells[fields[i]], column, layout.cells));
    const messages = problem ? [problem] : values.flatMap((value) => (value instanceof BadCell ? value.message : []));
    for (const flag of messages.flatMap(flagsIn)) if (!lines.has(flag)) lines.set(flag, lineAt(head, row.start));
  }
  return lines;
}

/** The reason for a bad record, followed by the needed flags that it does not name itself. */
export function withNeededOptions(reason: string, needed: Map<string, number>): string {
  const others = [...needed].filter(([flag]) => !flagsIn(reason).includes(flag));
  if (others.length === 0) return reason;
  return `${reason}. The file may also need ${others.map(([flag, line]) => `${flag} (see line ${line})`).join(', ')}`;
}
