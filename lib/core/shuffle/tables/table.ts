import { KeyTable } from '../../values/keys/key-table.ts';
import type { Key } from '../../values/keys/keys.ts';
import { timed } from '../clock.ts';
import type { MapOutput, RunTarget } from '../map-output.ts';
import { Sorter } from '../sort/sorter.ts';

/** From this many keys on, a table no longer fits in the CPU's cache, and looks up integers a batch at a time. */
export const MANY_KEYS = 1 << 15;
export const BATCH = 256;

/** When a table has this many keys, it checks whether they repeat. */
const TRIAL_KEYS = 1 << 16;
/** Distinct keys for each record. Above these a table is bypassed, at its trial or when it is full. */
const MOST_AT_TRIAL = 0.9;
const MOST_WHEN_FULL = 0.7;
/** It is used again after a run that has no more than this, if that run's keys would fit in it. */
const MOST_TO_RESUME = 0.5;

/**
 * A hash table in front of the sorter, so that each key is sorted once and not once for each record.
 * When it cannot hold enough keys for them to repeat, it only costs time, so records then go straight to the sorter.
 * Each kind of table has an `add` of its own, which V8 then compiles for that kind alone.
 */
export abstract class Table implements MapOutput {
  protected readonly target: RunTarget;
  protected readonly sorter: Sorter;
  protected keys = new KeyTable();
  /** How many records were added since it was last empty. */
  protected added = 0;
  protected isBypassed = false;
  private trialKeys = TRIAL_KEYS;
  private hadTrial = false;
  /** About how many keys fit in the budget. */
  private capacity = Infinity;

  constructor(target: RunTarget) {
    this.target = target;
    this.sorter = new Sorter(target);
    this.sorter.onRun = (records, keys) => {
      if (!this.isBypassed || keys > MOST_TO_RESUME * records || keys > this.capacity) return;
      this.isBypassed = false;
      this.trialKeys = Infinity;
    };
  }

  abstract add(key: Key, value: unknown): void;

  /** Gives all that it holds to the sorter, and forgets it. */
  protected abstract moveToSorter(): void;

  flush(): void {
    this.empty();
    this.sorter.flush();
  }

  /** To be called when it has grown. `bytes` is what it holds beside its keys. */
  protected checkRoom(bytes: number): void {
    const { keys } = this;
    const isFull = keys.bytes + bytes >= this.target.budget;
    if (!isFull && (keys.size < this.trialKeys || this.hadTrial)) return;
    this.hadTrial = true;
    this.capacity = (keys.size * this.target.budget) / (keys.bytes + bytes);
    if (keys.size > (isFull ? MOST_WHEN_FULL : MOST_AT_TRIAL) * this.added) {
      this.empty();
      this.keys = new KeyTable();
      this.isBypassed = true;
    } else if (isFull) this.flush();
  }

  private empty(): void {
    if (this.keys.size === 0) return;
    timed(() => this.moveToSorter());
    this.keys.clear();
    this.added = 0;
    this.hadTrial = false;
  }
}

/** The tables of one shuffle, which share its budget. */
export class Tables {
  private readonly target: RunTarget;
  private readonly budget: number;
  private readonly tables: MapOutput[] = [];

  constructor(target: RunTarget) {
    this.target = target;
    this.budget = target.budget;
  }

  with<Kind extends MapOutput>(table: Kind): Kind {
    this.target.budget = Math.ceil(this.budget / this.tables.push(table));
    return table;
  }

  /** In the order that they came, since one may hand values on to a later one. */
  readonly flush = (): void => {
    for (const table of this.tables) table.flush();
  };
}
