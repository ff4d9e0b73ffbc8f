import { assert } from '../../../core/support/assert.ts';
import { interned } from '../../../core/values/text.ts';
import { ByteReader, DecodeError, viewOf } from './bytes.ts';
import { valuesIn, widthOf } from './encodings.ts';
import type { Chunk } from './footer.ts';
import { HybridDecoder } from './hybrid.ts';
import type { Field } from './logical-types.ts';
import type { PageHeader, Pages } from './pages.ts';
import type { ReadValue } from './stored-types.ts';
import { BATCH, type NumberKind, type ValueReader, ValueTable } from './value-table.ts';

/** One column's values, a batch at a time. The batch's row `i` has the entry `indexes[i]` of `table`. */
export interface ColumnReader {
  readonly table: ValueTable;
  /** What the table's numbers stand for, if it has any. */
  readonly kind?: NumberKind;
  readonly indexes: Int32Array;
  /** How many rows can be decoded or skipped before `fill` is needed. */
  available: number;
  /** Whether `catchUp` is needed before `decode`. Work is put off until then, so a page that is skipped costs little. */
  readonly isBehind: boolean;
  /** Where in the file it is reading. */
  readonly position: number;
  /** Goes to a row of a row group of `rows`. */
  start(chunks: Chunk[], rows: number, row: number): Promise<void>;
  fill(): Promise<void>;
  catchUp(): Promise<void>;
  decode(count: number): void;
  skip(count: number): void;
}

export const IN_ORDER = Int32Array.from({ length: BATCH }, (_, i) => i);

const MOST_INTERNED = 512;

/** Puts off reading a value, so that each row can have an object of its own. */
const deferred =
  (read: ReadValue): ReadValue =>
  (_view, at, length, bytes) => {
    const copy = Buffer.from(bytes.subarray(at, at + length));
    return () => read(viewOf(copy), 0, length, copy);
  };

/** Decodes one leaf of the schema in batches. A column that is not nested is one leaf. It holds a page and a dictionary. */
export class LeafReader implements ColumnReader {
  table: ValueTable;
  readonly kind?: NumberKind;
  readonly indexes: Int32Array;
  /** The levels of the batch, which nested-reader.ts explains. A definition level below the leaf's own means null. */
  readonly definitions: Int32Array;
  readonly repetitions: Int32Array;
  available = 0;
  /** How many of the chunk's values are in pages yet to come. */
  unopened = 0;
  private readonly leaf: Field;
  private readonly pages: Pages;
  private readonly values: ValueReader;
  /** The table for values that are in no dictionary. */
  private readonly batch: ValueTable;
  private readonly nulls: unknown[];
  private readonly inOrder: Int32Array;
  /** The current page, until it is loaded, and how many of its values were skipped and have yet to be passed over. */
  private unloaded?: PageHeader;
  private skipped = 0;
  private dictionaryPage?: PageHeader;
  private dictionary?: ValueTable;
  private definitionDecoder?: HybridDecoder;
  private repetitionDecoder?: HybridDecoder;
  /** Sets `table` and `indexes` to the page's next values that are not null. */
  private nextValues!: (count: number, areSkipped: boolean) => void;

  constructor(leaf: Field, pages: Pages, values: ValueReader, batchSize: number) {
    this.leaf = leaf;
    this.pages = pages;
    this.values = values;
    this.kind = values.numbers?.kind;
    this.indexes = new Int32Array(batchSize);
    this.definitions = new Int32Array(batchSize);
    this.repetitions = new Int32Array(leaf.repetition > 0 ? batchSize : 0);
    this.inOrder = IN_ORDER.subarray(0, batchSize);
    this.batch = new ValueTable(batchSize, this.kind);
    this.nulls = this.batch.cells;
    this.table = this.batch;
  }

  get position(): number {
    return this.pages.position;
  }

  get isBehind(): boolean {
    return this.unloaded !== undefined || this.skipped > 0;
  }

  async start([chunk]: Chunk[], _rows: number, row: number): Promise<void> {
    this.pages.startChunk(chunk);
    this.dictionaryPage = undefined;
    this.dictionary = undefined;
    this.unopened = chunk.values;
    let before = row;
    for (await this.fill(); before >= this.available; await this.fill()) before -= this.available;
    this.skip(before);
  }

  async fill(): Promise<void> {
    this.unloaded = await this.nextDataPage();
    this.available = this.unloaded.count;
    this.skipped = 0;
  }

  async catchUp(): Promise<void> {
    if (this.unloaded) await this.open(this.unloaded);
    this.unloaded = undefined;
    const most = this.indexes.length;
    for (; this.skipped > 0; this.skipped -= Math.min(this.skipped, most))
      this.readBatch(Math.min(this.skipped, most), true);
  }

  skip(count: number): void {
    this.available -= count;
    this.skipped += count;
  }

  decode(count: number): void {
    assert(!this.isBehind, 'a Parquet column catches up before it decodes');
    this.available -= count;
    this.readBatch(count, false);
  }

  private readBatch(count: number, areSkipped: boolean): void {
    const { definitionDecoder, indexes, definitions, repetitions } = this;
    this.repetitionDecoder?.read(repetitions, count);
    if (!definitionDecoder || definitionDecoder.skipIfAllHighest(count)) {
      this.nextValues(count, areSkipped);
      return;
    }
    definitionDecoder.read(definitions, count);
    const present = this.leaf.definition;
    let values = 0;
    for (let i = 0; i < count; i++) if (definitions[i] === present) values++;
    this.nextValues(values, areSkipped);
    const { nullIndex } = this.table;
    for (let i = count - 1; values <= i; i--) indexes[i] = definitions[i] === present ? indexes[--values] : nullIndex;
  }

  private async nextDataPage(): Promise<PageHeader> {
    for (;;) {
      const header = await this.pages.nextHeader();
      if (header.type === 'DICTIONARY_PAGE') {
        if (this.dictionaryPage) throw new DecodeError('the column has two dictionaries');
        this.dictionaryPage = header;
      } else if (header.count > 0) {
        if (header.count > this.unopened) throw new DecodeError('it has more values than the footer says');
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
    if (values.length === 0) this.nextValues = this.fromDictionary(Buffer.of(0), new ValueTable(0, this.kind));
    else
      this.nextValues = this.dictionary ? this.fromDictionary(values, this.dictionary) : this.fromPage(values, header);
  }

  /** Each entry is converted and checked once, however many rows have it. */
  private async loadDictionary(): Promise<ValueTable> {
    const { dictionaryPage: header, leaf } = this;
    if (!header) return new ValueTable(0, this.kind);
    const { values } = await this.pages.load(header);
    const leastWidth = leaf.type === 'BOOLEAN' ? 1 / 8 : widthOf(leaf) || 4;
    if (header.count * leastWidth > values.length) throw new DecodeError('its dictionary is cut short');
    const dictionary = new ValueTable(header.count, this.kind);
    dictionary.isDictionary = true;
    const isDeferred = this.values.isMutable && leaf.type !== 'BOOLEAN';
    const reader = isDeferred ? { read: deferred(this.values.read), isMutable: false } : this.values;
    valuesIn(values, 'PLAIN', header.count, leaf, reader, this.pages.kernel)(dictionary, header.count);
    if (reader.isText && header.count <= MOST_INTERNED) {
      for (const [i, cell] of dictionary.cells.entries())
        if (typeof cell === 'string') dictionary.cells[i] = interned(cell);
    }
    return dictionary;
  }

  private fromDictionary(bytes: Buffer, dictionary: ValueTable): (count: number, areSkipped: boolean) => void {
    const { batch, indexes } = this;
    const cursor = new ByteReader(bytes);
    const width = cursor.byte();
    const decoder = new HybridDecoder(cursor.rest(), width, dictionary.nullIndex - 1);
    const isDeferred = typeof dictionary.cells[0] === 'function';
    this.table = isDeferred ? batch : dictionary;
    return (count, areSkipped) => {
      if (areSkipped) return decoder.skip(count);
      decoder.read(indexes, count);
      if (!isDeferred) return;
      this.startBatch();
      for (let i = 0; i < count; i++) batch.cells[i] = (dictionary.cells[indexes[i]] as () => unknown)();
      indexes.set(this.inOrder);
    };
  }

  private fromPage(bytes: Buffer, { encoding, count: most }: PageHeader): (count: number, areSkipped: boolean) => void {
    const next = valuesIn(bytes, encoding, most, this.leaf, this.values, this.pages.kernel);
    this.table = this.batch;
    return (count, areSkipped) => {
      if (areSkipped) return next(this.batch, count, true);
      this.startBatch();
      next(this.batch, count);
      this.indexes.set(this.inOrder);
    };
  }

  /** New objects are much cheaper to put into a new array than into one that the collector has moved to old space. */
  private startBatch(): void {
    this.batch.cells = this.nulls.slice();
  }
}
