// The guesses about a file's head that lack evidence, or have some against them. Each names the option that settles it.
import type { TableSchema } from '../../../core/job/table.ts';
import { plural } from '../../../core/support/sizes.ts';
import type { ReadOptions } from '../input/input-format.ts';
import type { Candidates } from './delimiters.ts';
import { type CsvDialect, delimiterName, NO_DELIMITER, WHITESPACE } from './dialect.ts';
import { fitsOrder, type MarkedLines, type Start } from './find-start.ts';
import { isLikeRowsBelow, isLone, isSurelyHeader, looksLikeData } from './looks.ts';
import { lineEnd } from './records.ts';
import { isEven, lineAt, sampleOf, shown } from './sample.ts';

export interface Guesses extends Start, Candidates {
  marked?: MarkedLines;
  /** The table whose names or order were gone by, if any. */
  table?: TableSchema;
  options: ReadOptions;
}

const delimiterFlag = (dialect: CsvDialect): string => `--delimiter ${delimiterName(dialect).replace(/^\W.*/, "'$&'")}`;

const firstRow = ({ sample: { head, rows }, row }: Guesses): string =>
  `line ${lineAt(head, rows[row].start)}, ${shown(head, rows[row])},`;

function aboutComments(guesses: Guesses): string | undefined {
  const { sample, row, marked, table, isHeader } = guesses;
  if (!marked) return undefined;
  const { head, rows } = sample;
  const [start] = marked.starts;
  const passed = marked.starts.filter((each) => each < sample.start).length;
  const flag = `--comment '${marked.mark}'`;
  if (passed > 0) {
    const everywhere = passed === marked.starts.length ? `to pass over them all, ${flag}; ` : '';
    return (
      `${plural(passed, 'comment line')} ${passed === 1 ? 'was' : 'were'} passed over, starting ` +
      `${shown(head, { start, end: lineEnd(head, start) })}, but any such lines further down are read as rows. ` +
      `To confirm that, use --skip-lines ${lineAt(head, sample.start) - 1}; ${everywhere}to read from the top, --comment none.`
    );
  }
  // A header such as `#id` is believed on evidence, but a space after the mark is a comment's.
  const isBelieved = isHeader && (table || (isSurelyHeader(sample, row) && head.bytes[start + 1] !== 32));
  if (isBelieved || rows[row].start !== start) return undefined;
  return `${firstRow(guesses)} could be a comment, but was read. If it is one, use ${flag}; if not, --comment none.`;
}

function aboutTitles({ sample: { head, rows }, row }: Guesses): string | undefined {
  if (row === 0) return undefined;
  return (
    `${row === 1 ? 'a line was' : `${row} lines were`} passed over as a title, starting ${shown(head, rows[0])}. ` +
    `To confirm that, use --skip-lines ${lineAt(head, rows[row].start) - 1}; to read from the top, --skip-lines 0.`
  );
}

function aboutDelimiter({ sample, samples, isDelimiterGiven, row, isHeader, table, options }: Guesses) {
  const { head, start, dialect, rows } = sample;
  if (isDelimiterGiven) return undefined;
  if (dialect.delimiter === NO_DELIMITER && options.decimal !== ',')
    return 'its header has one name, so commas were read as text. To confirm that, use --delimiter none.';
  // Two of the table's names in the header settle the delimiter.
  if (table && isHeader && table.columns.length > 1) return undefined;
  if (dialect.delimiter === WHITESPACE) {
    if (table && !isHeader) return undefined;
    return 'white space was read as the delimiter. To confirm that, use --delimiter whitespace; if each line is one cell, --delimiter none.';
  }
  const rivals = samples.filter((other) => other !== sample && other.dialect.delimiter !== WHITESPACE);
  if (!table && rows[row].cells.length === 1 && rows.length > 2)
    rivals.push(sampleOf(head, start, { ...dialect, delimiter: WHITESPACE }));
  const rival = rivals.find(
    (other) =>
      isEven(other, row) && other.rows.length > row && (!table || (!isHeader && fitsOrder(other.usual.width, table))),
  );
  const confirm = delimiterFlag(rows[row].cells.length === 1 ? { ...dialect, delimiter: NO_DELIMITER } : dialect);
  return (
    rival &&
    `it was read as with ${confirm}, but ${delimiterFlag(rival.dialect)} fits every row too. Give one of the two.`
  );
}

function aboutHeader(guesses: Guesses): string | undefined {
  const { sample, row, isHeader, table, options } = guesses;
  const record = sample.rows[row];
  if (options.header !== undefined) return undefined;
  if (table) {
    if (isHeader || table.declared.some(({ type }) => type !== 'text')) return undefined;
    return `${firstRow(guesses)} names none of the table's columns, and was read as data. To confirm that, use --no-header; if it is a header, add --skip-lines ${lineAt(sample.head, record.start)}.`;
  }
  const asHeader = `${firstRow(guesses)} was read as the header`;
  if (options.skipLines === undefined && record.cells.length > 1 && isLone(record))
    return `${asHeader}, but could be a title. If it is, use --skip-lines ${lineAt(sample.head, record.start)}; if it is data, --no-header; if neither, --header.`;
  // --skip-lines says where the header is, so only evidence against it then counts.
  if (!looksLikeData(sample, row) && (options.skipLines !== undefined || !isLikeRowsBelow(sample, row)))
    return undefined;
  return `${asHeader}, but looks like data. If it is, use --no-header; if not, --header.`;
}

/** One warning for all of them. */
export function warnOfDoubts(guesses: Guesses): void {
  if (guesses.sample.rows.length === 0) return;
  const doubts = [aboutComments, aboutTitles, aboutDelimiter, aboutHeader].flatMap((about) => about(guesses) ?? []);
  if (doubts.length > 0) guesses.options.warn?.(`${guesses.sample.head.path}: ${doubts.join(' Also, ')}`);
}
