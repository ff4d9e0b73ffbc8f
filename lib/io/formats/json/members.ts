// A first look at the object that a file starts with, which may be far too large to parse at once.

import type { Split } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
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
