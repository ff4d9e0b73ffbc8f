import { KeyTable } from '../job/key-table.ts';
import { holdsNull, type Key } from '../job/keys.ts';
import { frozen } from './sides.ts';

const NONE: readonly unknown[] = [];

/** The held side of a hash join. */
export class HashTable {
  private readonly keys = new KeyTable();
  private readonly groups: unknown[][] = [];

  constructor(entries: Iterable<readonly [Key, unknown]>) {
    for (const [key, value] of entries) {
      if (holdsNull(key)) continue;
      const id = this.keys.add(key);
      if (id === this.groups.length) this.groups.push([frozen(value)]);
      else this.groups[id].push(frozen(value));
    }
  }

  /** The values that a key matches. All the keys that are equal get the very same array. */
  get(key: Key): readonly unknown[] {
    const id = this.keys.find(key);
    return id < 0 ? NONE : this.groups[id];
  }
}
