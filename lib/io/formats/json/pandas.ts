// pandas's to_json has several layouts, which it calls orients. Only "records" and "table" hold an object for each row.
import { InputError } from '../../../core/support/errors.ts';
import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Member } from './members.ts';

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
