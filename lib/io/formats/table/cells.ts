// A value as a table shows it, and the room that it takes.
import { cellText } from '../output/cell-text.ts';

const DECIMALS = 6;
/** string-width takes minutes over a very long text, which overflows its column whatever its exact width. */
const LONGEST_MEASURED = 2000;
const NOT_ASCII = /[^\t-~]/;
/** Control characters, line separators, and the marks that reorder text. */
const UNPRINTABLE = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const ESCAPES: Record<string, string | undefined> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };
export const ELLIPSIS = '…';

export const visible = (text: string): string =>
  text.replace(UNPRINTABLE, (char) => ESCAPES[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`);

export function shown(value: unknown): string {
  if (typeof value !== 'number') return visible(cellText(value) ?? 'null');
  if (Number.isInteger(value)) return `${value}`;
  return Math.abs(value) < 1e-4 ? value.toExponential(3) : `${Number(value.toFixed(DECIMALS))}`;
}

/** How many terminal columns a text fills. */
export type WidthOf = (text: string) => number;

/** Gives the function that measures any part of `sample`. string-width is slow to load, so ASCII goes without it. */
export async function widthsFor(sample: string): Promise<WidthOf> {
  if (!NOT_ASCII.test(sample)) return (text) => text.length;
  const { default: stringWidth } = await import('string-width');
  return (text) => (text.length <= LONGEST_MEASURED && NOT_ASCII.test(text) ? stringWidth(text) : text.length);
}

/** The text, or as many whole characters as fit with an ellipsis. */
export function cutTo(width: number, text: string, widthOf: WidthOf): string {
  if (widthOf(text) <= width) return text;
  const start = text.slice(0, LONGEST_MEASURED);
  if (!NOT_ASCII.test(start)) return start.slice(0, width - 1) + ELLIPSIS;
  let kept = '';
  let room = width - 1;
  for (const { segment } of new Intl.Segmenter().segment(start)) {
    room -= widthOf(segment);
    if (room < 0) break;
    kept += segment;
  }
  return kept + ELLIPSIS;
}
