import { UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';
import type { DateOrder } from './column.ts';

/** How a table's text files are written. What is left out is detected. A flag of the same name overrides each. */
export interface Dialect {
  /** What stands between cells, such as `';'`, `'::'` or `'\x01'`. Or `'tab'`, `'whitespace'`, or `'none'` for one column. */
  delimiter?: string;
  /** One ASCII character, or `'none'` if no cell is quoted. */
  quote?: string;
  /** One ASCII character that makes text of a quote after it, inside quotes. The quote itself by default. */
  escape?: string;
  /** One ASCII character. Lines that start with it are passed over. */
  comment?: string;
  /** Such as `'windows-1252'`. */
  encoding?: string;
  /** Whether the first row is a header. */
  header?: boolean;
  /** How many lines stand above the header. */
  skipLines?: number;
  /** The decimal mark. */
  decimal?: '.' | ',';
  /** How to read `03/01/2020`. */
  dateOrder?: DateOrder;
  /** The first of the hundred years that `01/03/20` may be in. */
  twoDigitYearStart?: number;
  /**
   * Where JSON has its rows: one object on each of its `'lines'`, `'objects'` one after another, an `'array'` of objects,
   * or such an array in one object, as in `'member:data'`. With `'geojson'`, the properties of features are the columns.
   */
  jsonLayout?: 'lines' | 'objects' | 'array' | `member:${string}` | 'geojson';
}

/** The delimiter that `given` spells: `tab`, `\t`, `\x01`, `\001` and `\u0001` become the characters themselves. */
export function delimiterFrom(given: string | undefined, subject: string): string | undefined {
  if (given === undefined) return undefined;
  const delimiter = String(given)
    .replace(/^tab$|\\t/gi, '\t')
    .replace(/\\x([\da-f]{2})|\\u([\da-f]{4})|\\([0-3][0-7]{2})/gi, (_, byte, unit, octal) =>
      String.fromCharCode(octal ? Number.parseInt(octal, 8) : Number.parseInt(byte ?? unit, 16)),
    );
  // Any other word is more likely a wrong name, such as "comma", than a delimiter.
  if (/^(none|whitespace)$/.test(delimiter) || !/^$|^[a-z]{2,}$|["\r\n\0]/i.test(delimiter)) return delimiter;
  throw new UsageError(
    `${subject} takes the characters between cells, such as ; or :: or \\x01, or "tab", "whitespace" or "none". ` +
      `It cannot be ${JSON.stringify(given)}.`,
  );
}

export function encodingFrom(label: string | undefined, subject: string): string | undefined {
  try {
    return label === undefined ? undefined : new TextDecoder(label).encoding;
  } catch {
    throw new UsageError(`${subject} does not know "${label}". Try utf-8, utf-16le, windows-1252 or iso-8859-7.`);
  }
}

export function jsonLayoutFrom(given: Dialect['jsonLayout'], subject: string): Dialect['jsonLayout'] {
  if (given === undefined || /^(lines|objects|array|geojson|member:.*)$/s.test(given)) return given;
  throw new UsageError(`${subject} takes lines, objects, array, member:NAME or geojson, not "${given}".`);
}

type Check = [expects: string, holds: (value: unknown) => boolean];

const TEXT: Check = ['text', (value) => typeof value === 'string'];
const MARK: Check = ['one ASCII punctuation mark or "none"', (value) => /^([!-/:-@[-`{-~]|none)$/.test(String(value))];
const isWhole = (value: unknown, least: number, most: number) =>
  Number.isInteger(value) && Number(value) >= least && Number(value) <= most;

const CHECKS: Record<keyof Dialect, Check> = {
  delimiter: TEXT,
  quote: MARK,
  escape: MARK,
  comment: MARK,
  encoding: TEXT,
  header: ['true or false', (value) => typeof value === 'boolean'],
  skipLines: ['a number of lines', (value) => isWhole(value, 0, Infinity)],
  decimal: ['"." or ","', (value) => value === '.' || value === ','],
  dateOrder: ['"mdy" or "dmy"', (value) => value === 'mdy' || value === 'dmy'],
  twoDigitYearStart: ['a year, such as 1950', (value) => isWhole(value, 1, 9900)],
  jsonLayout: TEXT,
};

export const DIALECT_NAMES = Object.keys(CHECKS);

/** A table's dialect in the form that readers take. */
export function checkedDialect(dialect: Dialect): Dialect {
  for (const [name, value] of Object.entries(dialect)) {
    if (!DIALECT_NAMES.includes(name))
      throw new UsageError(
        `A dialect has no "${name}".${suggestion(name, DIALECT_NAMES)} It has ${DIALECT_NAMES.join(', ')}.`,
      );
    const [expects, holds] = CHECKS[name as keyof Dialect];
    if (value !== undefined && !holds(value))
      throw new UsageError(`The dialect's ${name} must be ${expects}, not ${JSON.stringify(value)}.`);
  }
  return {
    ...dialect,
    delimiter: delimiterFrom(dialect.delimiter, "The dialect's delimiter"),
    encoding: encodingFrom(dialect.encoding, "The dialect's encoding"),
    jsonLayout: jsonLayoutFrom(dialect.jsonLayout, "The dialect's jsonLayout"),
  };
}
