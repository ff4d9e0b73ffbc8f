// A stable radix sort of items by 32-bit words. It goes on to the next word only among items that still tie.

/** Below this many items, comparing is quicker than counting. */
const MIN_COUNTED = 40;
/** From this many items on, a digit has more bits. */
const MANY = 4096;
const FEW_BITS = 8;
const MANY_BITS = 11;

/** Items side by side with the words that they are sorted by. */
export interface Items {
  items: Int32Array;
  words: Uint32Array;
}

/** Where each digit's items go. Every pass fills it afresh. */
const starts = new Int32Array(1 << MANY_BITS);

function sortByInsertion({ items, words }: Items, from: number, to: number): void {
  for (let i = from + 1; i < to; i++) {
    const word = words[i];
    const item = items[i];
    let at = i;
    for (; at > from && words[at - 1] > word; at--) {
      words[at] = words[at - 1];
      items[at] = items[at - 1];
    }
    words[at] = word;
    items[at] = item;
  }
}

function sortByDigit(source: Items, target: Items, from: number, to: number, shift: number, mask: number): void {
  const { items, words } = source;
  const { items: sortedItems, words: sortedWords } = target;
  for (let digit = 0; digit <= mask; digit++) starts[digit] = 0;
  for (let i = from; i < to; i++) starts[(words[i] >>> shift) & mask]++;
  for (let digit = 0, start = from; digit <= mask; digit++) {
    const count = starts[digit];
    starts[digit] = start;
    start += count;
  }
  for (let i = from; i < to; i++) {
    const at = starts[(words[i] >>> shift) & mask]++;
    sortedWords[at] = words[i];
    sortedItems[at] = items[i];
  }
}

function varyingBits(words: Uint32Array, from: number, to: number): number {
  let varying = 0;
  for (let i = from + 1; i < to; i++) varying |= words[i] ^ words[from];
  return varying;
}

function copy(source: Items, target: Items, from: number, to: number): void {
  for (let i = from; i < to; i++) {
    target.items[i] = source.items[i];
    target.words[i] = source.words[i];
  }
}

/** Sorts a stretch of items by their words. Bits in which all agree cost nothing. */
export function sortByWord(all: Items, spare: Items, from: number, to: number): void {
  if (to - from < MIN_COUNTED) {
    sortByInsertion(all, from, to);
    return;
  }
  const mask = (1 << (to - from < MANY ? FEW_BITS : MANY_BITS)) - 1;
  let isInSpare = false;
  for (let varying = varyingBits(all.words, from, to); varying !== 0; isInSpare = !isInSpare) {
    const shift = 31 - Math.clz32(varying & -varying);
    sortByDigit(isInSpare ? spare : all, isInSpare ? all : spare, from, to, shift, mask);
    varying &= ~(mask << shift);
  }
  if (isInSpare) copy(spare, all, from, to);
}

/** Gives a stretch of items their words at `depth`, or says false if they have no more. */
export type LoadWords = (all: Items, from: number, to: number, depth: number) => boolean;

function noteTies(words: Uint32Array, from: number, to: number, depth: number, stretches: number[]): void {
  for (let end = to; end > from; ) {
    let start = end - 1;
    while (start > from && words[start - 1] === words[end - 1]) start--;
    if (end - start > 1) stretches.push(start, end, depth);
    end = start;
  }
}

/** Sorts a stretch of items by all of their words. */
export function sortByWords(all: Items, spare: Items, start: number, end: number, load: LoadWords): void {
  const stretches = [start, end, 0];
  while (stretches.length > 0) {
    const depth = stretches.pop() as number;
    const to = stretches.pop() as number;
    const from = stretches.pop() as number;
    if (!load(all, from, to, depth)) continue;
    sortByWord(all, spare, from, to);
    noteTies(all.words, from, to, depth + 1, stretches);
  }
}
