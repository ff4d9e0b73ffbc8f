import type { Room } from '../job/worker-value.ts';
import { sizeOf } from '../values/copy.ts';
import { KeyTable } from '../values/key-table.ts';
import { holdsNull, type Key } from '../values/keys.ts';
import { isLarge, lockIfLarge } from '../values/ownership.ts';
import { type Forms, formsOf, inForms } from './forms.ts';
import { MANY_ROWS, type Pair } from './sides.ts';

/** Its links, and the spare slots of the arrays that grow. */
const BYTES_PER_ROW = 24;
const MAX_SHARED_STRINGS = 4096;

/** The held side of a hash join. Its rows are numbered, and those of one key are linked in the order that they came. */
export class HashTable {
  private readonly values: unknown[] = [];
  private readonly keys = new KeyTable();
  /** By row, up to the last whose key is not plain. */
  private readonly forms: Forms[] = [];
  /** By row, until it is locked. */
  private readonly usesOfLarge = new Map<number, number>();
  /** By key. While no key repeats, a row's number is its key's and there are no links. */
  private firstRows: Int32Array | undefined = undefined;
  private nextRows: Int32Array | undefined = undefined;

  constructor(entries: Iterable<Pair>, room?: Room) {
    const { keys, values, forms } = this;
    // With one copy of each repeated string, later steps can compare them by address.
    const strings = new Map<unknown, unknown>();
    const ids: number[] = [];
    for (const entry of entries) {
      const key = entry[0];
      const value = entry[1];
      if (holdsNull(key)) continue;
      const keyBytes = keys.bytes;
      ids.push(keys.add(key));

      const known = typeof value === 'string' ? strings.get(value) : undefined;
      if (typeof value === 'string' && known === undefined && strings.size < MAX_SHARED_STRINGS)
        strings.set(value, value);
      const bytes = sizeOf(known === undefined ? value : null);
      if (isLarge(bytes)) this.usesOfLarge.set(values.length, 0);
      const ownForms = formsOf(key);
      if (ownForms !== undefined) forms[values.length] = ownForms;
      values.push(known ?? value);
      room?.take(BYTES_PER_ROW + bytes + keys.bytes - keyBytes + (ownForms === undefined ? 0 : sizeOf(ownForms)));
    }
    if (keys.size < values.length) this.link(ids);
  }

  get rows(): number {
    return this.values.length;
  }

  /** The first row that the key matches, or -1. */
  first(key: Key): number {
    const id = this.keys.find(key);
    return id < 0 || this.firstRows === undefined ? id : this.firstRows[id];
  }

  /** The next row with the same key, or -1. */
  next(row: number): number {
    return this.nextRows === undefined ? -1 : this.nextRows[row];
  }

  /** A row's value, to go into a row of the join. */
  valueAt(row: number): unknown {
    if (this.usesOfLarge.size > 0) this.countUse(row);
    return this.values[row];
  }

  /** A row's own key, given one that equals it. */
  keyOf(row: number, equal: Key): Key {
    return inForms(equal, row < this.forms.length ? this.forms[row] : undefined);
  }

  private countUse(row: number): void {
    const uses = this.usesOfLarge.get(row);
    if (uses === undefined) return;
    this.usesOfLarge.set(row, uses + 1);
    if (uses + 1 < MANY_ROWS) return;
    this.usesOfLarge.delete(row);
    lockIfLarge(this.values[row]);
  }

  private link(ids: number[]): void {
    this.firstRows = new Int32Array(this.keys.size).fill(-1);
    this.nextRows = new Int32Array(ids.length);
    for (let row = ids.length - 1; row >= 0; row--) {
      this.nextRows[row] = this.firstRows[ids[row]];
      this.firstRows[ids[row]] = row;
    }
  }
}
