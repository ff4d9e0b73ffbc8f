// Streams the elements of one large JSON array: a whole file's, or the "features" of a GeoJSON FeatureCollection.
import type { ReadSink, Split } from '../input-format.ts';
import { MAX_NESTING } from '../limits.ts';
import { type Problem, textIn } from '../text/each-line.ts';
import type { TextLayout } from '../text/source.ts';
import { NOT_UTF8, TextWindow } from '../text/window.ts';
import { TOO_DEEP } from './parse-json.ts';

export interface ArrayLayout extends TextLayout {
  /** The array is a member of an object, which goes on after it. */
  isCollection: boolean;
}

const [QUOTE, COMMA, COLON, OPEN_ARRAY, BACKSLASH, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('",:[\\]{}');
const isSpace = (byte: number): boolean => byte === 32 || byte === 10 || byte === 13 || byte === 9;
const [GOES_ON, IS_TOO_DEEP] = [-1, -2];

/** How each byte changes the depth. Looking it up spares a branch at every bracket of a geometry. */
const NESTING = new Int8Array(256);
NESTING[OPEN_ARRAY] = NESTING[OPEN_OBJECT] = 1;
NESTING[CLOSE_ARRAY] = NESTING[CLOSE_OBJECT] = -1;

/** Where the value at `start` ends. Only its brackets and strings are looked at: JSON.parse checks the rest. */
function valueEnd(bytes: Buffer, start: number, length: number): number {
  let depth = 0;
  for (let at = start; at < length; at++) {
    const byte = bytes[at];
    depth = (depth + NESTING[byte]) | 0;
    if (byte === 34) {
      for (at++; at < length && bytes[at] !== QUOTE; at++) if (bytes[at] === BACKSLASH) at++;
      if (depth === 0 && at < length) return at + 1;
    } else if (depth > MAX_NESTING) return IS_TOO_DEEP;
    else if (depth <= 0) {
      if (depth < 0 || byte === COMMA || isSpace(byte)) return at;
      if (NESTING[byte] < 0) return at + 1;
    }
  }
  return GOES_ON;
}

const cutShort = (window: TextWindow) => window.error(window.at, 'the file ends in the middle of its JSON');

/** Gets the whole of the value at `window.at` into the window, and returns its end. */
async function wholeValue(window: TextWindow): Promise<number> {
  for (;;) {
    const end = valueEnd(window.bytes, window.at, window.length);
    if (end === IS_TOO_DEEP) throw await window.error(window.at, `the record ${TOO_DEEP}`);
    if (end === window.at) throw await window.error(window.at, 'a JSON value is missing');
    if (end !== GOES_ON) return end;
    if (window.isAtEnd) throw await cutShort(window);
    await window.readMore();
  }
}

/** Passes over spaces and one of these bytes, and says which it was. */
async function expect(window: TextWindow, ...choices: number[]): Promise<number> {
  if (!(await window.passOver(isSpace))) throw await cutShort(window);
  if (choices.includes(window.bytes[window.at])) return window.bytes[window.at++];
  const wanted = choices.map((byte) => `"${String.fromCharCode(byte)}"`).join(' or ');
  throw await window.error(
    window.at,
    `the JSON should have ${wanted} before ${JSON.stringify(window.bytes.toString('utf8', window.at, Math.min(window.length, window.at + 20)))}`,
  );
}

/** Passes over an object's members until the one named "features", and says whether it found that. */
async function seekFeatures(window: TextWindow): Promise<boolean> {
  do {
    await window.passOver(isSpace);
    const nameEnd = await wholeValue(window);
    const name = window.bytes.toString('utf8', window.at, nameEnd);
    window.at = nameEnd;
    await expect(window, COLON);
    if (name === '"features"') return true;
    await window.passOver(isSpace);
    window.at = await wholeValue(window);
  } while ((await expect(window, COMMA, CLOSE_OBJECT)) === COMMA);
  return false;
}

/** Checks what follows the array's closing bracket. */
async function finish(window: TextWindow, { isCollection }: ArrayLayout): Promise<void> {
  const hasMore = isCollection && (await expect(window, COMMA, CLOSE_OBJECT)) === COMMA && (await seekFeatures(window));
  if (hasMore || (await window.passOver(isSpace)))
    throw await window.error(window.at, 'there is more after the end of the JSON');
}

/** Where the first element starts, in a split that is the whole text. For an empty array, that is the text's end. */
export function firstElement(split: Split<ArrayLayout>): Promise<number> {
  return TextWindow.over(split, { progress: () => {} }, async (window) => {
    if (split.layout.isCollection && !((await expect(window, OPEN_OBJECT)) && (await seekFeatures(window)))) {
      throw await window.error(
        window.at,
        'this JSON object has no "features". Rows are read from an array of objects, one object a line, or GeoJSON',
      );
    }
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
): Promise<number> {
  return TextWindow.over(split, sink, async (window) => {
    if (split.guessed) await guessStart(window);
    sink.began(window.position);
    while (window.position < split.end && (await window.passOver(isSpace))) {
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
  });
}
