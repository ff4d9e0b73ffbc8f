// Making strings that own their characters. One that is cut from a longer string keeps all of that alive.

/** V8 copies shorter slices. */
const MIN_SLICE = 13;
/** Up to this length, passing the bytes as arguments is quicker than a call into Node. */
const MAX_SPELLED = 32;

/** The same text, sharing no memory with a string that it was cut from. */
export const detached = (text: string): string => (text.length < MIN_SLICE ? text : ` ${text}`.slice(1));

/** V8 keeps one copy of each property name, and two such strings compare by address. */
export const interned = (text: string): string => Object.keys({ __proto__: null, [text]: 0 })[0];

type Speller = (bytes: Buffer, start: number) => string;

function spellerFor(length: number): Speller {
  const names = Array.from({ length }, (_, i) => `b${i}`);
  const loads = names.map((name, i) => `const ${name} = bytes[start + ${i}];`).join('');
  const text = `(${[0, ...names].join('|')}) < 128 ? String.fromCharCode(${names}) : bytes.toString('utf8', start, start + ${length})`;
  return new Function('bytes', 'start', `${loads} return ${text};`) as Speller;
}

const spellers = new Array<Speller | undefined>(MAX_SPELLED + 1).fill(undefined);

/** Decodes UTF-8. */
export function textAt(bytes: Buffer, start: number, length: number): string {
  if (length > MAX_SPELLED) return bytes.toString('utf8', start, start + length);
  spellers[length] ??= spellerFor(length);
  return spellers[length](bytes, start);
}
