// A reader's kernel gives a number to each distinct short cell. The reader's dictionary holds the value of each
// number, so that repeated text is decoded once. A key table can then find such a text by its number, without hashing.
import { assert } from '../support/assert.ts';
import { interned } from './text.ts';

/** A kernel's numbers are below this. */
const MAX_ENTRIES = 1 << 18;
/** The first texts are interned, so that a job compares them with its literals by address. */
const MAX_INTERNED = 2048;
/** A reader notes the numbers of at most so many of a row's cells. */
export const MAX_NOTED_CELLS = 4;

/**
 * The values that one reader has numbered. The reader owns it, and clears it whenever its kernel numbers afresh.
 * Invariant: within one `generation`, a number never changes its value.
 */
export class TextDictionary {
  /**
   * The dictionary of the reader that is emitting rows. A job's own functions stand between a reader and a key table,
   * so it cannot be passed. It is only a hint: any dictionary here gives right answers.
   */
  static current = new TextDictionary();

  /** By number. Each is undefined until a row has needed it. */
  readonly values: unknown[] = [];
  /** The numbers of the current row's text cells, which the reader writes before it emits the row. */
  readonly rowNumbers = new Int32Array(MAX_NOTED_CELLS);
  /** How many of `rowNumbers` the reader writes. */
  notedCells = 0;
  /** Stands for this numbering. It is an object, so that no other dictionary's can equal it. */
  generation = {};

  /** Makes `values` at least this long, without holes. */
  reserve(count: number): void {
    while (this.values.length < count) this.values.push(undefined);
  }

  /** Gives a number its value, and returns that. */
  set(number: number, value: unknown): unknown {
    assert(number < MAX_ENTRIES && this.values[number] === undefined, 'a numbered cell has one value');
    this.reserve(number + 1);
    // Rows share the value, so a Decimal or a time must not be changed.
    this.values[number] = typeof value === 'string' && number < MAX_INTERNED ? interned(value) : Object.freeze(value);
    return this.values[number];
  }

  clear(): void {
    this.values.length = 0;
    this.generation = {};
  }

  /** The number of a text that is a cell of the current row, or -1. */
  numberOf(text: string): number {
    const { values, rowNumbers, notedCells } = this;
    for (let i = 0; i < notedCells; i++) if (values[rowNumbers[i]] === text) return rowNumbers[i];
    return -1;
  }

  /** Makes this the current dictionary while `emitRows` runs. */
  whileCurrent<Result>(emitRows: () => Result): Result {
    const before = TextDictionary.current;
    TextDictionary.current = this;
    try {
      return emitRows();
    } finally {
      TextDictionary.current = before;
    }
  }
}

/** A key table's ids by the numbers of the current dictionary. It holds those of one generation at a time. */
export class IdsByNumber {
  /** Each is an id + 1, or 0. */
  private marks = new Int32Array(0);
  private generation: object | undefined = undefined;

  /** -1 if it has none. */
  get(number: number): number {
    const isKnown = this.generation === TextDictionary.current.generation && number < this.marks.length;
    return isKnown ? this.marks[number] - 1 : -1;
  }

  /** Returns the id. */
  set(number: number, id: number): number {
    const { generation } = TextDictionary.current;
    if (number >= this.marks.length) this.marks = new Int32Array(number < 4096 ? 4096 : MAX_ENTRIES);
    else if (this.generation !== generation) this.clear();
    this.generation = generation;
    this.marks[number] = id + 1;
    return id;
  }

  clear(): void {
    this.marks.fill(0);
  }
}
