// JSON Lines, objects one after another, an array of objects, and GeoJSON.
import type { NamedColumn } from '../../../core/job/table.ts';
import type { Split } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import type { InputFormat } from '../input/input-format.ts';
import { MAX_COLUMNS } from '../input/limits.ts';
import { MissingColumns } from '../input/match-columns.ts';
import { keptLoop } from '../input/row-loop.ts';
import { describeText, textSplits } from '../input/text/source.ts';
import type { TextWindow } from '../input/text/window.ts';
import { eachRecord, FIRST_RECORDS, type JsonLayout, scanRecords } from './each-record.ts';
import { type Kernel, newKernel } from './kernel.ts';
import { openJson } from './layout.ts';
import { NamingSurvey, nameMatcher } from './names.ts';
import { JsonError } from './parse-json.ts';
import { cellNames, recordReader } from './records.ts';
import { MOST_PICKED, RowMaker } from './row-maker.ts';

/** The names in the file's records, in the order met. It stops once `isEnough` holds, but not among the first records. */
async function namesIn(whole: Split<JsonLayout>, isEnough: (names: string[]) => boolean): Promise<string[]> {
  const found = new Set<string>();
  let records = 0;
  let fault: InputError | undefined;
  const see = (text: string) => {
    let names: string[];
    try {
      names = cellNames(text, whole.layout.isGeoJson);
    } catch (error) {
      if (error instanceof JsonError) return { reason: `the record ${error.message}` };
      throw error;
    }
    const isDone = isEnough(names);
    for (const name of names) found.add(name);
    const isFull = found.size > MAX_COLUMNS;
    if (isDone && (++records >= FIRST_RECORDS || isFull)) return false;
    if (isFull) throw new InputError(`${whole.file.path} has more than the limit of ${MAX_COLUMNS} columns.`);
    return true;
  };
  await scanRecords(whole, see, ({ file, place, reason }) => {
    fault ??= new InputError(`${file}, ${place}: ${reason}.`);
  });
  if (found.size === 0 && fault) throw fault;
  return [...found];
}

/** A feature's geometry serves a geometry column of any name. */
const asNamed = (column: NamedColumn): NamedColumn =>
  column.type === 'geometry' ? { ...column, aliases: [...(column.aliases ?? []), column.name, 'geometry'] } : column;

function describeLayout({ container, member, isGeoJson }: JsonLayout): string {
  if (isGeoJson && member === 'features') return 'a GeoJSON FeatureCollection';
  const record = isGeoJson ? 'GeoJSON feature' : 'object';
  if (container !== 'array') return container === 'lines' ? `one ${record} a line` : `${record}s one after another`;
  return `an array of ${record}s${member === undefined ? '' : `, in ${JSON.stringify(member)}`}`;
}

export const json: InputFormat<JsonLayout> = {
  async describe(file, options, isGlance = false, table) {
    const { whole, head } = await openJson(file, options, table?.columns.map(asNamed) ?? []);
    const names = await namesIn(whole, () => isGlance);
    const dialect = { ...describeText(whole.layout, head), holds: describeLayout(whole.layout) };
    return { dialect, columns: names.map((name) => ({ name })) };
  },

  async split(file, table, splitSize, options) {
    const columns = table.columns.map(asNamed);
    const { whole, warnings } = await openJson(file, options, columns);
    const splitWith = (layout: JsonLayout) => {
      for (const warning of warnings) options.warn?.(warning);
      return textSplits(file, 'json', layout, whole.start, splitSize);
    };
    if (columns.every(({ verbatim }) => verbatim)) return splitWith(whole.layout);
    // Records may leave out their nulls, so a column is missing only if no record at all has it.
    const survey = new NamingSurvey(columns, table.declared);
    const found = await namesIn(whole, (names) => {
      survey.add(names);
      return survey.missing().length === 0;
    });
    if (survey.missing().length > 0 && found.length > 0) {
      const asStored = ' It is read as GeoJSON. To read its records as they stand, see --json-layout.';
      const advice = warnings.map((each) => ` ${each}`).join('') || (whole.layout.isGeoJson ? asStored : '');
      throw new MissingColumns(file.path, found, survey.missing(), advice);
    }
    const matchesOf = nameMatcher(table.declared.map(asNamed));
    if (found.length > 0 && found.every((name) => matchesOf(name).length === 0))
      warnings.push(`${file.path} has none of the table's columns in its first records, which are read as nulls.`);
    return splitWith({ ...whole.layout, namings: survey.namings, isEmpty: found.length === 0 });
  },

  async read(split, table, sink) {
    const { layout } = split;
    const columns = table.columns.map(asNamed);
    const warn = (cause: string) => sink.warn(`${split.file.path}: ${cause}.`);
    const { namings, cells, isGeoJsonGuessed } = layout;
    const matchesOf = nameMatcher(columns, namings);
    const readRecord = recordReader(columns, matchesOf, layout, warn);
    const take = (text: string) => readRecord(text, sink.row);
    if (columns.length > MOST_PICKED || layout.isGeoJson || layout.container === 'objects')
      return eachRecord(split, sink, take);
    // A record with a geometry may be a feature, which calls for a warning.
    const plainMatchesOf = (name: string) => (isGeoJsonGuessed && name === 'geometry' ? undefined : matchesOf(name));
    const newMaker = (kernel: Kernel) => new RowMaker(kernel, { ...table, columns }, plainMatchesOf, cells, sink.row);
    const maker = keptLoop(sink, 'json', [columns, namings, cells, isGeoJsonGuessed], newKernel, newMaker);
    const newline = layout.container === 'lines' ? layout.newline : 0;
    const takeMany = (window: TextWindow) => maker.takePlainRecords(window, split.end, newline);
    return maker.counting(sink, () => eachRecord(split, sink, take, { bytes: maker.kernel.text, takeMany }));
  },
};
