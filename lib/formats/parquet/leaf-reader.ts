import type { ValueReader } from './conversion.ts';
import { valuesIn, viewOf, widthOf } from './encodings.ts';
import type { Chunk, Field } from './footer.ts';
import { HybridDecoder } from './hybrid.ts';
import type { PageHeader, Pages } from './pages.ts';
import type { ReadValue } from './stored-types.ts';
import { Cursor, Damage } from './thrift.ts';

/** The most rows that are decoded at a time: few enough to stay in the processor's cache. */
export const BATCH = 1024;

/** One column's values, a batch at a time. The batch's row `i` has `table[indexes[i]]`. */
export interface ColumnReader {
  table: unknown[];
  readonly indexes: Int32Array;
  /** How many rows can be decoded before `fill` is needed. */
  available: number;
  /** Where in the file it is reading. */
  readonly position: number;
  /** Goes to a row of a row group of `rows`. */
  start(chunks: Chunk[], rows: number, row: number): Promise<void>;
  fill(): Promise<void>;
  decode(count: number): void;
}

export const IN_ORDER = Int32Array.from({ length: BATCH }, (_, i) => i);

/** A table's last entry is null. */
const newTable = (size: number): unknown[] => new Array(size + 1).fill(null);

const NULLS = newTable(BATCH);

/** Puts off reading a value, so that each row can have an object of its own. */
const deferred =
  (read: ReadValue): ReadValue =>
  (_view, at, length, bytes) => {
    const copy = Buffer.from(bytes.subarray(at, at + length));
    return () => read(viewOf(copy), 0, length, copy);
  };

/** Reads one leaf of the schema, which for most columns is all there is. It holds a page and a dictionary. */
export class LeafReader implements ColumnReader {
  table: unknown[] = [];
  readonly indexes = new Int32Array(BATCH);
  /** The batch's levels. A definition level below the leaf's own means null. */
  readonly definitions = new Int32Array(BATCH);
  readonly repetitions = new Int32Array(BATCH);
  available = 0;
  /** How many of the chunk's values are in pages yet to come. */
  unopened = 0;
  private readonly leaf: Field;
  private readonly pages: Pages;
  private readonly read: ReadValue;
  private readonly isMutable: boolean;
  private dictionaryPage?: PageHeader;
  private dictionary?: unknown[];
  private definitionDecoder?: HybridDecoder;
  private repetitionDecoder?: HybridDecoder;
  /** Sets `table` and `indexes` to the page's next values that are not null. */
  private nextValues!: (count: number) => void;

  constructor(leaf: Field, pages: Pages, { read, isMutable }: ValueReader) {
    this.leaf = leaf;
    this.pages = pages;
    this.read = read;
    this.isMutable = isMutable;
  }

  get position(): number {
    return this.pages.position;
  }

  async start([chunk]: Chunk[], _rows: number, row: number): Promise<void> {
    this.pages.startChunk(chunk);
    this.dictionaryPage = this.dictionary = undefined;
    this.unopened = chunk.values;
    let header = await this.nextDataPage();
    let before = row;
    for (; before >= header.count; header = await this.nextDataPage()) before -= header.count;
    await this.open(header);
    for (; before > 0; before -= BATCH) this.decode(Math.min(before, BATCH));
  }

  async fill(): Promise<void> {
    await this.open(await this.nextDataPage());
  }

  decode(count: number): void {
    const { definitions, definitionDecoder, indexes } = this;
    this.available -= count;
    this.repetitionDecoder?.read(this.repetitions, count);
    if (!definitionDecoder || definitionDecoder.skipIfAllHighest(count)) {
      this.nextValues(count);
      return;
    }
    definitionDecoder.read(definitions, count);
    const present = this.leaf.definition;
    let values = 0;
    for (let i = 0; i < count; i++) if (definitions[i] === present) values++;
    this.nextValues(values);
    const nullIndex = this.table.length - 1;
    for (let i = count - 1; values <= i; i--) indexes[i] = definitions[i] === present ? indexes[--values] : nullIndex;
  }

  private async nextDataPage(): Promise<PageHeader> {
    for (;;) {
      const header = await this.pages.nextHeader();
      if (header.type === 'DICTIONARY_PAGE') {
        if (this.dictionaryPage) throw new Damage('the column has two dictionaries');
        this.dictionaryPage = header;
      } else if (header.count > 0) {
        if (header.count > this.unopened) throw new Damage('it has more values than the footer says');
        this.unopened -= header.count;
        return header;
      }
    }
  }

  private async open(header: PageHeader): Promise<void> {
    const usesDictionary = header.encoding.endsWith('DICTIONARY');
    // A writer that gives up on its dictionary seldom returns to it.
    this.dictionary = usesDictionary ? (this.dictionary ?? (await this.loadDictionary())) : undefined;
    const { repetitions, definitions, values } = await this.pages.load(header);
    this.repetitionDecoder = HybridDecoder.forLevels(repetitions, this.leaf.repetition);
    this.definitionDecoder = HybridDecoder.forLevels(definitions, this.leaf.definition);
    // A page of only nulls may have no bytes at all.
    if (values.length === 0) this.nextValues = this.fromDictionary(Buffer.of(0), newTable(0));
    else
      this.nextValues = this.dictionary ? this.fromDictionary(values, this.dictionary) : this.fromPage(values, header);
    this.available = header.count;
  }

  /** Each entry is converted and checked once, however many rows have it. */
  private async loadDictionary(): Promise<unknown[]> {
    const { dictionaryPage: header, leaf, read } = this;
    if (!header) return newTable(0);
    const { values } = await this.pages.load(header);
    const leastWidth = leaf.type === 'BOOLEAN' ? 1 / 8 : widthOf(leaf) || 4;
    if (header.count * leastWidth > values.length) throw new Damage('its dictionary is cut short');
    const dictionary = newTable(header.count);
    const isDeferred = this.isMutable && leaf.type !== 'BOOLEAN';
    valuesIn(values, 'PLAIN', header.count, leaf, isDeferred ? deferred(read) : read)(dictionary, header.count);
    return dictionary;
  }

  private fromDictionary(bytes: Buffer, dictionary: unknown[]): (count: number) => void {
    const cursor = new Cursor(bytes);
    const width = cursor.byte();
    const decoder = new HybridDecoder(cursor.rest(), width, dictionary.length - 2);
    const isDeferred = typeof dictionary[0] === 'function';
    this.table = isDeferred ? newTable(BATCH) : dictionary;
    return (count) => {
      decoder.read(this.indexes, count);
      if (!isDeferred) return;
      for (let i = 0; i < count; i++) this.table[i] = (dictionary[this.indexes[i]] as () => unknown)();
      this.indexes.set(IN_ORDER);
    };
  }

  private fromPage(bytes: Buffer, { encoding, count: most }: PageHeader): (count: number) => void {
    const next = valuesIn(bytes, encoding, most, this.leaf, this.read);
    return (count) => {
      // New objects are much cheaper to put into a new array than into one that the collector has moved to old space.
      this.table = NULLS.slice();
      next(this.table, count);
      this.indexes.set(IN_ORDER);
    };
  }
}
