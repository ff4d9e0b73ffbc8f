import type { Room } from '../job/worker-value.ts';
import { heapSizeOf } from '../values/heap-size.ts';
import { IntegerSet, isInteger } from '../values/keys/integer-set.ts';
import { KeyTable } from '../values/keys/key-table.ts';
import { holdsNull, type Key } from '../values/keys/keys.ts';
import { type TypeCodes, typeCodesOf, withTypeCodes } from '../values/keys/type-codes.ts';
import { isLarge, lockIfLarge } from '../values/ownership/lock.ts';
import { MANY_ROWS, type Pair } from './sides.ts';

/** Its links, its share of an IntegerSet, and the spare slots of the arrays that grow. */
const BYTES_PER_ROW = 48;
const MAX_SHARED_STRINGS = 4096;

/** Gives ids to the keys of a table's rows. Integers are only listed until it is known whether an IntegerSet would do. */
class KeyIds {
  /** By row: its key's id, or while there is no `table`, its key. */
  readonly ids: number[] = [];
  table: KeyTable | undefined = undefined;

  add(key: Key): void {
    this.ids.push(this.table === undefined && isInteger(key) ? key : (this.table ?? this.startTable()).add(key));
  }

  finish(): IntegerSet | KeyTable {
    const { ids } = this;
    const integers = this.table ? undefined : IntegerSet.of(ids);
    if (!integers) return this.table ?? this.startTable();
    for (let row = 0; row < ids.length; row++) ids[row] = integers.find(ids[row]);
    return integers;
  }

  private startTable(): KeyTable {
    const { ids } = this;
    this.table = new KeyTable();
    for (let row = 0; row < ids.length; row++) ids[row] = this.table.add(ids[row]);
    return this.table;
  }
}

/** The held side of a hash join. Its rows are numbered, and those of one key are linked in the order that they came. */
export class HashTable {
  private values: unknown[] = [];
  private readonly keys: IntegerSet | KeyTable;
  /** By row, up to the last whose key is not canonical. */
  private readonly typeCodes: (TypeCodes | undefined)[] = [];
  /** For each large value that is not yet locked, by row: how many joined rows it has gone into. */
  private readonly usesOfLarge = new Map<number, number>();
  /** By key. Where each key has one row, that row's number is the key's id, which saves a trip to memory. */
  private readonly firstRows: Int32Array | undefined;
  /** By row, if any key repeats. */
  private readonly nextRows: Int32Array | undefined;

  constructor(entries: Iterable<Pair>, room?: Room) {
    const keyIds = new KeyIds();
    // With one copy of each repeated string, later steps can compare them by address.
    const strings = new Map<string, string>();
    let keyBytes = 0;
    for (const entry of entries) {
      if (holdsNull(entry[0])) continue;
      keyIds.add(entry[0]);
      const bytes = this.keep(entry, strings) + (keyIds.table?.bytes ?? 0) - keyBytes;
      keyBytes = keyIds.table?.bytes ?? 0;
      room?.take(bytes);
    }
    this.keys = keyIds.finish();
    room?.take((keyIds.table?.bytes ?? 0) - keyBytes);

    const { ids } = keyIds;
    if (this.keys.size === ids.length && this.usesOfLarge.size === 0) {
      // A KeyTable gives ids in the order that keys came, but an IntegerSet in the order of the integers.
      const byId = this.keys instanceof IntegerSet ? this.values.slice() : this.values;
      for (let row = 0; row < ids.length; row++) byId[ids[row]] = this.values[row];
      this.values = byId;
      return;
    }
    this.firstRows = new Int32Array(this.keys.size).fill(-1);
    this.nextRows = this.keys.size < ids.length ? new Int32Array(ids.length) : undefined;
    for (let row = ids.length - 1; row >= 0; row--) {
      if (this.nextRows) this.nextRows[row] = this.firstRows[ids[row]];
      this.firstRows[ids[row]] = row;
    }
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
    return withTypeCodes(equal, row < this.typeCodes.length ? this.typeCodes[row] : undefined);
  }

  private countUse(row: number): void {
    const uses = this.usesOfLarge.get(row);
    if (uses === undefined) return;
    this.usesOfLarge.set(row, uses + 1);
    if (uses + 1 < MANY_ROWS) return;
    this.usesOfLarge.delete(row);
    lockIfLarge(this.values[row]);
  }

  /** Gives the bytes that the row takes. */
  private keep(entry: Pair, strings: Map<string, string>): number {
    const row = this.values.length;
    const value = entry[1];
    const known = typeof value === 'string' ? strings.get(value) : undefined;
    if (typeof value === 'string' && known === undefined && strings.size < MAX_SHARED_STRINGS)
      strings.set(value, value);
    this.values.push(known ?? value);
    const bytes = heapSizeOf(known === undefined ? value : null);
    if (isLarge(bytes)) this.usesOfLarge.set(row, 0);
    const typeCodes = typeCodesOf(entry[0]);
    if (typeCodes === undefined) return BYTES_PER_ROW + bytes;
    this.typeCodes[row] = typeCodes;
    return BYTES_PER_ROW + bytes + heapSizeOf(typeCodes);
  }
}
