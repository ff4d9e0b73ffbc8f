// Lines at the top of a file that start with # or %. Without --comment they may be comments, a header or data.
import type { TableSchema } from '../../../core/job/table.ts';
import type { ReadOptions } from '../input/input-format.ts';
import type { Candidates } from './delimiters.ts';
import { WHITESPACE } from './dialect.ts';
import { findHeader, isData } from './find-start.ts';
import { isSurelyHeader } from './looks.ts';
import { lineEnd, pastNewlines } from './records.ts';
import { cellOf, type Head } from './sample.ts';

export interface MarkedLines {
  /** The character that each starts with. */
  mark: string;
  /** Where each starts. */
  starts: number[];
  /** Where the line after them starts. */
  end: number;
}

/** The lines from `start` on that start with the same one of these characters, if there are any. */
export function markedLinesAt(head: Head, start: number, marks = '#%'): MarkedLines | undefined {
  let end = pastNewlines(head, start);
  const mark = head.bytes.toString('latin1', end, end + 1);
  if (mark === '' || !marks.includes(mark)) return undefined;
  const starts = [];
  for (; head.bytes[end] === mark.charCodeAt(0); end = pastNewlines(head, lineEnd(head, end))) starts.push(end);
  return { mark, starts, end };
}

/**
 * The candidates from where the table starts: below the marked lines, unless the first or the last of them fits it.
 * `#id,name` is a header, and `#ff0000,red` a row.
 */
export function belowComments(
  { mark, starts, end }: MarkedLines,
  candidatesAt: (start: number) => Candidates,
  table: TableSchema | undefined,
  options: ReadOptions,
): Candidates {
  const below = candidatesAt(end);
  const [next] = below.samples;
  if (next.rows.length === 0) return candidatesAt(starts[0]);
  const hasHeaderOnTop = (candidates: Candidates) => table && findHeader(candidates, table, options)?.row === 0;
  if (options.header !== false && (table ? hasHeaderOnTop(below) : isSurelyHeader(next, 0))) return below;
  const fitsTable = (candidates: Candidates): boolean => {
    const [{ rows, dialect }] = candidates.samples;
    // `% 120 45` is a comment that gives a graph's size, though its numbers would fit a row.
    const isMarkApart = dialect.delimiter === WHITESPACE && cellOf(rows[0], 0) === mark;
    if (table) return hasHeaderOnTop(candidates) || (!isMarkApart && isData(rows[0], table, options));
    const isAsWide = rows.every(({ start, cells }) => start >= end || cells.length === next.usual.width);
    return isAsWide && dialect.delimiter === next.dialect.delimiter;
  };
  return [...new Set([starts[0], starts[starts.length - 1]])].map(candidatesAt).find(fitsTable) ?? below;
}
