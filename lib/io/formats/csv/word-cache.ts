// A word is a cell that the kernel has given a number, so that JavaScript decodes it only once however often it repeats.
import { TextDictionary } from '../../../core/values/text-dictionary.ts';
import type { Kernel } from './kernel.ts';

/** A column's first cells are on trial. If nearly all of so many differ, it has more values than the cache has room. */
const TRIAL_WORDS = 1 << 14;
const MOST_NEW_ON_TRIAL = 0.985;
/** When the cache is full, a column stays in it only if no more than this share of its cells were new. */
const MOST_NEW = 1 / 8;
/** With more words than this, a column's are seldom in the processor's cache. */
const MANY_WORDS = 1 << 13;
const PROBED_ROWS = 16;

/** One column's use of the cache. */
export interface CachedColumn {
  field: number;
  /** Where its values start among the kernel's. */
  values: number;
  /** A `resting` column failed its trial, but uses the cache again if its first cells start to repeat. */
  state: 'trial' | 'resting' | 'kept' | 'dropped';
  /** Since the cache was cleared. */
  cells: number;
  misses: number;
}

export const usesWords = ({ state }: CachedColumn): boolean => state === 'trial' || state === 'kept';

/** Has the kernel number the cells of those columns that are worth it, and keeps the dictionary in step with it. */
export class WordCache {
  readonly dictionary = new TextDictionary();
  /** What `fetch` read. It is stored only so that V8 does not optimise the reading away. */
  fetched = 0;
  private readonly kernel: Kernel;
  private readonly columns: CachedColumn[] = [];

  constructor(kernel: Kernel) {
    this.kernel = kernel;
    kernel.code.clearCache();
  }

  add(field: number, values: number): CachedColumn {
    const column: CachedColumn = { field, values, state: 'trial', cells: 0, misses: 0 };
    this.columns.push(column);
    return column;
  }

  /** Decides which columns use the cache for the rows just scanned, and says whether that has changed. */
  review(rows: number): boolean {
    const { code } = this.kernel;
    const isFull = code.isCacheFull() !== 0;
    let hasChanged = false;
    for (const column of this.columns) {
      const usedWords = usesWords(column);
      column.state = this.nextState(column, Math.min(rows, PROBED_ROWS), isFull);
      hasChanged ||= usedWords !== usesWords(column);
      if (isFull) Object.assign(column, { cells: 0, misses: 0 });
    }
    if (isFull) {
      code.clearCache();
      this.dictionary.clear();
    }
    return hasChanged;
  }

  /** Has the kernel number the column's cells in the rows just scanned. */
  parse(column: CachedColumn, rows: number): void {
    const { code } = this.kernel;
    const isLarge = column.misses > MANY_WORDS;
    if (isLarge) code.fetchWords(rows, column.field, column.values);
    column.misses += code.parseWords(rows, column.field, column.values);
    column.cells += rows;
    this.dictionary.reserve(code.countWords());
    if (isLarge) this.fetch(column.values, rows);
  }

  private nextState(column: CachedColumn, probedRows: number, isFull: boolean): CachedColumn['state'] {
    const { state, field, values, cells, misses } = column;
    if (state === 'dropped') return state;
    if (state === 'resting')
      return 2 * this.kernel.code.countKnown(probedRows, field, values) > PROBED_ROWS ? 'kept' : state;
    if (isFull && misses > cells * MOST_NEW) return 'dropped';
    if (state === 'kept' || misses < TRIAL_WORDS) return state;
    return misses > cells * MOST_NEW_ON_TRIAL ? 'resting' : 'kept';
  }

  /** In a loop this short, the processor waits for many words from memory at once, and not for each row's in turn. */
  private fetch(values: number, rows: number): void {
    const { extras } = this.kernel;
    const words = this.dictionary.values;
    let length = 0;
    for (let at = values; at < values + rows; at++) {
      const word = extras[at] >>> 0 < words.length ? words[extras[at]] : undefined;
      if (typeof word === 'string') length ^= word.length;
    }
    this.fetched = length;
  }
}
