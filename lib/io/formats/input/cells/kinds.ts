// For `convert`: finds a type for each CSV column that loses nothing from any of its cells.
import type { NamedColumn } from '../../../../core/job/table.ts';
import { BadCell } from './bad-cell.ts';
import { orderShownBy, parseWritten } from './dates.ts';
import { type DecimalMark, exactDigits, separatorOfAmbiguous } from './numbers.ts';
import type { CellOptions } from './parse.ts';

/** A cell's kind says what it could be, as bits. A column has the bits of all its cells. kinds.as.ts repeats some. */
export const KIND = {
  null: 0,
  text: 1,
  boolean: 2,
  integer: 4,
  bigint: 8,
  number: 16,
  decimal: 32,
  /** A time that microseconds are too coarse for. */
  fine: 64,
  date: 128,
  time: 256,
  mdy: 512,
  dmy: 1024,
  either: 2048,
  /** These three are set for a number with a fraction, unless the decimal mark is given. */
  point: 4096,
  comma: 8192,
  /** Its point or comma cannot be a separator of thousands. */
  showsMark: 16_384,
};

/** More than any kind. */
export const KIND_LIMIT = 32_768;

/** No plus sign, padding or grouping: `007` and `+44` are codes. */
const NUMBER = { '.': /^-?(0|[1-9]\d*)(\.\d+)?([eE][-+]\d+)?$/, ',': /^-?(0|[1-9]\d*)(,\d+)?([eE][-+]\d+)?$/ };

const MARK_KINDS = { '.': KIND.point, ',': KIND.comma };
const MARKS = KIND.point | KIND.comma | KIND.showsMark;
const NUMBERS = KIND.integer | KIND.bigint | KIND.number | KIND.decimal;

function kindOfNumber(plain: string): number {
  if (/^-?\d+$/.test(plain))
    return plain === '-0' ? KIND.number : Number.isSafeInteger(Number(plain)) ? KIND.integer : KIND.bigint;
  if (plain.length <= 16 && !/e/i.test(plain)) return KIND.number;
  const trimmed = (digits?: string) => (digits?.includes('.') ? digits.replace(/\.?0+$/, '') : digits);
  const digits = trimmed(exactDigits(plain));
  if (digits === undefined || !Number.isFinite(Number(plain))) return KIND.text;
  return digits === trimmed(exactDigits(String(Number(plain)))) ? KIND.number : KIND.decimal;
}

function kindOfDate(text: string, options: CellOptions): number {
  const order = orderShownBy(text);
  try {
    const { offset, hasTime } = parseWritten(text, options.dateOrder ?? (order === 'either' ? 'dmy' : order), '');
    // A dateTime would drop the offset, and an instant would drop the local time.
    if (offset !== undefined) return KIND.text;
    const time = hasTime ? KIND.time | (/[.,]\d{7}/.test(text) ? KIND.fine : 0) : 0;
    return KIND.date | time | (order && !options.dateOrder ? KIND[order] : 0);
  } catch (error) {
    if (error instanceof BadCell) return KIND.text;
    throw error;
  }
}

export function kindOf(text: string, options: CellOptions): number {
  const mark = options.decimal ?? (text.includes(',') ? ',' : '.');
  if (NUMBER[mark].test(text)) {
    const kind = kindOfNumber(text.replace(',', '.'));
    if (options.decimal || kind === KIND.text || !text.includes(mark)) return kind;
    return kind | MARK_KINDS[mark] | (separatorOfAmbiguous(text) ? 0 : KIND.showsMark);
  }
  if (/^(true|false)$/i.test(text)) return KIND.boolean;
  return /^(\d{4}-\d\d-\d\d|\d\d?\/\d\d?\/\d{4}|\d\d?\.\d\d?\.\d{4}|\d{4}\/\d\d?\/\d\d?)([T ]\d|$)/.test(text)
    ? kindOfDate(text, options)
    : KIND.text;
}

/** How to read a column. `doubt` says what is uncertain about that, and names the option that settles it. */
type FoundType = Pick<NamedColumn, 'type' | 'dateOrder' | 'decimalMark'> & { doubt?: string };

function typeForKinds(kinds: number): FoundType {
  const has = (kind: number) => (kinds & kind) !== 0;
  const isOnly = (allowed: number) => kinds !== 0 && (kinds & ~allowed) === 0;
  if (isOnly(KIND.boolean)) return { type: 'boolean' };
  if (isOnly(KIND.integer)) return { type: 'integer' };
  if (isOnly(KIND.integer | KIND.bigint)) return { type: 'bigint' };
  if (isOnly(KIND.integer | KIND.number)) return { type: 'number' };
  if (isOnly(NUMBERS)) return { type: 'decimal' };
  if (!isOnly(KIND.date | KIND.time | KIND.fine | KIND.mdy | KIND.dmy | KIND.either)) return { type: 'text' };
  // Dates such as 03/01/2020 are converted only if others in the column show which comes first.
  if (has(KIND.mdy) === has(KIND.dmy) && has(KIND.mdy | KIND.either))
    return {
      type: 'text',
      doubt: 'stays text, as its dates do not show whether the day or the month is first. Say which with --date-order',
    };
  return {
    type: has(KIND.time) ? 'dateTime' : 'date',
    dateOrder: has(KIND.mdy) ? 'mdy' : has(KIND.dmy) ? 'dmy' : undefined,
  };
}

const isNumeric = (kinds: number): boolean => (kinds & ~(NUMBERS | MARKS)) === 0;

const shows = (kinds: number, mark: DecimalMark): boolean =>
  isNumeric(kinds) && (kinds & MARKS) === (MARK_KINDS[mark] | KIND.showsMark);

/**
 * The type of each column, given the kinds of its cells in all the files, and the files' delimiters.
 * Only columns of nothing but numbers are evidence for the decimal mark. "1,10" may also be a list: among commas it
 * stays text, and only among semicolons is it taken for a number without a warning.
 */
export function typesForKinds(columns: { name: string; kinds: number }[], delimiters: string[]) {
  const isByComma = delimiters.every((each) => each === ',');
  const [hasPoints, hasCommas] = (['.', ','] as const).map((mark) => columns.some(({ kinds }) => shows(kinds, mark)));
  const mark = hasCommas && !hasPoints && !delimiters.includes(',') ? ',' : '.';
  const isSettled = mark === ',' || isByComma || (hasPoints && !hasCommas);
  const typeFor = (kinds: number): FoundType => {
    if (!isNumeric(kinds) || (kinds & MARKS) === 0) return typeForKinds(kinds);
    const hasOnlyMark = (kinds & MARKS & ~KIND.showsMark) === MARK_KINDS[mark];
    if (!hasOnlyMark || !(isSettled || shows(kinds, mark)))
      return {
        type: 'text',
        doubt: 'stays text, as its decimal mark is not certain. For numbers, use --decimal . or --decimal ,',
      };
    const mayBeLists = mark === ',' && delimiters.some((each) => each !== ';');
    const doubt = mayBeLists
      ? 'was read as numbers with decimal commas. To confirm that, use --decimal , and to keep it as text, --decimal .'
      : undefined;
    return { ...typeForKinds(kinds & ~MARKS), decimalMark: mark, doubt };
  };
  const types = new Map<string, Omit<FoundType, 'doubt'>>();
  const warnings: string[] = [];
  for (const { name, kinds } of columns) {
    const { doubt, ...type } = typeFor(kinds);
    types.set(name, type);
    if (doubt) warnings.push(`The column ${JSON.stringify(name)} ${doubt}`);
  }
  return { types, warnings };
}
