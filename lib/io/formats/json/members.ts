// A first look at the object that a file starts with, which may be far too large to parse at once.

import type { Split } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { isPlainObject } from '../../../core/values/plain-object.ts';
import { MAX_RECORD_BYTES } from '../input/limits.ts';
import type { TextLayout } from '../input/text/source.ts';
import { TextWindow } from '../input/text/window.ts';
import { parsedOrUndefined } from './parse-json.ts';
import { CLOSE_OBJECT, COMMA, expect, isSpace, memberName, OPEN_OBJECT, passValue, startsRows } from './tokens.ts';

export interface Member {
  name: string;
  /** It is an array that starts with an object, or an empty array. */
  holds?: 'rows' | 'empty';
  /** Its value, or if it holds rows, the first. */
  sample: unknown;
}

export interface FirstObject {
  members: Member[];
  /** What comes after it. It is `unseen` if the look ended early, or the object is too long to be a record. */
  next: 'nothing' | 'a line' | 'more on its line' | 'unseen' | 'damage';
}

/** The look ends as soon as the members so far are `enough`. */
export async function firstObjectOf(
  whole: Split<TextLayout>,
  enough: (members: Member[]) => boolean,
): Promise<FirstObject> {
  const members: Member[] = [];
  const look = async (window: TextWindow): Promise<FirstObject['next']> => {
    await expect(window, OPEN_OBJECT);
    do {
      const name = await memberName(window);
      const holds = await startsRows(window);
      const before = members.length;
      const isPassed = await passValue(window, (end) => {
        if (members.length === before) {
          members.push({ name, holds, sample: parsedOrUndefined(window.bytes.toString('utf8', window.at, end)) });
          if (holds && enough(members)) return false;
        }
        return window.position - whole.start <= MAX_RECORD_BYTES;
      });
      if (!isPassed) return 'unseen';
    } while ((await expect(window, COMMA, CLOSE_OBJECT)) === COMMA);
    const { newline } = whole.layout;
    const isLineEnded =
      !(await window.passOver((byte) => byte !== newline && isSpace(byte))) || window.bytes[window.at] === newline;
    return !(await window.passOver(isSpace)) ? 'nothing' : isLineEnded ? 'a line' : 'more on its line';
  };
  // The damage is reported by the reader that meets it, which knows whether it spoils one record or the file.
  const next = await TextWindow.over(whole, { progress: () => {} }, look).catch((error) => {
    if (error instanceof InputError) return 'damage' as const;
    throw error;
  });
  return { members, next };
}

// pandas's to_json has several layouts, which it calls orients. Only "records" and "table" hold an object for each row.
const SPLIT_START =
  /^\{\s*(?:"columns"\s*:\s*\[[^{]*?\]|"name"\s*:\s*(?:null|"[^"]*"))\s*,\s*"(?:index"\s*:\s*\[|data"\s*:\s*\[\s*[^\s{])/;
const NUMBERED_START = /^\{\s*"[^"]*"\s*:\s*\{\s*"\d+"\s*:/;
const VALUES_START = /^\[\s*[["\d-]/;

export const pandasAdvice = (orient: string): string =>
  `looks like what pandas's to_json writes with orient=${orient}, which has no object for each row. Write it with orient='records' and date_format='iso'`;

export const pandasError = (path: string, orient: string): InputError =>
  new InputError(`${path} ${pandasAdvice(orient)}. To read the whole of it as one row, use --json-layout objects.`);

export function refuseValues(path: string, start: string): void {
  if (VALUES_START.test(start)) throw new InputError(`${path} ${pandasAdvice("'values'")}.`);
}

const areNumbers = (names: string[]): boolean => names.length > 0 && names.every((name) => /^\d+$/.test(name));

/**
 * The orient that a file of one object seems to have. It is `isClear` if pandas's own names or row numbers show it.
 * `start` is the file's first text, for when the first member is too long to be among `members`.
 */
export function orientOf(start: string, members: Member[]): { orient: string; isClear: boolean } | undefined {
  if (SPLIT_START.test(start)) return { orient: "'split'", isClear: true };
  if (members.length === 0) return NUMBERED_START.test(start) ? { orient: "'columns'", isClear: true } : undefined;
  const names = members.map(({ name }) => name);
  if (areNumbers(names) && names[0] === '0') return { orient: "'index'", isClear: true };
  const inner = members.map(({ holds, sample }) => (!holds && isPlainObject(sample) ? Object.keys(sample) : []));
  const isGrid = inner[0].length > 0 && inner.every((each) => String(each) === String(inner[0]));
  if (!isGrid) return undefined;
  return { orient: "'columns' or 'index'", isClear: areNumbers(inner[0]) || areNumbers(names) };
}
