// Streams the elements of one large JSON array: a whole file's, or a member's such as a FeatureCollection's "features".
import type { ReadSink, Split } from '../input/input-format.ts';
import { type Problem, type Shortcut, textIn } from '../input/text/each-line.ts';
import type { TextLayout } from '../input/text/source.ts';
import { NOT_UTF8, TextWindow } from '../input/text/window.ts';
import {
  CLOSE_ARRAY,
  CLOSE_OBJECT,
  COMMA,
  cutShort,
  expect,
  isSpace,
  memberName,
  OPEN_ARRAY,
  OPEN_OBJECT,
  passValue,
  startsRows,
  wholeValue,
} from './tokens.ts';

export interface ArrayLayout extends TextLayout {
  /** The array's name, if it is a member of an object, which goes on after it. */
  member?: string;
}

async function seekMember(window: TextWindow, member: string): Promise<void> {
  await expect(window, OPEN_OBJECT);
  while ((await memberName(window)) !== member) {
    await passValue(window);
    if ((await expect(window, COMMA, CLOSE_OBJECT)) === CLOSE_OBJECT)
      throw await window.error(window.at, `this JSON object has no ${JSON.stringify(member)}`);
  }
}

/** Checks what follows the array's closing bracket. */
async function finish(window: TextWindow, { member }: ArrayLayout): Promise<void> {
  while (member !== undefined && (await expect(window, COMMA, CLOSE_OBJECT)) === COMMA) {
    const name = await memberName(window);
    if (name === member || (member !== 'features' && (await startsRows(window)) === 'rows'))
      throw await window.error(
        window.at,
        `the rows could be in ${JSON.stringify(member)} or in ${JSON.stringify(name)}`,
      );
    await passValue(window);
  }
  if (await window.passOver(isSpace)) throw await window.error(window.at, 'there is more after the end of the JSON');
}

/** Where the first element starts, in a split that is the whole text. For an empty array, that is the text's end. */
export function firstElement(split: Split<ArrayLayout>): Promise<number> {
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

/** Takes the first `{` after a `},` for the start of an element. It may be a nested object, or inside a string. */
async function guessStart(window: TextWindow): Promise<void> {
  // What came before the split's start is not known, so there it could be either.
  let before = `}${window.bytes[window.at] === CLOSE_OBJECT ? '' : ','}`;
  window.at++;
  await window.passOver((byte) => {
    if (byte === OPEN_OBJECT && before === '},') return false;
    if (!isSpace(byte)) before = byte === CLOSE_OBJECT ? '}' : byte === COMMA && before === '}' ? '},' : '';
    return true;
  });
}

/** Gives the text of each of a split's elements to `take`, as `eachLine` does with lines. */
export function eachElement(
  split: Split<ArrayLayout>,
  sink: ReadSink,
  take: (text: string) => Problem | undefined,
  shortcut?: Shortcut,
): Promise<number> {
  const read = async (window: TextWindow) => {
    if (split.guessed) await guessStart(window);
    sink.began(window.position);
    while (window.position < split.end && (await window.passOver(isSpace))) {
      shortcut?.takeMany(window);
      if (window.position >= split.end) break;
      const end = await wholeValue(window);
      const text = textIn(window.bytes, window.at, end);
      const problem = text === undefined ? { reason: `the record ${NOT_UTF8}` } : take(text);
      if (problem) {
        // A line number says little in a file that is all one line.
        const bad = await window.bad(window.at, end, problem.reason, problem.column);
        sink.reject({ ...bad, place: bad.place.replace(/^line \d+/, `$& (byte ${window.position})`) });
      }
      window.at = end;
      if ((await expect(window, COMMA, CLOSE_ARRAY)) === CLOSE_ARRAY) await finish(window, split.layout);
      else if (!(await window.passOver(isSpace))) throw await cutShort(window);
    }
    return window.position;
  };
  return TextWindow.over(split, sink, read, shortcut?.bytes);
}
