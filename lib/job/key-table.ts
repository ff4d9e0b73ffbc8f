import { compareKeys, copyKey, hashKey, isTuple, type Key } from './keys.ts';

function heapBytes(key: Key): number {
  if (typeof key === 'string') return 24 + 2 * key.length;
  if (!isTuple(key)) return typeof key === 'number' && (key | 0) === key ? 0 : 16;
  let bytes = 48;
  for (const part of key) bytes += 8 + heapBytes(part);
  return bytes;
}

/** Slots, the list of keys, and the scratch arrays that sorting them takes. */
const BYTES_PER_KEY = 80;

/** Numbers distinct keys 0, 1, 2… by open addressing. Unlike a Map it takes tuples, and builds no strings for them. */
export class KeyTable {
  /** By id. */
  keys: Key[] = [];
  /** About how much memory it holds. */
  bytes = 0;
  /** Pairs of hash and mark. The mark is 0 when free, id + 1 for a 32-bit integer, and -(id + 1) for any other key. */
  private slots = new Int32Array(2 * 64);

  /** The key's id, or -1. */
  find(key: Key): number {
    return Math.abs(this.slots[this.slotOf(key, hashKey(key)) + 1]) - 1;
  }

  /** The key's id. A new key gets the next one. */
  add(key: Key): number {
    const hash = hashKey(key);
    const slot = this.slotOf(key, hash);
    const mark = this.slots[slot + 1];
    return mark === 0 ? this.insert(key, hash, slot) : Math.abs(mark) - 1;
  }

  clear(): void {
    this.keys = [];
    this.bytes = 0;
    this.slots.fill(0);
  }

  private slotOf(key: Key, hash: number): number {
    const { slots } = this;
    for (let slot = this.firstSlot(hash); ; slot = (slot + 2) & (slots.length - 1)) {
      const mark = slots[slot + 1];
      if (mark === 0) return slot;
      if (slots[slot] !== hash) continue;
      // No two 32-bit integers share a hash, so the stored key need not be fetched.
      if (mark > 0 && typeof key === 'number' && (key | 0) === key) return slot;
      if (compareKeys(this.keys[Math.abs(mark) - 1], key) === 0) return slot;
    }
  }

  /** From the high bits, since the keys of one partition share their low ones. */
  private firstSlot(hash: number): number {
    return (hash >>> (Math.clz32(this.slots.length) + 1)) & ~1;
  }

  private insert(key: Key, hash: number, slot: number): number {
    const count = this.keys.push(copyKey(key));
    this.slots[slot] = hash;
    this.slots[slot + 1] = typeof key === 'number' && (key | 0) === key ? count : -count;
    this.bytes += BYTES_PER_KEY + heapBytes(key);
    if (count * 4 > this.slots.length) this.grow();
    return count - 1;
  }

  private grow(): void {
    const old = this.slots;
    const slots = new Int32Array(old.length * 2);
    this.slots = slots;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = this.firstSlot(old[from]);
      while (slots[slot + 1] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
  }
}
