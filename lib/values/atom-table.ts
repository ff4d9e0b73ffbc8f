import { hashKey, type Key } from './keys.ts';
import { doubled, firstSlot, isCrowded, nextSlot } from './slots.ts';

/** The scalars that always have the first ids. They are in key order, and below any string. */
export const FIRST_ATOMS: readonly Key[] = [null, false, true, Number.NaN];

const FEW = 128;

/** Numbers distinct strings and bigints. With many of them, such as the words of a text, a Map takes twice as long. */
export class AtomTable {
  /** By id. */
  readonly atoms = [...FIRST_ATOMS];
  /** About how much memory it holds. */
  bytes = 0;
  /** Pairs of hash and id. The id is 0 when free. */
  private slots = new Int32Array(2 * 256);
  /** While there are few, the very same strings tend to come again, and V8 remembers their hashes. */
  private readonly few = new Map<Key, number>();

  /** The atom's id; -1 if it is new and is not being added. */
  idOf(atom: string | bigint, isAdding: boolean): number {
    return (this.atoms.length <= FEW && this.few.get(atom)) || this.probe(atom, isAdding);
  }

  private probe(atom: string | bigint, isAdding: boolean): number {
    const { slots, atoms } = this;
    const hash = hashKey(atom);
    for (let slot = firstSlot(slots, hash); ; slot = nextSlot(slots, slot)) {
      const id = slots[slot + 1];
      if (id === 0) return isAdding ? this.insert(slot, hash, atom) : -1;
      if (slots[slot] === hash && atoms[id] === atom) return id;
    }
  }

  private insert(slot: number, hash: number, atom: string | bigint): number {
    // A long string that was cut from a longer one would keep all of that alive.
    const id = this.atoms.push(typeof atom === 'string' && atom.length > 12 ? ` ${atom}`.slice(1) : atom) - 1;
    if (id < FEW) this.few.set(this.atoms[id], id);
    this.slots[slot] = hash;
    this.slots[slot + 1] = id;
    this.bytes += 112 + 2 * String(atom).length;
    if (isCrowded(this.slots, id)) this.slots = doubled(this.slots);
    return id;
  }
}
