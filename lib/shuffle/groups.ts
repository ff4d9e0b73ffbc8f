import { ByteBuffer, compareBytes } from '../values/codec/byte-buffer.ts';
import { inForms } from '../values/keys/key-forms.ts';
import { readKey } from '../values/keys/key-reader.ts';
import type { Key } from '../values/keys/keys.ts';
import type { Entry } from './runs/block.ts';
import type { Cursor } from './runs/cursor.ts';
import { FORMS } from './sort/sorter.ts';

/** Goes through a cursor's entries key by key. Keys are told apart by their bytes, and decoded only when asked for. */
export class Groups {
  /** The entry in hand, until the key has no more. */
  entry: Entry | undefined = undefined;
  /** Whether the entry in hand has the same order as the one before it. */
  isTied = false;
  /** Of all the entries so far. */
  valueCount = 0;
  private readonly cursor: Cursor;
  /** The key in hand and the last entry's order, since an entry does not outlast the next. */
  private readonly held = new ByteBuffer(256);
  private keySize = 0;
  private forms: number[] | undefined = undefined;
  /** The first entry of the next key. */
  private waiting: Entry | undefined;

  constructor(cursor: Cursor) {
    this.cursor = cursor;
    this.waiting = cursor.next();
  }

  /** Moves to the first entry of the next key, if there is one, passing over what is left of this. */
  nextKey(): boolean {
    while (this.entry) this.advance();
    const first = this.waiting;
    if (first === undefined) return false;
    this.entry = first;
    this.valueCount += first.to - first.from;
    this.isTied = false;
    this.keySize = first.keyEnd - first.start;
    this.held.length = 0;
    this.held.append(first, first.start, first.end);
    this.forms = undefined;
    if (first.bytes[first.keyEnd] === FORMS) this.takeForms(first);
    return true;
  }

  /** A new copy of the key in hand. */
  key(): Key {
    const plain = readKey(this.held, 0);
    return this.forms ? inForms(plain, this.forms) : plain;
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
    const orderSize = next.end - next.keyEnd;
    this.isTied =
      held.length === keySize + orderSize && compareBytes(held.view, keySize, next.view, next.keyEnd, orderSize) === 0;
    if (!this.isTied) {
      held.length = keySize;
      held.append(next, next.keyEnd, next.end);
    }
    this.entry = next;
    this.valueCount += next.to - next.from;
    return next;
  }

  private takeForms(first: Entry): void {
    this.forms = (readKey(first, first.keyEnd + 1) as number[]).map((form) => 0 - form);
    for (let entry: Entry | undefined = first; entry?.bytes[entry.keyEnd] === FORMS; ) entry = this.advance();
  }
}
