// Cuts a JSON file into records: the texts that each become a row.

import type { ReadSink, Split } from '../../../core/plan/input-format.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import { eachLine, type Problem, type Shortcut, textIn } from '../input/text/each-line.ts';
import type { TextLayout } from '../input/text/source.ts';
import { NOT_UTF8, TextWindow } from '../input/text/window.ts';
import type { ColumnNaming } from './names.ts';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  cutShort,
  expect,
  isGap,
  isSpace,
  memberName,
  OPEN_ARRAY,
  OPEN_OBJECT,
  passValue,
  RECORD_SEPARATOR,
  startsRows,
  wholeValue,
} from './tokens.ts';

/** Records are one a line, objects one after another however they are indented, or the elements of an array. */
export type Container = 'lines' | 'objects' | 'array';

export interface JsonLayout extends TextLayout {
  container: Container;
  /** The array's name, if it is a member of an object. */
  member?: string;
  /** The member is no guess, so other arrays beside it raise no doubt. */
  isMemberSure?: boolean;
  /** The records are GeoJSON features. */
  isGeoJson?: boolean;
  /** Only the first records were seen to be features, or not to be, so a later one may be of the other kind. */
  isGeoJsonGuessed?: boolean;
  /** No record has a field, so the file is no evidence of which columns there are. */
  isEmpty?: boolean;
  /** For each picked column. */
  namings?: ColumnNaming[];
  cells: CellOptions;
}

/** So many records show how a file is laid out, and what its columns are called. */
export const FIRST_RECORDS = 100;

/** Takes a record, and says what is wrong with it, if anything. */
type Take = (text: string) => Problem | undefined;

async function seekMember(window: TextWindow, member: string): Promise<void> {
  await expect(window, OPEN_OBJECT);
  while ((await memberName(window)) !== member) {
    await passValue(window);
    if ((await expect(window, COMMA, CLOSE_OBJECT)) === CLOSE_OBJECT)
      throw await window.error(window.at, `this JSON object has no ${JSON.stringify(member)}`);
  }
}

/** Checks what follows the array's closing bracket. */
async function finish(window: TextWindow, { member, isMemberSure }: JsonLayout): Promise<void> {
  while (member !== undefined && (await expect(window, COMMA, CLOSE_OBJECT)) === COMMA) {
    const name = await memberName(window);
    if (name === member || (!isMemberSure && (await startsRows(window)) === 'rows'))
      throw await window.error(
        window.at,
        `the rows could be in ${JSON.stringify(member)} or in ${JSON.stringify(name)}. Choose with --json-layout member:NAME`,
      );
    await passValue(window);
  }
  if (await window.passOver(isSpace))
    throw await window.error(
      window.at,
      `there is more after the end of the JSON${member === undefined ? '' : '. If each object is a row, use --json-layout objects'}`,
    );
}

/** Where the first element starts, in a split that is the whole text. For an empty array, that is the text's end. */
export function firstElement(split: Split<JsonLayout>): Promise<number> {
  return TextWindow.over(split, { progress: () => {} }, async (window) => {
    if (split.layout.member !== undefined) await seekMember(window, split.layout.member);
    await expect(window, OPEN_ARRAY);
    if (!(await window.passOver(isSpace))) throw await cutShort(window);
    if (window.bytes[window.at] === CLOSE_ARRAY) {
      window.at++;
      await finish(window, split.layout);
    }
    return window.position;
  });
}

/** Takes the first `{` after `gap` for the start of a record. It may be a nested object, or inside a string. */
async function guessStart(window: TextWindow, gap: '},' | '}'): Promise<void> {
  // What came before the split's start is not known, so there it could be either.
  let before: string = window.bytes[window.at] === CLOSE_OBJECT ? '}' : gap;
  window.at++;
  await window.passOver((byte) => {
    if (byte === OPEN_OBJECT && before === gap) return false;
    if (!isGap(byte)) before = byte === CLOSE_OBJECT ? '}' : byte === COMMA && before === '}' ? '},' : '';
    return true;
  });
}

/** Gives the value at hand to `take`, and moves past it. */
async function takeValue(window: TextWindow, sink: ReadSink, take: Take): Promise<void> {
  const end = await wholeValue(window);
  const text = textIn(window.bytes, window.at, end);
  const problem = text === undefined ? { reason: `the record ${NOT_UTF8}` } : take(text);
  if (problem) {
    // A line number says little in a file that is all one line.
    const bad = await window.bad(window.at, end, problem.reason, problem.column);
    sink.reject({ ...bad, place: bad.place.replace(/^line \d+/, `$& (byte ${window.position})`) });
  }
  window.at = end;
}

function eachElement(split: Split<JsonLayout>, sink: ReadSink, take: Take, shortcut?: Shortcut): Promise<number> {
  const read = async (window: TextWindow) => {
    if (split.guessed) await guessStart(window, '},');
    sink.began(window.position);
    while (window.position < split.end && (await window.passOver(isSpace))) {
      shortcut?.takeMany(window);
      if (window.position >= split.end) break;
      await takeValue(window, sink, take);
      if ((await expect(window, COMMA, CLOSE_ARRAY)) === CLOSE_ARRAY) await finish(window, split.layout);
      else if (!(await window.passOver(isSpace))) throw await cutShort(window);
    }
    return window.position;
  };
  return TextWindow.over(split, sink, read, shortcut?.bytes);
}

function eachObject(split: Split<JsonLayout>, sink: ReadSink, take: Take): Promise<number> {
  return TextWindow.over(split, sink, async (window) => {
    if (split.guessed) await guessStart(window, '}');
    sink.began(window.position);
    while ((await window.passOver(isGap)) && window.position < split.end) {
      await expect(window, OPEN_OBJECT);
      window.at--;
      await takeValue(window, sink, take);
    }
    return window.position;
  });
}

/** Gives each of a split's records to `take`, and returns where the next starts. Blank lines are passed over. */
export function eachRecord(split: Split<JsonLayout>, sink: ReadSink, take: Take, shortcut?: Shortcut): Promise<number> {
  if (split.layout.container === 'array') return eachElement(split, sink, take, shortcut);
  if (split.layout.container === 'objects') return eachObject(split, sink, take);
  const takeLine = (line: string) =>
    line.trim() === '' ? undefined : take(line.charCodeAt(0) === RECORD_SEPARATOR ? line.slice(1) : line);
  return eachLine(split, sink, takeLine, shortcut);
}

class Enough extends Error {}

/** Shows a file's records to `see` for as long as it returns true. It may say what is wrong with one, for `reject`. */
export async function scanRecords(
  whole: Split<JsonLayout>,
  see: (text: string) => boolean | Problem,
  reject: ReadSink['reject'] = () => {},
): Promise<void> {
  const take = (text: string) => {
    const verdict = see(text);
    if (verdict === false) throw new Enough();
    return verdict === true ? undefined : verdict;
  };
  try {
    await eachRecord(whole, { row() {}, warn() {}, began() {}, progress() {}, reject }, take);
  } catch (error) {
    if (!(error instanceof Enough)) throw error;
  }
}
