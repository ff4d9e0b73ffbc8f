import type { Key } from '../../values/keys/keys.ts';
import { twiceAsLong } from '../../values/keys/slots.ts';
import type { RunTarget } from '../map-output.ts';
import { BATCH, MANY_KEYS, Table } from './table.ts';

/** How a key's values are summed up in a state: `width` numbers in a row, starting at `state[at]`. */
export interface Accumulator {
  width: number;
  /** Makes the state of one value. */
  begin(state: Float64Array, at: number, key: Key, value: unknown): void;
  /** Takes in the state that starts at `other[from]`. */
  merge(state: Float64Array, at: number, other: ArrayLike<unknown>, from: number, key: Key): void;
  /** The value that a state stands for in a run. Without this, the run has the state's numbers. */
  valueAt?(state: Float64Array, at: number): unknown;
  /** Whether `merge` may be put off until later rows have been read. Without this, it may. */
  mayWait?(): boolean;
}

/**
 * Keeps each key's state in one typed array, where nothing has to be copied or measured. It serves aggregators, and
 * combiners of flat values.
 *
 * In a large table, each look-up waits for memory. So states with integer keys are held back in a batch, whose keys are
 * looked up in one tight loop, where those waits overlap. Invariant: none is held once `flush` has returned.
 */
export class StateTable extends Table {
  /** It is replaced as the table grows. */
  state: Float64Array;
  private readonly accumulator: Accumulator;
  private readonly width: number;
  private used = 0;
  /** Where the states start that `vacate` has emptied. */
  private readonly vacant = new Set<number>();
  private isHolding = false;
  private held = 0;
  private readonly heldKeys = new Int32Array(BATCH);
  private readonly heldIds = new Int32Array(BATCH);
  /** The states that are held, and then that of the value in hand. */
  private readonly staged: Float64Array;

  constructor(target: RunTarget, accumulator: Accumulator) {
    super(target);
    this.accumulator = accumulator;
    this.width = accumulator.width;
    this.state = new Float64Array(64 * this.width);
    this.staged = new Float64Array(BATCH * this.width);
  }

  /** Makes a state of the value, and merges it into the key's. Where the key has one, `find` is the quicker way. */
  add(key: Key, value: unknown): void {
    const from = this.held * this.width;
    const isHeld = this.isHolding && typeof key === 'number' && (key | 0) === key;
    // The key is looked up first, since the job's functions that `begin` calls could change it.
    const id = isHeld || this.isBypassed ? -1 : this.keys.add(key);
    this.accumulator.begin(this.staged, from, key, value);
    if (this.isBypassed) this.send(key, this.staged, from);
    else if (isHeld) {
      this.heldKeys[this.held++] = key;
      if (this.held === BATCH) this.release();
    } else if (this.take(key, id, from)) this.grew(key);
  }

  /** For a caller that adds a value to the state itself: where that starts. After -1, the caller must `add` the pair. */
  find(key: Key): number {
    if (this.isHolding || this.isBypassed) return -1;
    const at = this.keys.add(key) * this.width;
    if (at === this.used || (this.vacant.size > 0 && this.vacant.has(at))) return -1;
    this.added++;
    return at;
  }

  /** Empties a state whose contents have gone elsewhere, and gives its key. */
  vacate(at: number): Key {
    this.vacant.add(at);
    return this.keys.keyAt(at / this.width);
  }

  override flush(): void {
    this.release();
    super.flush();
  }

  protected moveToSorter(): void {
    const { keys, width, vacant } = this;
    for (let id = 0; id < keys.size; id++)
      if (!vacant.has(id * width)) this.send(keys.keyAt(id), this.state, id * width);
    vacant.clear();
    this.used = 0;
    this.isHolding = false;
  }

  /** Merges a staged state into its key's, and says whether the key is new. */
  private take(key: Key, id: number, from: number): boolean {
    this.added++;
    const at = id * this.width;
    const isNew = at === this.used;
    if (isNew) this.append(from);
    else if (this.vacant.size > 0 && this.vacant.delete(at))
      this.state.set(this.staged.subarray(from, from + this.width), at);
    else this.accumulator.merge(this.state, at, this.staged, from, key);
    return isNew;
  }

  private append(from: number): void {
    if (this.used === this.state.length) this.state = twiceAsLong(this.state);
    for (let i = 0; i < this.width; i++) this.state[this.used++] = this.staged[from + i];
  }

  private grew(key: Key): void {
    if (this.keys.size === MANY_KEYS)
      this.isHolding = typeof key === 'number' && (this.accumulator.mayWait?.() ?? true);
    this.checkRoom(24 * this.used);
  }

  private release(): void {
    // Sending may end the bypass.
    const { held, heldKeys, heldIds, keys, state, width, isBypassed } = this;
    this.held = 0;
    if (isBypassed) for (let i = 0; i < held; i++) this.send(heldKeys[i], this.staged, i * width);
    if (isBypassed || held === 0) return;
    // Keys that come in order miss no cache.
    let repeats = 0;
    for (let i = 1; i < held; i++) if (heldKeys[i] === heldKeys[i - 1]) repeats++;
    if (repeats > BATCH / 2) this.isHolding = false;
    keys.addIntegers(heldKeys.subarray(0, held), heldIds);
    // Storing a state's first number back fetches it into the cache.
    for (let i = 0; i < held; i++) if (heldIds[i] * width < this.used) state[heldIds[i] * width] *= 1;
    for (let i = 0; i < held; i++) this.take(heldKeys[i], heldIds[i], i * width);
    this.checkRoom(24 * this.used);
  }

  private send(key: Key, state: Float64Array, at: number): void {
    const { sorter, width, accumulator } = this;
    if (accumulator.valueAt) {
      sorter.addSorted(key, null, accumulator.valueAt(state, at));
      return;
    }
    const record = sorter.open(key, null);
    for (let i = 0; i < width; i++) sorter.arena.writeNumber(state[at + i]);
    sorter.close(record, width);
  }
}
