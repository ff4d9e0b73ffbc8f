// Guesses whether a file writes 1.5 or 1,5. A number such as 1.234 can be read both ways, and so is no evidence.
import type { NamedColumn } from '../../../core/job/table.ts';
import { type DecimalMark, markShownBy, separatorOfAmbiguous } from '../input/cells/numbers.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import { cellOf, rowsAt, SAMPLE_ROWS, type Sample } from './sample.ts';

const NUMERIC = ['integer', 'number', 'bigint', 'decimal', 'longitude', 'latitude'];
const QUOTED_COMMA = /\d,\d+[^,\r\n]{0,20}["']/;

const otherThan = (mark: DecimalMark): DecimalMark => (mark === '.' ? ',' : '.');

/** Whether the column's cells are evidence for the file's decimal mark. */
export const needsMark = ({ type, decimalMark }: NamedColumn): boolean => NUMERIC.includes(type) && !decimalMark;

/** The mark that some cells show, unless others show the opposite, or more of them would grow a thousandfold by it. */
function markOf(cells: string[]): DecimalMark | undefined {
  const shown = cells.flatMap((text) => markShownBy(text) ?? []);
  if (new Set(shown).size !== 1) return undefined;
  const against = cells.filter((text) => separatorOfAmbiguous(text) === otherThan(shown[0]));
  return against.length > shown.length ? undefined : shown[0];
}

/**
 * Goes by the given fields of the first rows. It is decided once for a file, so that splits cannot differ.
 * A later cell that contradicts it is a bad cell.
 */
export function guessDecimalMark({ head, dialect }: Sample, dataStart: number, fields: number[]): CellOptions {
  const isByComma = dialect.delimiter === ',';
  // Among commas, only a quoted cell can hold a comma. Most files have none, and are spared the parsing.
  const hasQuotes = head.bytes.includes('"', dataStart) || head.bytes.includes("'", dataStart);
  const mayDiffer = !isByComma || (hasQuotes && QUOTED_COMMA.test(head.bytes.toString('latin1', dataStart)));
  const cells = (mayDiffer ? rowsAt(head, dataStart, dialect, SAMPLE_ROWS) : [])
    .flatMap((row) => fields.map((field) => cellOf(row, field)))
    .filter((text) => /\d[.,]\d/.test(text));
  const decimal = markOf(cells) ?? (isByComma ? '.' : undefined);
  if (!decimal) return { isMarkUnknown: true };
  // 1.234,5 shows that thousands are grouped. So does 1.5 in a file that is separated by commas.
  const showsGrouping = (text: string) =>
    markShownBy(text) === decimal && (text.includes(otherThan(decimal)) || (isByComma && decimal === '.'));
  return { decimal, isGroupingDoubted: !cells.some(showsGrouping) };
}

export const groupingWarning = (path: string, column: string, mark: DecimalMark): string =>
  `${path}, column ${JSON.stringify(column)}: numbers written like 1${otherThan(mark)}234 were read as 1234. ` +
  `To confirm that, use --decimal ${mark} and to read them as fractions, --decimal ${otherThan(mark)}`;
