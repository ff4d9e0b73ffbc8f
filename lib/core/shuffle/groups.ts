import { ByteBuffer, compareBytes } from '../values/codec/byte-buffer.ts';
import { areTypes, readKey, readTypes } from '../values/keys/key-reader.ts';
import type { Key } from '../values/keys/keys.ts';
import type { Entry } from './runs/block.ts';
import type { Cursor } from './runs/cursor.ts';

/** A key with fewer values keeps no reducer busy for long. */
export const HOT_KEY_VALUES = 50_000;

/**
 * Turns the merge's stream of entries into what a reducer needs: one key at a time, with that key's entries.
 * Keys are told apart by their bytes, and decoded only when asked for.
 */
export class Groups {
  /** The current entry. Undefined once the current key has no more. */
  entry: Entry | undefined = undefined;
  /** Whether the current entry has the same sort key as the one before it. */
  isTied = false;
  /** How many values all the entries so far have held. */
  valueCount = 0;
  /** Of the keys passed so far that had at least `HOT_KEY_VALUES`, the one that had the most. */
  hottest: { key: Key; values: number } | undefined = undefined;
  private valuesBeforeKey = 0;
  private readonly cursor: Cursor;
  /** A copy of the current key and sort key, because the cursor reuses an entry's bytes. */
  private readonly held = new ByteBuffer(256);
  private keySize = 0;
  private withTypes: ((canonical: Key) => Key) | undefined = undefined;
  /** The first entry of the next key. */
  private waiting: Entry | undefined;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
    this.waiting = cursor.next();
  }

  /** Moves to the first entry of the next key, if there is one, and skips what is left of the current key. */
  nextKey(): boolean {
    while (this.entry) this.advance();
    const values = this.valueCount - this.valuesBeforeKey;
    if (values >= HOT_KEY_VALUES && values > (this.hottest?.values ?? 0)) this.hottest = { key: this.key(), values };
    this.valuesBeforeKey = this.valueCount;
    const first = this.waiting;
    if (first === undefined) return false;
    this.entry = first;
    this.valueCount += first.to - first.from;
    this.isTied = false;
    this.keySize = first.keyEnd - first.start;
    this.held.length = 0;
    this.held.append(first, first.start, first.end);
    this.withTypes = areTypes(first, first.keyEnd) ? readTypes(first, first.keyEnd) : undefined;
    while (this.entry && areTypes(this.entry, this.entry.keyEnd)) this.advance();
    return true;
  }

  /** A new copy of the current key. */
  key(): Key {
    const canonical = readKey(this.held, 0);
    return this.withTypes ? this.withTypes(canonical) : canonical;
  }

  /** Moves to the key's next entry, if it has one. */
  advance(): Entry | undefined {
    const next = this.cursor.next();
    const { held, keySize } = this;
    if (
      next === undefined ||
      next.keyEnd - next.start !== keySize ||
      compareBytes(held.view, 0, next.view, next.start, keySize) !== 0
    ) {
      this.waiting = next;
      this.entry = undefined;
      this.isTied = false;
      return undefined;
    }
    const sortKeySize = next.end - next.keyEnd;
    this.isTied =
      held.length === keySize + sortKeySize &&
      compareBytes(held.view, keySize, next.view, next.keyEnd, sortKeySize) === 0;
    if (!this.isTied) {
      held.length = keySize;
      held.append(next, next.keyEnd, next.end);
    }
    this.entry = next;
    this.valueCount += next.to - next.from;
    return next;
  }
}
