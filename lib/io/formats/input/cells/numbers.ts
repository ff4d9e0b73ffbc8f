import type { Column } from '../../../../core/job/column.ts';
import { BadCell } from './bad-cell.ts';

export type DecimalMark = '.' | ',';

const PLAIN = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const CURRENCY = '[$€£¥₹₩₽¢]|USD|EUR|GBP';
/** A sign or brackets, a currency on either side, the digits with their marks, and an exponent. */
const FORMATTED = new RegExp(
  `^(\\()?([-+−])?\\s?(?:${CURRENCY})?\\s?([-+−])?([\\d.,](?:[\\d.,'’\\s]*[\\d.,])?)(e[-+]?\\d+)?\\s?(?:${CURRENCY})?(\\))?$`,
  'i',
);
/** Digits in threes, or in the Indian twos and a three, and then the fraction. */
const grouped = (group: string, mark: string): RegExp =>
  new RegExp(`^(\\d*|[1-9]\\d{0,2}(?:[${group}'’\\s]\\d{3})+|[1-9]\\d?(?:,\\d\\d)+,\\d{3})(?:[${mark}](\\d*))?$`);
const DIGITS = { '.': grouped(',', '.'), ',': grouped('.', ',') };

/** The number in JavaScript's own notation, if the text is one when read with this decimal mark. */
function plainWith(text: string, mark: DecimalMark): string | undefined {
  if (text.length > 1000) return undefined;
  if (mark === '.' && PLAIN.test(text)) return text;
  const [, open, before, after, body = '', exponent = '', close] = FORMATTED.exec(text) ?? [];
  const [, whole, fraction = ''] = DIGITS[mark].exec(body) ?? [];
  const signs = [open, before, after].filter(Boolean);
  if (!(whole || fraction) || !open !== !close || signs.length > 1 || (mark === ',' && whole.includes(',')))
    return undefined;
  return `${signs.length > 0 && signs[0] !== '+' ? '-' : ''}${whole.replace(/\D/g, '') || 0}${fraction && '.'}${fraction}${exponent}`;
}

/** The mark that the text has to be read with, if only one will do. */
export function markShownBy(text: string): DecimalMark | undefined {
  const [withPoint, withComma] = [plainWith(text, '.'), plainWith(text, ',')];
  return withPoint && !withComma ? '.' : withComma && !withPoint ? ',' : undefined;
}

/** The point or comma of a number such as 1.234, which could be a decimal mark or separate thousands. */
export const separatorOfAmbiguous = (text: string): DecimalMark | undefined =>
  /^[^\d.,]*[1-9]\d{0,2}([.,])\d{3}[^\d.,]*$/.exec(text)?.[1] as DecimalMark | undefined;

/** Whether only the decimal mark makes this cell a thousand times larger than it could be. */
export function isReadAsThousands(text: string, { type }: Column, { decimal }: { decimal?: DecimalMark }): boolean {
  if (type !== 'number' && type !== 'decimal') return false;
  const separator = separatorOfAmbiguous(text);
  // Dollars and pounds are written with a decimal point.
  return separator !== undefined && separator !== decimal && !(separator === ',' && /[$£]/.test(text));
}

/** Text such as `$33,887` in JavaScript's own notation. With no mark known, it must mean the same under both. */
export function plainNumber(text: string, mark: DecimalMark | undefined, expected: string): string {
  const usual = plainWith(text, mark ?? '.');
  if (mark && usual) return usual;
  const otherMark = mark === ',' ? '.' : ',';
  const other = plainWith(text, otherMark);
  if (!mark && usual && other && Number(usual) !== Number(other)) {
    throw new BadCell(text, `could be ${usual} or ${other}. Say which with --decimal . or --decimal ,`);
  }
  const plain = mark ? undefined : (usual ?? other);
  if (plain) return plain;
  throw new BadCell(
    text,
    `is not ${expected}${other ? `, unless the decimal mark is "${otherMark}" (see --decimal)` : ''}`,
  );
}

/** All the digits of a plain number, with no exponent: `1.50e1` is `15.0`. Undefined if that would be absurdly long. */
export function exactDigits(plain: string): string | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = /^([-+]?)(\d*)(?:\.(\d*))?(?:e(.+))?$/i.exec(plain) ?? [];
  if (Math.abs(Number(exponent)) > 400) return undefined;
  const point = whole.length + Number(exponent);
  const digits = ('0'.repeat(Math.max(0, -point)) + whole + fraction).padEnd(point, '0');
  const [before, after] = [digits.slice(0, Math.max(0, point)), digits.slice(Math.max(0, point))];
  return `${sign === '-' ? '-' : ''}${before.replace(/^0+/, '') || 0}${after && '.'}${after}`;
}
