// Open addressing over an Int32Array of pairs: a hash, and a mark that is 0 while the slot is free.

/** From the high bits, since the keys of one partition share their low ones. */
export const firstSlot = (slots: Int32Array, hash: number): number => (hash >>> (Math.clz32(slots.length) + 1)) & ~1;

export const nextSlot = (slots: Int32Array, slot: number): number => (slot + 2) & (slots.length - 1);

/** A collision is a mispredicted branch, so a table that fits in the cache anyway is kept sparse. */
export const isCrowded = (slots: Int32Array, size: number): boolean => size * (size < 1024 ? 32 : 4) > slots.length;

export function doubled(old: Int32Array): Int32Array<ArrayBuffer> {
  const slots = new Int32Array(2 * old.length);
  for (let from = 0; from < old.length; from += 2) {
    if (old[from + 1] === 0) continue;
    let slot = firstSlot(slots, old[from]);
    while (slots[slot + 1] !== 0) slot = nextSlot(slots, slot);
    slots[slot] = old[from];
    slots[slot + 1] = old[from + 1];
  }
  return slots;
}

export function twiceAsLong<Numbers extends Int32Array | Float64Array>(old: Numbers): Numbers {
  const longer = new (old.constructor as new (length: number) => Numbers)(2 * old.length);
  longer.set(old);
  return longer;
}
