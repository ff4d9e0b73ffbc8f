import { freeze } from '../ownership/lock.ts';
import { IntegerSet, isInteger } from './integer-set.ts';
import { KeyTable } from './key-table.ts';
import { compareKeys, copyKey, type Key } from './keys.ts';

/** Making a `KeyTable` costs about as much as this many comparisons, which a small KeyMap in a reducer never reaches. */
const COMPARISONS_BEFORE_TABLE = 256;
/** This many searches with no new key pay for an `IntegerSet`, and so does one for each key. */
const SEARCHES_BEFORE_INTEGERS = 50_000;
const EMPTY_TABLE_BYTES = 10_000;

type KeyOf<T, K> = (item: T, index: number) => K;

/**
 * A `Map` whose keys are equal when `compareKeys` says so: dates, tuples and Decimals by value, and `1` with `1n`.
 * It keeps a read-only copy of each key. Anything that is not a key, such as `undefined`, is an error.
 * @example
 * const rates = fx.keyBy((row) => [row.day, row.currency], (row) => row.rate).sideInput((entries) => new KeyMap(entries));
 * sales.using(rates).select((sale) => sale.amount * (rates.value.get([sale.day, sale.currency]) ?? 1));
 */
export class KeyMap<K extends Key, V> extends Map<K, V> {
  static {
    // Bundling would rename it, and a debugger or `console.log` would show that name.
    Object.defineProperty(KeyMap, 'name', { value: 'KeyMap' });
  }

  // The Map itself holds the entries, in order, under the copies of their keys. These fields find them by value.
  // Each distinct key has an id, which indexes both arrays. A deleted key keeps its id, with no value, until `#renumber`.
  #keys: K[] = [];
  #values: (V | undefined)[] = [];
  // Ids are found by comparing each key, then in a KeyTable, and last, as a broadcast join does, in an IntegerSet.
  #table: KeyTable | undefined;
  #integers: IntegerSet | undefined;
  #comparisons = 0;
  #searchesLeft = SEARCHES_BEFORE_INTEGERS;

  constructor(entries?: Iterable<readonly [K, V]> | null) {
    super();
    for (const entry of entries ?? []) {
      if (typeof entry !== 'object' || entry === null || !(0 in entry))
        throw new TypeError('new KeyMap takes [key, value] entries. To make them from rows, call keyBy first.');
      this.set(entry[0], entry[1]);
    }
  }

  /**
   * Lists the items under their keys, or with `value`, what that makes of each.
   * @example
   * const genresByMovie = genres.sideInput((rows) => KeyMap.groupBy(rows, (row) => row.movie, (row) => row.genre));
   */
  static groupBy<K extends Key, T>(items: Iterable<T>, key: KeyOf<T, K>): KeyMap<K, T[]>;
  static groupBy<K extends Key, T, V>(items: Iterable<T>, key: KeyOf<T, K>, value: (item: T) => V): KeyMap<K, V[]>;
  static groupBy<T>(items: Iterable<T>, key: KeyOf<T, Key>, value?: (item: T) => unknown): KeyMap<Key, unknown[]> {
    const groups = new KeyMap<Key, unknown[]>();
    let index = 0;
    for (const item of items) {
      const itemKey = key(item, index++);
      const member = value ? value(item) : item;
      const group = groups.get(itemKey);
      if (group) group.push(member);
      else groups.set(itemKey, [member]);
    }
    return groups;
  }

  override get(key: K): V | undefined {
    const id = this.#find(key);
    return id < 0 ? undefined : this.#values[id];
  }

  override has(key: K): boolean {
    const id = this.#find(key);
    return id >= 0 && (this.#values[id] !== undefined || super.has(this.#keys[id]));
  }

  override set(key: K, value: V): this {
    let id = this.#find(key);
    if (id < 0 || !super.has(this.#keys[id])) {
      const copy = copyKey(key) as K;
      freeze(copy);
      if (id < 0) {
        id = this.#table?.add(copy) ?? this.#keys.length;
        this.#integers = undefined;
        this.#searchesLeft = Math.max(SEARCHES_BEFORE_INTEGERS, id);
      }
      this.#keys[id] = copy;
    }
    this.#values[id] = value;
    return super.set(this.#keys[id], value);
  }

  override delete(key: K): boolean {
    const id = this.#find(key);
    if (id < 0 || !super.delete(this.#keys[id])) return false;
    this.#values[id] = undefined;
    if (this.#keys.length > 2 * this.size + 64) this.#renumber();
    return true;
  }

  override clear(): void {
    super.clear();
    this.#renumber();
  }

  // Newer versions of Node.js give Map these two, which would not go through `get` and `set`.
  getOrInsert(key: K, value: V): V {
    return this.getOrInsertComputed(key, () => value);
  }

  getOrInsertComputed(key: K, compute: (key: K) => V): V {
    if (!this.has(key)) this.set(key, compute(key));
    return this.get(key) as V;
  }

  /** @internal About what it takes in memory beyond a Map of the same entries. */
  get extraBytes(): number {
    return 400 + 16 * this.#keys.length + (this.#table ? EMPTY_TABLE_BYTES + this.#table.bytes : 0);
  }

  /** The key's id, or -1. */
  #find(key: K): number {
    if (this.#integers !== undefined) return this.#integers.find(key);
    if (this.#table === undefined) return this.#findWithoutTable(key);
    if (this.#searchesLeft === 0 || --this.#searchesLeft > 0) return this.#table.find(key);
    this.#tryIntegers();
    return this.#find(key);
  }

  #findWithoutTable(key: K): number {
    this.#comparisons += this.#keys.length;
    if (this.#comparisons < COMPARISONS_BEFORE_TABLE) {
      const checked = copyKey(key);
      return this.#keys.findIndex((each) => each === checked || compareKeys(each, checked) === 0);
    }
    this.#table = new KeyTable();
    for (const each of this.#keys) this.#table.add(each);
    return this.#table.find(key);
  }

  /** An IntegerSet gives ids in ascending order of the keys. */
  #tryIntegers(): void {
    const [keys, values] = [this.#keys, this.#values];
    const integers = keys.every(isInteger) ? IntegerSet.of(keys as number[]) : undefined;
    if (!integers) return;
    [this.#keys, this.#values, this.#integers, this.#table] = [keys.slice(), values.slice(), integers, undefined];
    for (let id = 0; id < keys.length; id++) {
      const newId = integers.find(keys[id]);
      this.#keys[newId] = keys[id];
      this.#values[newId] = values[id];
    }
  }

  /** Forgets the deleted keys. */
  #renumber(): void {
    this.#keys = [...super.keys()];
    this.#values = [...super.values()];
    this.#table = this.#integers = undefined;
    this.#comparisons = 0;
  }
}
