// Which delimiters a file could have, and which of them is likeliest.
import { type CsvDialect, NO_DELIMITER, WHITESPACE } from './dialect.ts';
import { belowLoneCells } from './looks.ts';
import { lineEnd, pastNewlines } from './records.ts';
import { HEADER_ROWS, type Head, isEven, type Sample, sampleOf } from './sample.ts';

/** One sample for each possible delimiter, the likeliest first. */
export interface Candidates {
  samples: Sample[];
  /** The user, the table or the file has named the delimiter. */
  isDelimiterGiven: boolean;
}

const USUAL_DELIMITERS = [',', ';', '\t', '|', '\x01'];
const SPACED_NUMBERS = /^[ \t]*[-+.\d][-+.\de]*([ \t]+[-+.\d][-+.\de]*)+[ \t]*$/i;

/** The likeliest delimiter cuts the most rows, the header among them, into one number of cells. */
function likelihoodOf(sample: Sample): number {
  const { width, rows } = sample.usual;
  if (width < 2) return 0;
  const cutsHeader = sample.rows[belowLoneCells(sample)].cells.length === width;
  const tieBreaker = sample.dialect.delimiter === WHITESPACE ? 0 : width / 1e5;
  return rows + (cutsHeader ? HEADER_ROWS : 0) + tieBreaker;
}

/** The first lines from `start` that are not blank or comments. */
function firstLines(head: Head, start: number, comment: number): string[] {
  const lines = [];
  for (let at = pastNewlines(head, start); at < head.length && lines.length < 2 * HEADER_ROWS; ) {
    const end = lineEnd(head, at);
    if (head.bytes[at] !== comment) lines.push(head.bytes.toString('latin1', at, end));
    at = pastNewlines(head, end);
  }
  return lines.filter((line) => line.trim() !== '');
}

export function candidatesAt(
  head: Head,
  start: number,
  marks: Omit<CsvDialect, 'delimiter'>,
  given?: string,
): Candidates {
  const sampleBy = (delimiter: string) => sampleOf(head, start, { ...marks, delimiter });
  if (given !== undefined) return { samples: [sampleBy(given)], isDelimiterGiven: true };
  const lines = firstLines(head, start, marks.comment);
  const delimiters = USUAL_DELIMITERS.filter((each) => each === ',' || lines.some((line) => line.includes(each)));
  // Text often holds these two, so they need more evidence.
  if (lines[0]?.includes('::')) delimiters.push('::');
  const data = lines.length > 1 ? lines.slice(1, HEADER_ROWS) : lines;
  if (data.every((line) => SPACED_NUMBERS.test(line))) delimiters.push(WHITESPACE);
  const samples = delimiters
    .filter((each) => !Object.values(marks).includes(each.charCodeAt(0)))
    .map(sampleBy)
    .filter((sample) => sample.dialect.delimiter !== WHITESPACE || isEven(sample))
    .sort((a, b) => likelihoodOf(b) - likelihoodOf(a));
  return { samples: samples.length > 0 ? samples : [sampleBy(NO_DELIMITER)], isDelimiterGiven: false };
}
