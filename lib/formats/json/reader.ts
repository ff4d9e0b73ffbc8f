// JSON Lines, an array of objects, and GeoJSON: a FeatureCollection, or one feature a line.

import type { NamedColumn } from '../../job/table.ts';
import { InputError } from '../../support/errors.ts';
import type { InputFormat, ReadSink, Split } from '../input/input-format.ts';
import { MAX_COLUMNS } from '../input/limits.ts';
import { matchColumns } from '../input/match-columns.ts';
import { eachLine, type Problem, type Shortcut } from '../input/text/each-line.ts';
import { describeText, textSplits } from '../input/text/source.ts';
import { eachElement } from './each-element.ts';
import { withKernel } from './kernel.ts';
import { adviceOnLists } from './members.ts';
import { NamingSurvey, nameMatcher } from './names.ts';
import { type JsonLayout, openJson } from './open.ts';
import { JsonError } from './parse-json.ts';
import { parseRecord, recordReader } from './records.ts';
import { MOST_PICKED, RowMaker } from './row-maker.ts';

/** So many records show what a file's columns are called. */
const FIRST_RECORDS = 100;

/** Blank lines are passed over, and so is the byte that starts each record of a GeoJSON text sequence. */
function eachRecord(
  split: Split<JsonLayout>,
  sink: ReadSink,
  take: (text: string) => Problem | undefined,
  shortcut?: Shortcut,
): Promise<number> {
  if (!split.layout.isLines) return eachElement(split, sink, take, shortcut);
  const takeLine = (line: string) =>
    line.trim() === '' ? undefined : take(line.charCodeAt(0) === 0x1e ? line.slice(1) : line);
  return eachLine(split, sink, takeLine, shortcut);
}

class Enough extends Error {}

/** The names in the file's records, in the order met. It stops once `isEnough` holds, but not among the first records. */
async function namesIn(whole: Split<JsonLayout>, isEnough: (names: string[]) => boolean): Promise<string[]> {
  const found = new Set<string>();
  let records = 0;
  let fault: InputError | undefined;
  const reject: ReadSink['reject'] = ({ file, place, reason }) => {
    fault ??= new InputError(`${file}, ${place}: ${reason}.`);
  };
  const take = (text: string) => {
    let names: string[];
    try {
      names = Object.keys(parseRecord(text, {}));
    } catch (error) {
      if (error instanceof JsonError) return { reason: `the record ${error.message}` };
      throw error;
    }
    const isDone = isEnough(names);
    for (const name of names) found.add(name);
    const isFull = found.size > MAX_COLUMNS;
    if (isDone && (++records >= FIRST_RECORDS || isFull)) throw new Enough();
    if (isFull) throw new InputError(`${whole.file.path} has more than the limit of ${MAX_COLUMNS} columns.`);
    return undefined;
  };
  try {
    await eachRecord(whole, { row: () => {}, warn: () => {}, began: () => {}, progress: () => {}, reject }, take);
  } catch (error) {
    if (!(error instanceof Enough)) throw error;
  }
  if (found.size === 0 && fault) throw fault;
  return [...found];
}

/** A feature's geometry serves a geometry column of any name. */
const asNamed = (column: NamedColumn): NamedColumn =>
  column.type === 'geometry' ? { ...column, aliases: [...(column.aliases ?? []), column.name, 'geometry'] } : column;

function holdsOf({ isLines, member }: JsonLayout): string {
  if (isLines) return 'one object a line';
  if (member === 'features') return 'a GeoJSON FeatureCollection';
  return member === undefined ? 'an array of objects' : `an array of objects, in ${JSON.stringify(member)}`;
}

export const json: InputFormat<JsonLayout> = {
  async describe(file, options, isGlance = false) {
    const { whole, head } = await openJson(file, options, []);
    const names = await namesIn(whole, () => isGlance);
    const dialect = { ...describeText(whole.layout, head), holds: holdsOf(whole.layout) };
    return { dialect, columns: names.map((name) => ({ name })) };
  },

  async split(file, table, splitSize, options) {
    const columns = table.columns.map(asNamed);
    const { whole, unread } = await openJson(file, options, columns);
    const { member } = whole.layout;
    if (member !== undefined && member !== 'features')
      options.warn?.(
        `${file.path}: the rows are read from ${JSON.stringify(member)}, and nothing else in the object around it.`,
      );
    if (columns.every(({ verbatim }) => verbatim)) {
      if (unread.length > 0) options.warn?.(`${file.path} is read as one row. ${adviceOnLists(unread)}`);
      return textSplits(file, 'json', whole.layout, whole.start, splitSize);
    }
    // Records may leave out their nulls, so a column is missing only if no record at all has it.
    const survey = new NamingSurvey(columns, table.declared);
    const found = await namesIn(whole, (names) => {
      survey.add(names);
      return survey.missing === 0;
    });
    if (survey.missing > 0 && found.length > 0)
      matchColumns(file.path, found, columns, unread.length > 0 ? ` ${adviceOnLists(unread)}` : '');
    return textSplits(file, 'json', { ...whole.layout, namings: survey.namings }, whole.start, splitSize);
  },

  read(split, table, sink) {
    const { namings, cells, isLines, newline } = split.layout;
    const columns = table.columns.map(asNamed);
    const matchesOf = nameMatcher(columns, namings);
    const warn = (cause: string) => sink.warn(`${split.file.path}: ${cause}.`);
    const readRecord = recordReader(columns, matchesOf, cells, { isNestingChecked: !isLines, warn });
    const take = (text: string) => readRecord(text, sink.row);
    if (columns.length > MOST_PICKED || split.layout.member === 'features') return eachRecord(split, sink, take);
    return withKernel((kernel) => {
      const maker = new RowMaker(kernel, columns, matchesOf, cells, sink.row);
      return eachRecord(split, sink, take, {
        bytes: kernel.text,
        takeMany: (window) => maker.takePlainRecords(window, split.end, isLines ? newline : 0),
      });
    });
  },
};
