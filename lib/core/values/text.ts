// Ways to make strings. In V8, a string that is cut from a longer one keeps all of that alive, and these avoid that.
import { getHeapStatistics } from 'node:v8';
import { compile } from '../support/compile.ts';
import { TooLargeError } from '../support/errors.ts';
import { formatSize } from '../support/sizes.ts';

/** V8 copies shorter slices. */
const MIN_SLICE = 13;
/** Up to this length, passing the bytes as arguments is quicker than a call into Node. */
const MAX_SHORT_TEXT = 32;

/** V8 holds a text that was joined from others as its pieces. Making a longer one whole would fill the heap. */
const MAX_LENGTH = 0.75 * getHeapStatistics().heap_size_limit;

export function checkLength<Text extends { length: number }>(text: Text): Text {
  if (text.length <= MAX_LENGTH) return text;
  throw new TooLargeError(
    `A text of ${formatSize(text.length)} is over the limit of ${formatSize(MAX_LENGTH)} for one value. Raise --memory, or emit it as several rows.`,
  );
}

/** The same text, sharing no memory with a string that it was cut from. */
export const detached = (text: string): string => (text.length < MIN_SLICE ? text : ` ${checkLength(text)}`.slice(1));

/** V8 keeps one copy of each property name, and two such strings compare by address. */
export const interned = (text: string): string => Object.keys({ __proto__: null, [text]: 0 })[0];

type AsciiDecoder = (bytes: Buffer, start: number) => string;

/** Code for one length, as `fromCharCode` is only quick with a fixed number of arguments. It takes a third of Node's time. */
function decoderFor(length: number): AsciiDecoder {
  const names = Array.from({ length }, (_, i) => `b${i}`);
  const loads = names.map((name, i) => `const ${name} = bytes[start + ${i}];`).join('');
  const text = `(${[0, ...names].join('|')}) < 128 ? String.fromCharCode(${names}) : bytes.toString('utf8', start, start + ${length})`;
  return compile(`return (bytes, start) => { ${loads} return ${text}; };`);
}

/** By length, each compiled when it is first needed. They hold no state. */
const decoders = new Array<AsciiDecoder | undefined>(MAX_SHORT_TEXT + 1).fill(undefined);

/** Decodes UTF-8. */
export function textAt(bytes: Buffer, start: number, length: number): string {
  if (length > MAX_SHORT_TEXT) return bytes.toString('utf8', start, start + length);
  decoders[length] ??= decoderFor(length);
  return decoders[length](bytes, start);
}
