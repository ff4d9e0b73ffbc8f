import { KeyTable } from '../values/key-table.ts';
import { holdsNull, type Key } from '../values/keys.ts';
import { frozen } from './sides.ts';

const NONE: readonly unknown[] = [];

/** The held side of a hash join. */
export class HashTable {
  private readonly keys = new KeyTable();
  private readonly groups: unknown[][] = [];

  constructor(entries: Iterable<readonly [Key, unknown]>) {
    // With one copy of each repeated string, later steps can compare them by address.
    const strings = new Map<unknown, unknown>();
    for (const [key, given] of entries) {
      if (holdsNull(key)) continue;
      if (typeof given === 'string' && strings.size < 4096 && !strings.has(given)) strings.set(given, given);
      const value = typeof given === 'string' ? (strings.get(given) ?? given) : frozen(given);
      const id = this.keys.add(key);
      if (id === this.groups.length) this.groups.push([value]);
      else this.groups[id].push(value);
    }
  }

  /** The values that a key matches. All the keys that are equal get the very same array. */
  get(key: Key): readonly unknown[] {
    const id = this.keys.find(key);
    return id < 0 ? NONE : this.groups[id];
  }
}
