// Parquet keeps each leaf of a nested column apart. With every value go two levels: how much of its path is present
// (definition), and at which list it starts another item (repetition; 0 starts a row).

import { cellText } from '../output/cell-text.ts';
import { DecodeError } from './bytes.ts';
import { BadValue } from './conversion.ts';
import { wrappedBy } from './describe.ts';
import { type Chunk, leavesOf } from './footer.ts';
import { type ColumnReader, IN_ORDER, type LeafReader } from './leaf-reader.ts';
import type { Field } from './logical-types.ts';
import { ValueTable } from './value-table.ts';
import { variantOf } from './variant.ts';

const MOST_VALUES_IN_A_CELL = 4_000_000;

/** A leaf's decoded values, waiting to be put into rows. */
class Queue {
  readonly reader: LeafReader;
  /** A refused value among those taken. */
  refused?: BadValue;
  private readonly present: number;
  private values: unknown[] = [];
  private definitions: number[] = [];
  private repetitions: number[] = [];
  private at = 0;
  /** How many rows start in the queue. */
  private starts = 0;

  constructor(leaf: Field, reader: LeafReader) {
    this.reader = reader;
    this.present = leaf.definition;
  }

  get definition(): number {
    return this.definitions[this.at];
  }

  get repetition(): number {
    return this.repetitions[this.at];
  }

  get isEmpty(): boolean {
    return this.at === this.values.length && this.reader.available + this.reader.unopened === 0;
  }

  take(): unknown {
    if (this.at === this.values.length) throw new DecodeError('its parts do not fit together');
    if (this.repetition === 0) this.starts--;
    const value = this.values[this.at++];
    if (value instanceof BadValue) this.refused = value;
    return value;
  }

  /** Decodes at least one whole row, and says how many there are. A row is whole once the next one starts. */
  async fill(): Promise<number> {
    const { reader } = this;
    const { definitions, repetitions } = reader;
    for (const queued of [this.values, this.definitions, this.repetitions]) queued.splice(0, this.at);
    this.at = 0;
    while (this.starts < 2 && reader.available + reader.unopened > 0) {
      if (this.values.length > MOST_VALUES_IN_A_CELL)
        throw new DecodeError(`a cell has over ${MOST_VALUES_IN_A_CELL} values`);
      if (reader.available === 0) await reader.fill();
      if (reader.isBehind) await reader.catchUp();
      const count = Math.min(reader.indexes.length, reader.available);
      definitions.fill(this.present, 0, count);
      reader.decode(count);
      for (let i = 0; i < count; i++) {
        this.values.push(reader.table.cells[reader.indexes[i]]);
        this.definitions.push(definitions[i]);
        const repetition = i < repetitions.length ? repetitions[i] : 0;
        this.repetitions.push(repetition);
        if (repetition === 0) this.starts++;
      }
    }
    return reader.available + reader.unopened > 0 ? this.starts - 1 : this.starts;
  }
}

/** Takes one value from the queues. */
type Assemble = () => unknown;
type QueuesOf = (field: Field) => Queue[];

/** Null where the field is absent, and an array if it is repeated. */
function assembler(field: Field, queuesOf: QueuesOf, one = occurrenceOf(field, queuesOf)): Assemble {
  const queues = queuesOf(field);
  const [first] = queues;
  return () => {
    if (first.definition < field.definition) {
      for (const queue of queues) queue.take();
      return field.isRepeated ? [] : null;
    }
    if (!field.isRepeated) return one();
    const items = [one()];
    while (first.repetition === field.repetition) items.push(one());
    return items;
  };
}

function occurrenceOf(field: Field, queuesOf: QueuesOf): Assemble {
  if (field.type) {
    const [queue] = queuesOf(field);
    return () => queue.take();
  }
  const wrapped = wrappedBy(field);
  if (wrapped?.value) {
    const [key, value] = [wrapped.item, wrapped.value].map((child) => assembler(child as Field, queuesOf));
    const entries = assembler(wrapped.repeated, queuesOf, () => [cellText(key()), value()]);
    return () => Object.fromEntries(entries() as [string, unknown][]);
  }
  if (wrapped) return assembler(wrapped.repeated, queuesOf, wrapped.item && assembler(wrapped.item, queuesOf));
  const members = field.children.map((child) => assembler(child, queuesOf));
  // Each struct is a copy of this one, so all have one shape, and a member may be named __proto__.
  const blank = Object.fromEntries(field.children.map(({ name }) => [name, null]));
  const struct: Assemble = () => {
    const made: Record<string, unknown> = { ...blank };
    for (let i = 0; i < members.length; i++) made[field.children[i].name] = members[i]();
    return made;
  };
  return field.logicalType?.is === 'VARIANT' ? () => variantOf(field, struct()) : struct;
}

/** Reads lists as arrays, and structs and maps as objects. It can start only at the first row of a row group. */
export class NestedReader implements ColumnReader {
  readonly table = new ValueTable(0);
  readonly indexes = IN_ORDER;
  readonly isBehind = false;
  available = 0;
  private readonly queues: Queue[];
  private readonly assemble: Assemble;
  private readonly convert: (value: unknown) => unknown;
  private current: Queue;
  private rowsLeft = 0;

  constructor(column: Field, readerOf: (leaf: Field) => LeafReader, convert: (value: unknown) => unknown) {
    const queues = new Map(leavesOf(column).map((leaf) => [leaf, new Queue(leaf, readerOf(leaf))]));
    this.queues = [...queues.values()];
    this.current = this.queues[0];
    this.assemble = assembler(column, (field) => leavesOf(field).flatMap((leaf) => queues.get(leaf) ?? []));
    this.convert = convert;
  }

  get position(): number {
    return this.current.reader.position;
  }

  async start(chunks: Chunk[], rows: number): Promise<void> {
    this.rowsLeft = rows;
    for (const [i, queue] of this.queues.entries()) {
      this.current = queue;
      await queue.reader.start([chunks[i]], rows, 0);
    }
  }

  async fill(): Promise<void> {
    this.available = this.rowsLeft;
    for (this.current of this.queues) this.available = Math.min(this.available, await this.current.fill());
    if (this.available <= 0) throw new DecodeError('the column has fewer rows than its row group');
  }

  async catchUp(): Promise<void> {}

  /** Only decoding finds where a row ends. */
  skip(count: number): void {
    this.decode(count);
  }

  decode(count: number): void {
    this.table.cells = new Array(count).fill(null);
    for (let i = 0; i < count; i++) {
      if (this.queues.some((queue) => queue.repetition !== 0)) throw new DecodeError('its parts do not fit together');
      const value = this.assemble();
      this.table.cells[i] = this.queues.find((queue) => queue.refused)?.refused ?? this.convert(value);
      for (const queue of this.queues) queue.refused = undefined;
    }
    this.available -= count;
    this.rowsLeft -= count;
    const hasMore = this.rowsLeft === 0 && this.queues.some((queue) => !queue.isEmpty);
    if (hasMore) throw new DecodeError('the column has more rows than its row group');
  }
}
