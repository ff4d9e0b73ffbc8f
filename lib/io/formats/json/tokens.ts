// Moving a window through JSON that is too large to parse at once.
import { MAX_NESTING } from '../input/limits.ts';
import type { TextWindow } from '../input/text/window.ts';

export const [COMMA, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from(',[]{}');
const [QUOTE, COLON, BACKSLASH] = Buffer.from('":\\');
export const isSpace = (byte: number): boolean => byte === 32 || byte === 10 || byte === 13 || byte === 9;
/** It starts each record of a JSON text sequence (RFC 7464). */
export const RECORD_SEPARATOR = 0x1e;
/** Whether a byte may stand between two objects that follow each other. */
export const isGap = (byte: number): boolean => isSpace(byte) || byte === RECORD_SEPARATOR;
const GOES_ON = -1;
export const IS_TOO_DEEP = -2;
export const TOO_DEEP = `is nested over ${MAX_NESTING} deep`;
/** How far past a bracket to look for an array's first element. */
const LOOK_AHEAD = 1024;

/** How each byte changes the depth. Looking it up spares a branch at every bracket of a geometry. */
const NESTING = new Int8Array(256);
NESTING[OPEN_ARRAY] = NESTING[OPEN_OBJECT] = 1;
NESTING[CLOSE_ARRAY] = NESTING[CLOSE_OBJECT] = -1;

/**
 * Where the value at `start` ends, or less than zero if that cannot be found. Only its brackets and strings are looked
 * at: JSON.parse checks the rest.
 */
export function valueEnd(bytes: Buffer, start: number, length: number): number {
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

export const cutShort = (window: TextWindow) => window.error(window.at, 'the file ends in the middle of its JSON');

/** Gets the whole of the value at `window.at` into the window, and returns its end. */
export async function wholeValue(window: TextWindow): Promise<number> {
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
export async function expect(window: TextWindow, ...choices: number[]): Promise<number> {
  if (!(await window.passOver(isSpace))) throw await cutShort(window);
  if (choices.includes(window.bytes[window.at])) return window.bytes[window.at++];
  const wanted = choices.map((byte) => `"${String.fromCharCode(byte)}"`).join(' or ');
  throw await window.error(
    window.at,
    `the JSON should have ${wanted} before ${JSON.stringify(window.bytes.toString('utf8', window.at, Math.min(window.length, window.at + 20)))}`,
  );
}

/** Passes over a member's name and colon, up to its value. */
export async function memberName(window: TextWindow): Promise<string> {
  await expect(window, QUOTE);
  window.at--;
  const end = await wholeValue(window);
  const name = window.bytes.toString('utf8', window.at + 1, end - 1);
  window.at = end;
  await expect(window, COLON);
  await window.passOver(isSpace);
  try {
    return JSON.parse(`"${name}"`);
  } catch {
    throw await window.error(window.at, `the name "${name.slice(0, 60)}" is not valid JSON`);
  }
}

/** Whether the value at hand is an array that starts with an object, or is an empty one. */
export async function startsRows(window: TextWindow): Promise<'rows' | 'empty' | undefined> {
  if (window.length - window.at < LOOK_AHEAD && !window.isAtEnd) await window.readMore();
  const start = window.bytes.toString('latin1', window.at, Math.min(window.length, window.at + LOOK_AHEAD));
  return /^\[\s*\{/.test(start) ? 'rows' : /^\[\s*\]/.test(start) ? 'empty' : undefined;
}

/**
 * Passes over a value. An array of objects is passed one element at a time, so it may be of any length. `see` is told
 * where the value or each element ends. If it returns false, so does this, at once.
 */
export async function passValue(window: TextWindow, see = (_end: number) => true): Promise<boolean> {
  const isRows = (await startsRows(window)) === 'rows';
  if (isRows) window.at++;
  do {
    await window.passOver(isSpace);
    const end = await wholeValue(window);
    if (!see(end)) return false;
    window.at = end;
  } while (isRows && (await expect(window, COMMA, CLOSE_ARRAY)) === COMMA);
  return true;
}

/** The name and the value's text of each member of a valid JSON object, in the order written. */
export function memberTexts(object: string): [name: string, text: string][] {
  const bytes = Buffer.from(object);
  const members: [string, string][] = [];
  let at = bytes.indexOf(OPEN_OBJECT) + 1;
  const nextToken = () => {
    while (isSpace(bytes[at]) || bytes[at] === COMMA || bytes[at] === COLON) at++;
    const start = at;
    at = valueEnd(bytes, start, bytes.length);
    return bytes.toString('utf8', start, at);
  };
  for (let name = nextToken(); name !== ''; name = nextToken()) members.push([JSON.parse(name), nextToken()]);
  return members;
}
