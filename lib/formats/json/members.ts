// Rows inside one wrapping object, as in {"count": 2, "data": [{...}, {...}]}.
import { InputError } from '../../support/errors.ts';
import type { Split } from '../input/input-format.ts';
import { MAX_RECORD_BYTES } from '../input/limits.ts';
import type { TextLayout } from '../input/text/source.ts';
import { TextWindow } from '../input/text/window.ts';
import { CLOSE_OBJECT, COMMA, expect, isSpace, memberName, OPEN_OBJECT, passValue, startsRows } from './tokens.ts';

export interface Members {
  names: string[];
  /** Those that are arrays of objects or, if none is, empty arrays. */
  lists: string[];
}

/**
 * The members of the object that a text starts with, as far as a record could reach. Undefined if something follows
 * it, as in JSON Lines.
 */
function membersOf(whole: Split<TextLayout>): Promise<Members | undefined> {
  return TextWindow.over(whole, { progress: () => {} }, async (window) => {
    const names: string[] = [];
    const lists = { rows: [] as string[], empty: [] as string[] };
    const members = () => ({ names, lists: lists.rows.length > 0 ? lists.rows : lists.empty });
    await expect(window, OPEN_OBJECT);
    do {
      const name = await memberName(window);
      const holds = await startsRows(window);
      names.push(name);
      if (holds) lists[holds].push(name);
      if (!(await passValue(window, whole.start + MAX_RECORD_BYTES))) return members();
    } while ((await expect(window, COMMA, CLOSE_OBJECT)) === COMMA);
    return (await window.passOver(isSpace)) ? undefined : members();
  });
}

const listed = (names: string[]) =>
  names
    .slice(0, 20)
    .map((name) => JSON.stringify(name))
    .join(', ');

/** The member that holds the rows of an object which is spread over lines, and so cannot be a row itself. */
export async function rowsMemberOfIndented(whole: Split<TextLayout>): Promise<string> {
  const { names = [], lists = [] } = (await membersOf(whole)) ?? {};
  if (names.includes('features')) return 'features';
  if (lists.length === 1) return lists[0];
  const cause =
    lists.length > 1
      ? `it has several arrays that could be the rows (${listed(lists)})`
      : 'it is not one object around an array of objects';
  throw new InputError(
    `${whole.file.path} has no rows to read: ${cause}. Rows are read from one object a line, an array of objects, one object around such an array, or GeoJSON.`,
  );
}

/** The members of a text that is one object on one line. A malformed line is left for the reader of lines to report. */
export const membersOfOnlyLine = (whole: Split<TextLayout>): Promise<Members | undefined> =>
  membersOf(whole).catch((error) => {
    if (error instanceof InputError) return undefined;
    throw error;
  });

/** For a user whose rows may be in an array that was not taken for them. */
export const adviceOnLists = (lists: string[]): string =>
  `Its ${listed(lists)} ${lists.length > 1 ? 'each hold' : 'holds'} objects, which are not read as rows. To read them so, save them as an array of their own or one a line.`;
