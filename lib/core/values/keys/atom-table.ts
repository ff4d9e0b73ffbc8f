import { detached } from '../text.ts';
import { hashKey, type Key, mix } from './keys.ts';
import { doubled, firstSlot, isCrowded, nextSlot, twiceAsLong } from './slots.ts';

/** The scalars that always have the first ids. */
const FIRST_ATOMS: readonly Key[] = [null, false, true, Number.NaN];

const FEW = 128;
/** A head is an atom's length and its characters, a byte each, if it has no more than these and they fit. */
const HEAD_LENGTH = 11;
const LONG = 0xff;
/** By id: the id of the key that is only this atom, or -1, and then its head. */
const ENTRY_SIZE = 4;

/** Numbers distinct strings. With many of them, such as the words of a text, a Map takes twice as long. */
export class AtomTable {
  /** By id. */
  readonly atoms = [...FIRST_ATOMS];
  /** About how much memory it holds. */
  bytes = 0;
  /** Pairs of hash and id. The id is 0 when free. */
  private slots = new Int32Array(2 * 256);
  /** A short string is known by its head alone, which saves fetching it from memory and calling V8 to compare it. */
  private entries = new Int32Array(ENTRY_SIZE * 256);
  /** While there are few, the very same strings tend to come again, and V8 remembers their hashes. */
  private readonly few = new Map<Key, number>();

  /** The atom's id; -1 if it is new and is not being added. */
  idOf(atom: string, isAdding: boolean): number {
    return (this.atoms.length <= FEW && this.few.get(atom)) || this.probe(atom, isAdding);
  }

  /** For the table of keys: the id of the key that is only this atom, or -1. */
  keyIdOf(id: number): number {
    return this.entries[ENTRY_SIZE * id];
  }

  setKeyId(id: number, keyId: number): void {
    this.entries[ENTRY_SIZE * id] = keyId;
  }

  private probe(atom: string, isAdding: boolean): number {
    const { length } = atom;
    let first = length;
    let second = 0;
    let third = 0;
    let units = length > HEAD_LENGTH ? 0x100 : 0;
    for (let i = 0; i < length && units < 0x100; i++) {
      const unit = atom.charCodeAt(i);
      units |= unit;
      third = (third << 8) | (second >>> 24);
      second = (second << 8) | (first >>> 24);
      first = (first << 8) | unit;
    }
    if (units >= 0x100) return this.probeFor(atom, hashKey(atom), 0, 0, LONG << 24, isAdding);
    const hash = mix(first ^ Math.imul(second ^ Math.imul(third, 0x85ebca6b), 0x9e3779b1));
    return this.probeFor(atom, hash, first, second, third, isAdding);
  }

  private probeFor(
    atom: string,
    hash: number,
    first: number,
    second: number,
    third: number,
    isAdding: boolean,
  ): number {
    const { slots, entries } = this;
    for (let slot = firstSlot(slots, hash); ; slot = nextSlot(slots, slot)) {
      const id = slots[slot + 1];
      if (id === 0) return isAdding ? this.insert(slot, hash, atom, [-1, first, second, third]) : -1;
      const at = ENTRY_SIZE * id;
      if (slots[slot] !== hash || entries[at + 1] !== first || entries[at + 2] !== second) continue;
      if (entries[at + 3] === third && (third >>> 24 !== LONG || this.atoms[id] === atom)) return id;
    }
  }

  private insert(slot: number, hash: number, atom: string, entry: number[]): number {
    const id = this.atoms.push(detached(atom)) - 1;
    if (ENTRY_SIZE * id === this.entries.length) this.entries = twiceAsLong(this.entries);
    for (let i = 0; i < ENTRY_SIZE; i++) this.entries[ENTRY_SIZE * id + i] = entry[i];
    if (id < FEW) this.few.set(this.atoms[id], id);
    this.slots[slot] = hash;
    this.slots[slot + 1] = id;
    this.bytes += 96 + 2 * atom.length;
    if (isCrowded(this.slots, id)) this.slots = doubled(this.slots);
    return id;
  }
}
