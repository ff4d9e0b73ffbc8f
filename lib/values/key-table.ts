import { AtomTable } from './atom-table.ts';
import { checkKey, copyKey, isTuple, type Key, mix } from './keys.ts';
import { doubled, firstSlot, isCrowded, nextSlot } from './slots.ts';

// A key is packed into cells of 8 bytes: one for each scalar, and one before the parts of each tuple. A cell is a
// double, or else its upper half is one of these tags, which no double but a NaN has, and its lower half says the rest.
const INTEGER = 0x7ff80001;
const ATOM = 0x7ff80002;
const TUPLE = 0x7ff80003;

/** Its slots, its start, and the scratch arrays that sorting takes. */
const BYTES_PER_KEY = 64;

/** Integers are looked up directly below this, and below this many times the number of keys. */
const MAX_DIRECT = 1 << 20;
const DIRECT_SPARSENESS = 64;

function isUniform(numbers: Int32Array): boolean {
  for (let i = 1; i < numbers.length; i++) if (numbers[i] !== numbers[0]) return false;
  return true;
}

/** The same cell of every key, by id. */
export type KeyColumn = { integers: Int32Array } | { doubles: Float64Array } | { atoms: Int32Array } | { mixed: Key[] };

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
  private halves = new Int32Array(this.cells.buffer);
  private end = 1;
  /** Id + 1 at each small integer that has been met again. Going straight there is several times faster than probing. */
  private direct = new Int32Array(0);
  private starts = new Int32Array(64);
  /** 1n is packed as 1, but comes back as it went in. */
  private withBigints = new Map<number, Key>();
  private metBigint = false;

  /** About how much memory it holds. */
  get bytes(): number {
    return this.ownBytes + this.atomTable.bytes;
  }

  /** The scalars that are not plain numbers, each once. */
  get atoms(): readonly Key[] {
    return this.atomTable.atoms;
  }

  /** The key's id, or -1. */
  find(key: Key): number {
    return this.idOf(key, false);
  }

  /** The key's id. A new key gets the next one. */
  add(key: Key): number {
    return this.idOf(key, true);
  }

  /** A new copy of the key with this id. */
  keyAt(id: number): Key {
    const original = this.withBigints.size > 0 ? this.withBigints.get(id) : undefined;
    return original === undefined ? this.unpack(this.starts[id]) : copyKey(original);
  }

  /** The keys' scalars, column by column. Undefined unless all keys are of one shape. */
  columns(): KeyColumn[] | undefined {
    const width = this.after(1) - 1;
    if (this.end !== 1 + this.size * (width + 1)) return undefined;
    const { size } = this;
    const columns: KeyColumn[] = [];
    for (let cell = 1; cell <= width; cell++) {
      const [lower, counts] = [new Int32Array(size), new Int32Array(4)];
      this.gather(cell, width + 1, lower, counts);
      const [doubles, integers, atoms, tuples] = counts;
      const scalar = (_: unknown, id: number) => this.unpack(cell + id * (width + 1));
      if (tuples > 0 && (tuples < size || !isUniform(lower))) return undefined;
      if (integers === size) columns.push({ integers: lower });
      else if (atoms === size) columns.push({ atoms: lower });
      else if (integers + doubles === size) columns.push({ doubles: this.numbersAt(cell, width + 1) });
      else if (tuples === 0) columns.push({ mixed: Array.from(lower, scalar) });
    }
    return columns;
  }

  clear(): void {
    [this.size, this.ownBytes, this.end] = [0, 0, 1];
    this.atomTable = new AtomTable();
    this.withBigints.clear();
    this.slots.fill(0);
    this.direct.fill(0);
  }

  private idOf(key: Key, isAdding: boolean): number {
    if (typeof key !== 'number' || (key | 0) !== key) return this.lookUp(key, isAdding);
    const { direct } = this;
    const mark = key >= 0 && key < direct.length ? direct[key | 0] : 0;
    return mark > 0 ? mark - 1 : this.lookUpInteger(key | 0, isAdding);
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
    this.metBigint = false;
    const start = this.end;
    const after = this.pack(key, start, isAdding);
    const { halves, slots } = this;
    if (halves[2 * start + 1] === INTEGER)
      return this.keepingBigint(key, this.size, this.lookUpInteger(halves[2 * start], isAdding));
    let bits = 0;
    for (let i = 2 * start; i < 2 * after; i += 2)
      bits = (Math.imul(bits ^ (bits >>> 15) ^ halves[i], 0x9e3779b1) + halves[i + 1]) | 0;
    const hash = mix(bits);

    for (let slot = firstSlot(slots, hash); ; slot = nextSlot(slots, slot)) {
      const mark = slots[slot + 1];
      if (mark === 0) return isAdding ? this.keepingBigint(key, this.size, this.insert(slot, hash, -start, after)) : -1;
      if (mark > 0 || slots[slot] !== hash) continue;
      const distance = -2 * (mark + start);
      let difference = 0;
      for (let i = 2 * start; i < 2 * after; i += 2)
        difference |= (halves[i] ^ halves[i + distance]) | (halves[i + 1] ^ halves[i + distance + 1]);
      if (difference === 0) return halves[-2 * mark - 2];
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
    if (typeof key === 'string') return this.put(at, ATOM, this.atomTable.idOf(key, isAdding));
    if (typeof key !== 'number' || Number.isNaN(key))
      return key === null ? this.put(at, ATOM, 0) : this.packRare(key, at, isAdding);
    if (at + 2 > this.cells.length) this.growCells();
    this.cells[at] = key;
    return at + 1;
  }

  private packRare(key: Key, at: number, isAdding: boolean): number {
    checkKey(key);
    if (typeof key !== 'bigint') return this.put(at, ATOM, key === false ? 1 : key === true ? 2 : 3);
    this.metBigint = true;
    const isDouble = Number.isFinite(Number(key)) && BigInt(Number(key)) === key;
    return isDouble
      ? this.packScalar(Number(key), at, isAdding)
      : this.put(at, ATOM, this.atomTable.idOf(key, isAdding));
  }

  private put(at: number, tag: number, lower: number): number {
    if (at + 2 > this.cells.length) this.growCells();
    this.halves[2 * at] = lower;
    this.halves[2 * at + 1] = tag;
    return at + 1;
  }

  private keepingBigint(key: Key, newId: number, id: number): number {
    if (id !== newId || !this.metBigint) return id;
    this.withBigints.set(id, copyKey(key));
    this.ownBytes += 160;
    return id;
  }

  /** Keeps the key that is packed from `end` up to `after`. */
  private insert(slot: number, hash: number, mark: number, after: number): number {
    const id = this.size++;
    this.slots[slot] = hash;
    this.slots[slot + 1] = mark;
    this.starts[id] = this.end;
    this.halves[2 * this.end - 2] = id;
    this.ownBytes += BYTES_PER_KEY + 16 * (after + 1 - this.end);
    this.end = after + 1;
    if (isCrowded(this.slots, this.size)) this.grow();
    return id;
  }

  private unpack(at: number): Key {
    const lower = this.halves[2 * at];
    const tag = this.halves[2 * at + 1];
    if (tag !== TUPLE) return tag === INTEGER ? lower : tag === ATOM ? this.atoms[lower] : this.cells[at];
    const parts = new Array<Key>(lower);
    for (let i = 0, next = at + 1; i < lower; i++, next = this.after(next)) parts[i] = this.unpack(next);
    return parts;
  }

  /** The cell after the key that starts at `start`. */
  private after(start: number): number {
    let at = start;
    for (let left = 1; left > 0; left--, at++) if (this.halves[2 * at + 1] === TUPLE) left += this.halves[2 * at];
    return at;
  }

  /** Copies the lower half of the same cell of every key, and counts the doubles and each tag. */
  private gather(cell: number, step: number, lower: Int32Array, counts: Int32Array): void {
    const { halves } = this;
    for (let id = 0, at = 2 * cell; id < lower.length; id++, at += 2 * step) {
      lower[id] = halves[at];
      counts[halves[at + 1] & (halves[at + 1] >= INTEGER ? 3 : 0)]++;
    }
  }

  private numbersAt(cell: number, step: number): Float64Array {
    const numbers = new Float64Array(this.size);
    for (let id = 0, at = cell; id < this.size; id++, at += step) {
      numbers[id] = this.halves[2 * at + 1] === INTEGER ? this.halves[2 * at] : this.cells[at];
    }
    return numbers;
  }

  private growCells(): void {
    const halves = new Int32Array(2 * this.halves.length);
    halves.set(this.halves);
    this.halves = halves;
    this.cells = new Float64Array(halves.buffer);
  }

  private grow(): void {
    const starts = new Int32Array(this.slots.length);
    starts.set(this.starts);
    this.starts = starts;
    this.slots = doubled(this.slots);
  }
}
