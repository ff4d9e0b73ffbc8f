import { isUtf8 } from 'node:buffer';
import type { ReadSink, Split } from '../../../../core/plan/input-format.ts';
import { textAt } from '../../../../core/values/text.ts';
import { CR, type TextLayout } from './source.ts';
import { NOT_UTF8, TextWindow } from './window.ts';

/** What is wrong with a record. */
export interface Problem {
  reason: string;
  column?: string;
}

/** A kernel's quicker way through most records. */
export interface Shortcut {
  /** The kernel's memory, which the window must use. */
  bytes: Buffer;
  /** Takes any number of whole records at the window's start, and moves past them. */
  takeMany(window: TextWindow): void;
}

/** The text of a record, or undefined if it is not valid UTF-8. */
export function textIn(bytes: Buffer, start: number, end: number): string | undefined {
  const text = textAt(bytes, start, end - start);
  return text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end)) ? undefined : text;
}

/** Gives each of a split's lines to `take`, which says what is wrong with it, if anything. Returns where the next starts. */
export function eachLine(
  split: Split<TextLayout>,
  sink: ReadSink,
  take: (line: string) => Problem | undefined,
  shortcut?: Shortcut,
): Promise<number> {
  const { newline } = split.layout;
  const read = async (window: TextWindow) => {
    if (split.guessed && (await window.passOver((byte) => byte !== newline))) window.at++;
    sink.began(window.position);
    while (window.position < split.end) {
      shortcut?.takeMany(window);
      if (window.position >= split.end) break;
      const { bytes } = window;
      // A newline at the window's end stops the search there.
      bytes[window.length] = newline;
      const start = window.at;
      const end = bytes.indexOf(newline, start);
      if (end === window.length && !window.isAtEnd) await window.readMore();
      else if (start === window.length) break;
      else {
        const line = textIn(bytes, start, end > start && bytes[end - 1] === CR ? end - 1 : end);
        const problem = line === undefined ? { reason: `the line ${NOT_UTF8}` } : take(line);
        if (problem) sink.reject(await window.bad(start, end, problem.reason, problem.column));
        window.at = Math.min(end + 1, window.length);
      }
    }
    return window.position;
  };
  return TextWindow.over(split, sink, read, shortcut?.bytes);
}
