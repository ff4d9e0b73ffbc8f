// Works out, from the start of a JSON file, where its rows are.
import type { NamedColumn } from '../../job/table.ts';
import type { FileInfo } from '../../storage/storage.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import type { ReadOptions, Split } from '../input/input-format.ts';
import { finderIn } from '../input/match-columns.ts';
import { sniffText, textSplits } from '../input/text/source.ts';
import { type ArrayLayout, firstElement } from './each-element.ts';
import { type Members, membersOfOnlyLine, rowsMemberOfIndented } from './members.ts';
import type { ColumnNaming } from './names.ts';

export interface JsonLayout extends ArrayLayout {
  isLines: boolean;
  /** For each picked column. */
  namings?: ColumnNaming[];
  cells: CellOptions;
}

const FEATURE_COLLECTION = /"type"\s*:\s*"FeatureCollection"|"features"\s*:\s*\[\s*\{[^[]*?("Feature"|"geometry")/;
const NAMED_AS_LINES = /\.(jsonl|ndjson|geojsonl|geojsons)(\.gz)?$/i;
const USUAL_MEMBERS = /^(data|rows|records|results?|values?)$/i;

/** An object on one line may be a row, as an order with its items is. Declared columns settle that, or else its names. */
function isWrapper({ names, lists }: Members, columns: readonly NamedColumn[]): boolean {
  if (lists.length !== 1) return false;
  if (columns.every(({ verbatim }) => verbatim)) return names.length === 1 || USUAL_MEMBERS.test(lists[0]);
  return columns.map(finderIn(names)).some((positions) => positions.length === 0);
}

/** The whole file as one split. `unread` names the arrays of objects in a file that is taken for one row. */
export async function openJson(file: FileInfo, options: ReadOptions, columns: readonly NamedColumn[]) {
  const { layout: text, head } = await sniffText(file, options);
  const start = head.toString('utf8', text.textStart).trimStart();
  const { decimal, dateOrder, twoDigitYearStart } = options;
  const layout: JsonLayout = { ...text, isLines: false, cells: { decimal, dateOrder, twoDigitYearStart } };
  const [whole]: Split<JsonLayout>[] = textSplits(file, 'json', layout, text.textStart, Infinity);
  let member: string | undefined;
  let unread: string[] = [];
  if (start.startsWith('{') && FEATURE_COLLECTION.test(start)) member = 'features';
  else if (/^\{\s*[\r\n]/.test(start)) member = await rowsMemberOfIndented(whole);
  else if (start.startsWith('{') && !NAMED_AS_LINES.test(file.path)) {
    const members = await membersOfOnlyLine(whole);
    // An object that goes on past its first line cannot be a row.
    const isOverLines = /^[^\r\n]*[\r\n]\s*\S/.test(start);
    if (members && isOverLines) member = await rowsMemberOfIndented(whole);
    else if (members && isWrapper(members, columns)) member = members.lists[0];
    else unread = members?.lists ?? [];
  }
  const isLines = member === undefined && !start.startsWith('[');
  const found = { ...whole, layout: { ...layout, member, isLines } };
  return { whole: isLines ? found : { ...found, start: await firstElement(found) }, head, unread };
}
