import { IdsByNumber, TextDictionary } from '../text-dictionary.ts';
import { Decimal } from '../types/decimal.ts';
import { doubleOrDigits } from '../types/digits.ts';
import { AtomTable } from './atom-table.ts';
import { checkKey, compareKeys, isTime, isTuple, type Key, mix, nanosecondOf, secondsOf } from './keys.ts';
import { doubled, firstSlot, isCrowded, nextSlot, twiceAsLong } from './slots.ts';
import { canonicalTime, isCanonicalTime, outranks, type TypeCodes, typeCodesOf, withTypeCodes } from './type-codes.ts';

// A key is packed into cells of 8 bytes: one for each scalar, and one before the parts of each tuple. A cell is a
// double, or else its upper word is one of these tags, which no double but a NaN has, and its lower word is the value.
// An atom is a string, null, a boolean or NaN, by its id in the table's AtomTable.
const INTEGER = 0x7ff80001;
const ATOM = 0x7ff80002;
const TUPLE = 0x7ff80003;
/** Its seconds and nanoseconds follow, like the parts of a tuple. */
const TIME = 0x7ff80004;
/** A number that no double equals, by the atom of its digits. */
const DIGITS = 0x7ff80005;

/** Its slots and its start. */
const BYTES_PER_KEY = 48;

/** Integers are looked up directly below this, and below this many times the number of keys. */
const MAX_DIRECT = 1 << 20;
const DIRECT_SPARSENESS = 64;

/**
 * Numbers distinct keys 0, 1, 2… by open addressing. Unlike a Map it takes tuples. They are kept in typed arrays,
 * where comparing one takes a single trip to memory and the garbage collector has nothing to trace.
 */
export class KeyTable {
  size = 0;
  private ownBytes = 0;
  private atomTable = new AtomTable();
  /** Pairs of hash and mark. The mark is 0 when free, id + 1 for a 32-bit integer, or else minus the key's start. */
  private slots = new Int32Array(2 * 64);
  /** Each key follows a cell that holds its id. The one being looked up is packed at `end`. */
  private cells = new Float64Array(256);
  private words = new Int32Array(this.cells.buffer);
  private end = 1;
  /** Id + 1 at each small integer that has been met again. Going straight there is several times faster than probing. */
  private direct = new Int32Array(0);
  private starts = new Int32Array(64);
  /** By the number that a reader gave a string: its id as a whole key, and as an atom. */
  private readonly keysByNumber = new IdsByNumber();
  private readonly atomsByNumber = new IdsByNumber();
  /** Keys are packed in their canonical types. By id, these are the codes of those that came in other types. */
  private typeCodes: (TypeCodes | undefined)[] = [];
  private isCanonical = true;

  /** About how much memory it holds. */
  get bytes(): number {
    return this.ownBytes + this.atomTable.bytes;
  }

  /** The key's id, or -1. */
  find(key: Key): number {
    return this.idOf(key, false);
  }

  /** The key's id. A new key gets the next one. */
  add(key: Key): number {
    return this.idOf(key, true);
  }

  /** Adds a batch of keys, and writes their ids. Their slots are all fetched first, so that those waits overlap. */
  addIntegers(keys: Int32Array, ids: Int32Array): void {
    const { slots, direct } = this;
    let fetched = 0;
    for (let i = 0; i < keys.length; i++) fetched |= keys[i] >>> 0 < direct.length ? direct[keys[i]] : 0;
    for (let i = 0; i < keys.length; i++) {
      if (keys[i] >>> 0 >= direct.length || direct[keys[i]] === 0) fetched |= slots[firstSlot(slots, mix(keys[i]))];
    }
    // The first cell's upper word is spare. Unless the loads' values are stored, V8 leaves the loads out.
    this.words[1] = fetched;
    for (let i = 0; i < keys.length; i++) ids[i] = this.idOf(keys[i], true);
  }

  /** A new copy of the key with this id. Of equal keys that were added, it has the types that outrank the rest. */
  keyAt(id: number): Key {
    const canonical = this.unpack(this.starts[id]);
    return id < this.typeCodes.length && this.typeCodes[id] ? withTypeCodes(canonical, this.typeCodes[id]) : canonical;
  }

  clear(): void {
    this.size = 0;
    this.ownBytes = 0;
    this.end = 1;
    this.atomTable = new AtomTable();
    this.typeCodes = [];
    this.keysByNumber.clear();
    this.atomsByNumber.clear();
    this.slots.fill(0);
    this.direct.fill(0);
  }

  private idOf(key: Key, isAdding: boolean): number {
    if (typeof key === 'string') return this.idOfText(key, isAdding);
    if (typeof key !== 'number' || (key | 0) !== key) return this.lookUp(key, isAdding);
    const { direct } = this;
    const mark = key >= 0 && key < direct.length ? direct[key | 0] : 0;
    return mark > 0 ? mark - 1 : this.lookUpInteger(key | 0, isAdding);
  }

  private idOfText(text: string, isAdding: boolean): number {
    const number = TextDictionary.current.numberOf(text);
    if (number < 0) return this.lookUpText(text, isAdding);
    const id = this.keysByNumber.get(number);
    return id >= 0 ? id : this.keysByNumber.set(number, this.lookUpText(text, isAdding));
  }

  private atomOf(text: string, isAdding: boolean): number {
    const number = TextDictionary.current.numberOf(text);
    if (number < 0) return this.atomTable.idOf(text, isAdding);
    const id = this.atomsByNumber.get(number);
    return id >= 0 ? id : this.atomsByNumber.set(number, this.atomTable.idOf(text, isAdding));
  }

  /** A string that is a whole key has its id noted beside its atom, which saves a second search. */
  private lookUpText(text: string, isAdding: boolean): number {
    const atom = this.atomTable.idOf(text, isAdding);
    if (atom < 0) return -1;
    const { atomTable } = this;
    if (atomTable.keyIdOf(atom) < 0 && isAdding) atomTable.setKeyId(atom, this.keep(this.put(this.end, ATOM, atom)));
    return atomTable.keyIdOf(atom);
  }

  /** No two 32-bit integers share a hash, so the key itself need not be fetched. */
  private lookUpInteger(key: number, isAdding: boolean): number {
    const { slots } = this;
    const hash = mix(key);
    for (let slot = firstSlot(slots, hash); ; slot = nextSlot(slots, slot)) {
      const mark = slots[slot + 1];
      if (mark > 0 && slots[slot] === hash) return this.notingDirect(key, mark - 1);
      if (mark === 0) return isAdding ? this.insert(slot, hash, this.size + 1, this.put(this.end, INTEGER, key)) : -1;
    }
  }

  private notingDirect(key: number, id: number): number {
    if (key < 0 || key >= MAX_DIRECT || key > DIRECT_SPARSENESS * this.size) return id;
    if (key >= this.direct.length) this.direct = new Int32Array(1 << (32 - Math.clz32(key)));
    this.direct[key] = id + 1;
    return id;
  }

  private lookUp(key: Key, isAdding: boolean): number {
    this.isCanonical = true;
    const id = this.lookUpPacked(this.end, this.pack(key, this.end, isAdding), isAdding);
    if (isAdding && !this.isCanonical) this.noteTypeCodes(id, typeCodesOf(key) as TypeCodes);
    return id;
  }

  private lookUpPacked(start: number, after: number, isAdding: boolean): number {
    const { words, slots } = this;
    if (words[2 * start + 1] === INTEGER) return this.lookUpInteger(words[2 * start], isAdding);
    let bits = 0;
    for (let i = 2 * start; i < 2 * after; i += 2)
      bits = (Math.imul(bits ^ (bits >>> 15) ^ words[i], 0x9e3779b1) + words[i + 1]) | 0;
    const hash = mix(bits);

    for (let slot = firstSlot(slots, hash); ; slot = nextSlot(slots, slot)) {
      const mark = slots[slot + 1];
      if (mark === 0) return isAdding ? this.insert(slot, hash, -start, after) : -1;
      if (mark > 0 || slots[slot] !== hash) continue;
      const distance = -2 * (mark + start);
      let difference = 0;
      for (let i = 2 * start; i < 2 * after; i += 2)
        difference |= (words[i] ^ words[i + distance]) | (words[i + 1] ^ words[i + distance + 1]);
      if (difference === 0) return words[-2 * mark - 2];
    }
  }

  /** Packs a key from cell `start` on, and returns the cell after it. */
  private pack(key: Key, start: number, isAdding: boolean): number {
    if (!isTuple(key)) return this.packScalar(key, start, isAdding);
    let at = this.put(start, TUPLE, key.length);
    for (let i = 0; i < key.length; i++) {
      // With key[i], V8 would convert each array of doubles to one of objects, once it had met both kinds here.
      const part = key.at(i) as Key;
      at =
        typeof part === 'object' && part !== null ? this.pack(part, at, isAdding) : this.packScalar(part, at, isAdding);
    }
    return at;
  }

  private packScalar(key: Key, at: number, isAdding: boolean): number {
    if (typeof key === 'number' && (key | 0) === key) return this.put(at, INTEGER, key);
    if (typeof key === 'string') return this.put(at, ATOM, this.atomOf(key, isAdding));
    if (typeof key !== 'number' || Number.isNaN(key))
      return key === null ? this.put(at, ATOM, 0) : this.packRare(key, at, isAdding);
    if (at + 2 > this.cells.length) this.growCells();
    this.cells[at] = key;
    return at + 1;
  }

  private packRare(key: Key, at: number, isAdding: boolean): number {
    if (isTime(key)) {
      this.isCanonical &&= isCanonicalTime(key);
      const afterSeconds = this.packScalar(secondsOf(key), this.put(at, TIME, 2), isAdding);
      return this.packScalar(nanosecondOf(key), afterSeconds, isAdding);
    }
    if (typeof key !== 'bigint' && !(key instanceof Decimal)) {
      checkKey(key);
      return this.put(at, ATOM, key === false ? 1 : key === true ? 2 : 3);
    }
    this.isCanonical = false;
    const value = doubleOrDigits(key);
    if (typeof value === 'number') return this.packScalar(value, at, isAdding);
    return this.put(at, DIGITS, this.atomTable.idOf(value, isAdding));
  }

  private put(at: number, tag: number, lower: number): number {
    if (at + 2 > this.cells.length) this.growCells();
    this.words[2 * at] = lower;
    this.words[2 * at + 1] = tag;
    return at + 1;
  }

  private noteTypeCodes(id: number, typeCodes: TypeCodes): void {
    while (this.typeCodes.length <= id) this.typeCodes.push(undefined);
    if (!outranks(typeCodes, this.typeCodes[id])) return;
    // Neighbours nearly always have the same type codes, and can share them.
    const previous = id > 0 ? this.typeCodes[id - 1] : undefined;
    const isShared = previous !== undefined && compareKeys(typeCodes, previous) === 0;
    this.typeCodes[id] = isShared ? previous : typeCodes;
    this.ownBytes += isShared ? 16 : 200;
  }

  private insert(slot: number, hash: number, mark: number, after: number): number {
    this.slots[slot] = hash;
    this.slots[slot + 1] = mark;
    const id = this.keep(after);
    if (isCrowded(this.slots, this.size)) this.slots = doubled(this.slots);
    return id;
  }

  /** Keeps the key that is packed from `end` up to `after`, and gives it an id. */
  private keep(after: number): number {
    const id = this.size++;
    if (id === this.starts.length) this.starts = twiceAsLong(this.starts);
    this.starts[id] = this.end;
    this.words[2 * this.end - 2] = id;
    this.ownBytes += BYTES_PER_KEY + 16 * (after + 1 - this.end);
    this.end = after + 1;
    return id;
  }

  private unpack(at: number): Key {
    const lower = this.words[2 * at];
    const tag = this.words[2 * at + 1];
    if (tag === INTEGER) return lower;
    if (tag === ATOM) return this.atomTable.atoms[lower];
    if (tag === DIGITS) return new Decimal(this.atomTable.atoms[lower] as string);
    if (tag === TIME) return canonicalTime(this.unpack(at + 1) as number, this.unpack(at + 2) as number);
    if (tag !== TUPLE) return this.cells[at];
    const parts = new Array<Key>(lower);
    for (let i = 0, next = at + 1; i < lower; i++, next = this.after(next)) parts[i] = this.unpack(next);
    return parts;
  }

  /** The cell after the key that starts at `start`. */
  private after(start: number): number {
    let at = start;
    for (let left = 1; left > 0; left--, at++) {
      const tag = this.words[2 * at + 1];
      if (tag === TUPLE || tag === TIME) left += this.words[2 * at];
    }
    return at;
  }

  private growCells(): void {
    this.words = twiceAsLong(this.words);
    this.cells = new Float64Array(this.words.buffer);
  }
}
