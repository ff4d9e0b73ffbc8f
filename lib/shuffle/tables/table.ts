import { KeyTable } from '../../values/keys/key-table.ts';
import type { Key } from '../../values/keys/keys.ts';
import { startShuffleClock } from '../clock.ts';
import type { MapOutput, RunTarget } from '../map-output.ts';
import { Sorter } from '../sort/sorter.ts';

/** With this many keys, a table shows whether they repeat. */
const TRIAL_KEYS = 1 << 16;
/** Keys for each record: above the first a table is not worth its cost, and below the second it is. */
const HARDLY_REPEAT = 0.9;
const REPEAT = 0.5;

/**
 * A hash table before the sorter, which then gets each key only once. Records bypass it while their keys hardly repeat.
 * Each kind has an `add` of its own, which V8 then compiles for that kind alone.
 */
export abstract class Table implements MapOutput {
  protected readonly target: RunTarget;
  protected readonly sorter: Sorter;
  protected keys = new KeyTable();
  /** Records since it was last empty. */
  protected added = 0;
  protected isBypassed = false;
  private trialKeys = TRIAL_KEYS;

  constructor(target: RunTarget) {
    this.target = target;
    this.sorter = new Sorter(target);
    this.sorter.onRun = (records, groups) => {
      if (!this.isBypassed || groups > REPEAT * records) return;
      this.isBypassed = false;
      this.trialKeys = Infinity;
    };
  }

  abstract add(key: Key, value: unknown): void;

  /** Gives all that it holds to the sorter, and forgets it. */
  protected abstract pour(): void;

  flush(): void {
    this.empty();
    this.sorter.flush();
  }

  /** To be called when it has grown. `bytes` is what it holds beside its keys. */
  protected checkRoom(bytes: number): void {
    const { keys } = this;
    const isFull = keys.bytes + bytes >= this.target.budget;
    if (!isFull && keys.size !== this.trialKeys) return;
    if (keys.size > HARDLY_REPEAT * this.added) {
      this.empty();
      this.keys = new KeyTable();
      this.isBypassed = true;
    } else if (isFull) this.flush();
  }

  private empty(): void {
    if (this.keys.size === 0) return;
    const stopClock = startShuffleClock();
    this.pour();
    stopClock();
    this.keys.clear();
    this.added = 0;
  }
}
