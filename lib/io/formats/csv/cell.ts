import { textIn } from '../input/text/each-line.ts';

/** One cell of a record, before it has a type. */
export interface Cell {
  /** What stands between its quotes, or without quotes, all that stands between its delimiters. */
  text: string;
  isQuoted: boolean;
  /** If not, `text` has replacement characters. That matters only if the cell's column is picked. */
  isUtf8: boolean;
}

const isSpace = (character: string): boolean => character === ' ' || character === '\t';

/** A cell's text without the spaces and tabs around it. Those inside quotes are kept. */
export function trimmedText({ text, isQuoted }: Cell): string {
  if (isQuoted) return text;
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text[start])) start++;
  while (start < end && isSpace(text[end - 1])) end--;
  return text.slice(start, end);
}

/** The cell in these bytes. If it starts with a quote, the kernel must have found it well-formed. */
export function cellIn(bytes: Buffer, start: number, end: number, quote: number): Cell {
  const isQuoted = start < end && bytes[start] === quote;
  const from = isQuoted ? start + 1 : start;
  const to = isQuoted ? end - 1 : end;
  const decoded = textIn(bytes, from, to);
  const text = decoded ?? bytes.toString('utf8', from, to);
  const isUtf8 = decoded !== undefined;
  if (!isQuoted) return { text, isQuoted, isUtf8 };
  const mark = String.fromCharCode(quote);
  return { text: text.replaceAll(mark + mark, () => mark), isQuoted, isUtf8 };
}
