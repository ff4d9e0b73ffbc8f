// JSON Lines, an array of objects, and GeoJSON: a FeatureCollection, or one feature a line.

import type { NamedColumn } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import { InputError } from '../../support/errors.ts';
import type { CellOptions } from '../cells/parse.ts';
import type { InputFormat, ReadOptions, ReadSink, Split } from '../input-format.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { finderIn, matchColumns } from '../match-columns.ts';
import { eachLine, type Problem } from '../text/each-line.ts';
import { describeText, sniffText, textSplits } from '../text/source.ts';
import { type ArrayLayout, eachElement, firstElement } from './each-element.ts';
import { JsonError } from './parse-json.ts';
import { parseRecord, recordReader } from './records.ts';

interface JsonLayout extends ArrayLayout {
  isLines: boolean;
  /** Each picked column's key in this file. */
  keys: string[];
  cells: CellOptions;
}

/** Blank lines are passed over, and so is the byte that starts each record of a GeoJSON text sequence. */
function eachRecord(
  split: Split<JsonLayout>,
  sink: ReadSink,
  take: (text: string) => Problem | undefined,
): Promise<number> {
  if (!split.layout.isLines) return eachElement(split, sink, take);
  return eachLine(split, sink, (line) =>
    line.trim() === '' ? undefined : take(line.charCodeAt(0) === 0x1e ? line.slice(1) : line),
  );
}

/** The whole file as one split. */
async function openJson(file: FileInfo, options: ReadOptions) {
  const { layout: text, head } = await sniffText(file, options);
  const start = head.toString('utf8', text.textStart).trimStart();
  const isPretty = /^\{\s*[\r\n]/.test(start);
  const isCollection =
    start.startsWith('{') &&
    (isPretty || /"type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[\s*\{[^[]*?("Feature"|"geometry")/.test(start));
  const cells = { decimal: options.decimal, dateOrder: options.dateOrder };
  const layout: JsonLayout = {
    ...text,
    isCollection,
    isLines: !isCollection && !start.startsWith('['),
    keys: [],
    cells,
  };
  const [whole] = textSplits(file, 'json', layout, text.textStart, Infinity);
  return { whole: layout.isLines ? whole : { ...whole, start: await firstElement(whole) }, head };
}

class Enough extends Error {}

/** The keys of the file's records, in the order met, up to the record with which `isEnough` holds. */
async function keysIn(whole: Split<JsonLayout>, isEnough: (keys: string[]) => boolean): Promise<string[]> {
  const keys = new Set<string>();
  let fault: InputError | undefined;
  const reject: ReadSink['reject'] = ({ file, place, reason }) => {
    fault ??= new InputError(`${file}, ${place}: ${reason}.`);
  };
  try {
    await eachRecord(whole, { row: () => {}, warn: () => {}, began: () => {}, progress: () => {}, reject }, (text) => {
      const before = keys.size;
      try {
        for (const key of Object.keys(parseRecord(text, {}))) keys.add(key);
      } catch (error) {
        if (error instanceof JsonError) return { reason: `the record ${error.message}` };
        throw error;
      }
      if (keys.size > MAX_COLUMNS)
        throw new InputError(`${whole.file.path} has more than the limit of ${MAX_COLUMNS} columns.`);
      if (keys.size > before && isEnough([...keys])) throw new Enough();
      return undefined;
    });
  } catch (error) {
    if (!(error instanceof Enough)) throw error;
  }
  if (keys.size === 0 && fault) throw fault;
  return [...keys];
}

/** A feature's geometry serves a geometry column of any name. */
const asNamed = (column: NamedColumn): NamedColumn =>
  column.type === 'geometry' ? { ...column, aliases: [...(column.aliases ?? []), column.name, 'geometry'] } : column;

export const json: InputFormat<JsonLayout> = {
  async describe(file, options) {
    const { whole, head } = await openJson(file, options);
    const { isLines, isCollection } = whole.layout;
    const holds = isLines ? 'one object a line' : isCollection ? 'a GeoJSON FeatureCollection' : 'an array of objects';
    const keys = await keysIn(whole, () => false);
    return { dialect: { ...describeText(whole.layout, head), holds }, columns: keys.map((name) => ({ name })) };
  },

  async split(file, table, splitSize, options) {
    const { whole } = await openJson(file, options);
    const columns = table.columns.map(asNamed);
    // Records may leave out their nulls, so a column is missing only if no record at all has it.
    const isVerbatim = columns.every(({ verbatim }) => verbatim);
    const hasAll = (keys: string[]) => columns.map(finderIn(keys)).every((positions) => positions.length > 0);
    const found = isVerbatim ? [] : await keysIn(whole, hasAll);
    const keys =
      found.length === 0
        ? columns.map(({ name }) => name)
        : matchColumns(file.path, found, columns).map((at) => found[at]);
    return textSplits(file, 'json', { ...whole.layout, keys }, whole.start, splitSize);
  },

  read(split, table, sink) {
    const { keys, cells, isLines } = split.layout;
    const readRecord = recordReader(table.columns, keys, cells, !isLines);
    return eachRecord(split, sink, (text) => readRecord(text, sink.row));
  },
};
