import type { Key } from '../../values/keys/keys.ts';
import type { RunTarget } from '../map-output.ts';
import { Table } from './table.ts';

/** Keeps each distinct value of each key once. In a run that is an entry with no values, whose sort key is `[label, value]`. */
export class DistinctTable extends Table {
  private readonly label: Key;

  constructor(target: RunTarget, label: Key) {
    super(target);
    this.label = label;
  }

  add(key: Key, value: unknown): void {
    if (this.isBypassed) {
      this.send(key, value as Key);
      return;
    }
    this.added++;
    this.keys.add([key, value as Key]);
    this.checkRoom(0);
  }

  protected moveToSorter(): void {
    for (let id = 0; id < this.keys.size; id++) this.send(...(this.keys.keyAt(id) as [Key, Key]));
  }

  private send(key: Key, value: Key): void {
    this.sorter.close(this.sorter.open(key, [this.label, value]), 0);
  }
}
