// Takes rows apart into Parquet's leaves. nested-reader.ts explains the two levels.
import type { SchemaElement } from 'hyparquet';
import { compile } from '../../../../core/support/compile.ts';
import { ByteBuffer } from '../../../../core/values/codec/byte-buffer.ts';
import { twiceAsLong } from '../../../../core/values/keys/slots.ts';
import type { Row } from '../../../../core/values/row.ts';
import { parseCell } from '../../input/cells/parse.ts';
import { cellOf } from '../../output/cell-text.ts';
import type { OutputColumn } from '../../output/output-format.ts';
import { type ColumnStorage, storageOf } from './column-storage.ts';

/** Where a field is in the schema, and its greatest levels. */
interface Place {
  path: string[];
  definition: number;
  repetition: number;
}

/** One leaf's share of the rows that are not yet in a page. */
export class Leaf implements Place {
  readonly element: SchemaElement;
  readonly put: ColumnStorage['put'];
  readonly path: string[];
  readonly definition: number;
  readonly repetition: number;
  readonly values = new ByteBuffer(64);
  definitions = new Int32Array(16);
  repetitions = new Int32Array(16);
  cells = 0;
  nulls = 0;

  constructor({ element, put }: ColumnStorage, place: Place) {
    this.element = element;
    this.put = put;
    this.path = place.path;
    this.definition = place.definition;
    this.repetition = place.repetition;
  }

  /** Starts a cell that has a value, and gives the buffer to `put` that in. */
  open(repetition: number): ByteBuffer {
    this.addLevels(this.definition, repetition);
    this.values.reserve(16);
    return this.values;
  }

  addNull(definition: number, repetition: number): void {
    this.addLevels(definition, repetition);
    this.nulls++;
  }

  clear(): void {
    this.values.length = 0;
    this.cells = 0;
    this.nulls = 0;
  }

  private addLevels(definition: number, repetition: number): void {
    if (this.cells === this.definitions.length) this.grow();
    if (this.repetition > 0) this.repetitions[this.cells] = repetition;
    this.definitions[this.cells++] = definition;
  }

  private grow(): void {
    this.definitions = twiceAsLong(this.definitions);
    if (this.repetition > 0) this.repetitions = twiceAsLong(this.repetitions);
  }
}

type Add = (value: unknown, repetition: number) => void;

/** A field with all that is in it. */
interface Branch {
  /** Depth first. */
  schema: SchemaElement[];
  leaves: Leaf[];
  /** Takes a value that is not null. */
  add: Add;
}

const orNull =
  ({ leaves, add }: Branch, definitionAbove: number): Add =>
  (value, repetition) => {
    if (value !== null && value !== undefined) add(value, repetition);
    else for (const leaf of leaves) leaf.addNull(definitionAbove, repetition);
  };

const below = ({ path, definition, repetition }: Place, name: string, levels = { definition: 1, repetition: 0 }) => ({
  path: [...path, name],
  definition: definition + levels.definition,
  repetition: repetition + levels.repetition,
});

const joined = (groups: SchemaElement[], parts: Branch[], add: Add): Branch => ({
  schema: [...groups, ...parts.flatMap(({ schema }) => schema)],
  leaves: parts.flatMap(({ leaves }) => leaves),
  add,
});

function leafBranch(storage: ColumnStorage, place: Place): Branch {
  const leaf = new Leaf(storage, place);
  const add: Add = (value, repetition) => leaf.put(leaf.open(repetition), value as never);
  return { schema: [leaf.element], leaves: [leaf], add };
}

/** A map's keys are always there, and in a row they are text. */
function keyBranch(column: OutputColumn, entries: Place): Branch {
  const { element, put } = storageOf(column);
  const place = below(entries, column.name, { definition: 0, repetition: 0 });
  const key = leafBranch({ element: { ...element, repetition_type: 'REQUIRED' }, put }, place);
  if (column.type === 'text') return key;
  return { ...key, add: (text, repetition) => key.add(parseCell(column, text as string, {}), repetition) };
}

/** A list, or a map as a list of its entries. */
function repeatedBranch(name: string, isMap: boolean, columns: OutputColumn[], place: Place): Branch {
  const items = below(place, isMap ? 'key_value' : 'list', { definition: 1, repetition: 1 });
  const parts = columns.map((column, i) => (isMap && i === 0 ? keyBranch : branchOf)(column, items));
  const [first, second] = parts.map((part) => orNull(part, items.definition));
  const type = isMap ? 'MAP' : 'LIST';
  const groups: SchemaElement[] = [
    { name, repetition_type: 'OPTIONAL', num_children: 1, converted_type: type, logical_type: { type } },
    { name: items.path.at(-1) as string, repetition_type: 'REPEATED', num_children: parts.length },
  ];
  const branch = joined(groups, parts, (value, repetition) => {
    const all = isMap ? Object.entries(value as Row) : (value as unknown[]);
    if (all.length === 0) for (const leaf of branch.leaves) leaf.addNull(place.definition, repetition);
    for (const [i, item] of all.entries()) {
      const level = i === 0 ? repetition : items.repetition;
      first(isMap ? (item as unknown[])[0] : item, level);
      second?.((item as unknown[])[1], level);
    }
  });
  return branch;
}

function branchOf(column: OutputColumn, above: Place): Branch {
  const { name, nesting } = column;
  const place = below(above, name);
  if (!nesting) return leafBranch(storageOf(column), place);
  if (nesting.is !== 'struct') return repeatedBranch(name, nesting.is === 'map', nesting.parts, place);
  const parts = nesting.parts.map((part) => branchOf(part, place));
  const adds = parts.map((part) => orNull(part, place.definition));
  return joined([{ name, repetition_type: 'OPTIONAL', num_children: parts.length }], parts, (value, repetition) => {
    for (const [i, add] of adds.entries()) add(cellOf(value as Row, nesting.parts[i].name), repetition);
  });
}

/** V8 does not optimise a very long function, and a wide row would take long to compile. */
const MOST_UNROLLED = 64;

/** Generated where it can be, so that each column's property and `put` have a call of their own for V8 to inline. */
function rowAdder(columns: OutputColumn[], branches: Branch[]): (row: Row) => void {
  const adds = branches.map((branch) => orNull(branch, 0));
  if (columns.length > MOST_UNROLLED || columns.some(({ name, nesting }) => nesting || name in Object.prototype)) {
    return (row) => {
      for (let i = 0; i < adds.length; i++) adds[i](cellOf(row, columns[i].name), 0);
    };
  }
  const cells = columns.map(
    ({ name }, i) => `value = row[${JSON.stringify(name)}];
      if (value === null || value === undefined) leaf${i}.addNull(0, 0); else leaf${i}.put(leaf${i}.open(0), value);`,
  );
  const scope = Object.fromEntries(branches.map(({ leaves }, i) => [`leaf${i}`, leaves[0]]));
  return compile(`return (row) => { let value; ${cells.join('\n')} };`, scope);
}

/** The schema of a file with these columns, its leaves, and the function that adds a row to them. */
export function leavesFor(columns: OutputColumn[]) {
  const branches = columns.map((column) => branchOf(column, { path: [], definition: 0, repetition: 0 }));
  const { schema, leaves } = joined([{ name: 'schema', num_children: columns.length }], branches, () => {});
  return { schema, leaves, addRow: rowAdder(columns, branches) };
}
