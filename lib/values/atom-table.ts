import { hashKey, type Key } from './keys.ts';
import { doubled, firstSlot, isCrowded, nextSlot } from './slots.ts';
import { detached } from './text.ts';

/** The scalars that always have the first ids. */
const FIRST_ATOMS: readonly Key[] = [null, false, true, Number.NaN];

const FEW = 128;

/** Numbers distinct strings. With many of them, such as the words of a text, a Map takes twice as long. */
export class AtomTable {
  /** By id. */
  readonly atoms = [...FIRST_ATOMS];
  /** By id, for the table of keys: the id of the key that is only this atom, or -1. */
  readonly keyIds = FIRST_ATOMS.map(() => -1);
  /** About how much memory it holds. */
  bytes = 0;
  /** Pairs of hash and id. The id is 0 when free. */
  private slots = new Int32Array(2 * 256);
  /** While there are few, the very same strings tend to come again, and V8 remembers their hashes. */
  private readonly few = new Map<Key, number>();

  /** The atom's id; -1 if it is new and is not being added. */
  idOf(atom: string, isAdding: boolean): number {
    return (this.atoms.length <= FEW && this.few.get(atom)) || this.probe(atom, isAdding);
  }

  private probe(atom: string, isAdding: boolean): number {
    const { slots, atoms } = this;
    const hash = hashKey(atom);
    for (let slot = firstSlot(slots, hash); ; slot = nextSlot(slots, slot)) {
      const id = slots[slot + 1];
      if (id === 0) return isAdding ? this.insert(slot, hash, atom) : -1;
      if (slots[slot] === hash && atoms[id] === atom) return id;
    }
  }

  private insert(slot: number, hash: number, atom: string): number {
    const id = this.atoms.push(detached(atom)) - 1;
    this.keyIds.push(-1);
    if (id < FEW) this.few.set(this.atoms[id], id);
    this.slots[slot] = hash;
    this.slots[slot + 1] = id;
    this.bytes += 80 + 2 * atom.length;
    if (isCrowded(this.slots, id)) this.slots = doubled(this.slots);
    return id;
  }
}
