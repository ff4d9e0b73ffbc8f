// The table that a data set's rows belong to: given by `writtenAs`, or kept from an input.
import { inspect } from 'node:util';
import { MillraceError, UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';
import { Decimal } from '../values/types/decimal.ts';
import { CalendarDate, DateTime, Instant } from '../values/types/time.ts';
import type { ColumnType } from './column.ts';
import type { Tables } from './job.ts';
import { isFilter } from './joins.ts';
import { type Node, type StepNode, step } from './nodes.ts';
import { type NamedColumn, Table, type TableSchema } from './table.ts';

/** What a row must be to fit a table of `Written` rows: it has every column and no other. `undefined` counts as null. */
export type Fitting<Row, Written> = {
  [Name in keyof Written]: Written[Name] | (null extends Written[Name] ? undefined : never);
} & (string extends keyof Written ? unknown : { [Name in Exclude<keyof Row, keyof Written>]?: never });

interface WrittenAsNode extends StepNode {
  columns: readonly NamedColumn[];
}

const isWithin = (limit: number) => (value: unknown) => typeof value === 'number' && Math.abs(value) <= limit;

/** For each type of column: what its cells must be, in words and as a test. */
export const CELLS: Record<ColumnType, [expects: string, fits: (value: unknown) => boolean]> = {
  text: ['text', (value) => typeof value === 'string'],
  integer: ['a whole number within ±(2^53 − 1)', Number.isSafeInteger],
  number: ['a number', (value) => typeof value === 'number'],
  bigint: ['a bigint', (value) => typeof value === 'bigint'],
  decimal: ['a Decimal', (value) => value instanceof Decimal],
  boolean: ['true or false', (value) => typeof value === 'boolean'],
  date: ['a CalendarDate', (value) => value instanceof CalendarDate],
  dateTime: ['a DateTime', (value) => value instanceof DateTime && !(value instanceof Instant)],
  instant: ['an Instant', (value) => value instanceof Instant],
  longitude: ['a number from -180 to 180', isWithin(180)],
  latitude: ['a number from -90 to 90', isWithin(90)],
  geometry: [
    'a GeoJSON geometry',
    (value) =>
      typeof Object(value).type === 'string' && Array.isArray(Object(value).coordinates ?? Object(value).geometries),
  ],
  binary: ['a Uint8Array', (value) => value instanceof Uint8Array],
  json: ['any value', () => true],
};

const misfit = (cause: string) => new MillraceError(`A row does not fit the table given to writtenAs: ${cause}`);

export const shown = (value: unknown): string =>
  inspect(value, { depth: 1, maxStringLength: 60, breakLength: Infinity });

/** Makes the function that checks one cell, and gives it as its column holds it. */
function cellFitter({ name, type }: NamedColumn, isRequired: boolean): (value: unknown) => unknown {
  const [expects, fits] = CELLS[type];
  return (value) => {
    if (value === null || value === undefined) {
      if (isRequired) throw misfit(`"${name}" is null, which the table's dropNulls rules out.`);
      return null;
    }
    if (!fits(value)) throw misfit(`"${name}" must be ${expects}, and is ${shown(value)}.`);
    if (type === 'integer' && value === 0) return 0; // Not -0.
    return type === 'dateTime' && value instanceof CalendarDate ? new DateTime(value.epochSeconds) : value;
  };
}

/** Makes the function that checks a row, and gives a new one with the table's columns in order. */
function rowFitter({ columns, required, hasOtherColumns }: TableSchema): (row: Record<string, unknown>) => unknown {
  const names = columns.map(({ name }) => name);
  const fitters = new Map(columns.map((each) => [each.name, cellFitter(each, required.includes(each.name))]));
  const empty: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  return (row) => {
    if (typeof row !== 'object' || row === null) throw misfit(`it must be an object with ${names.join(', ')}.`);
    const fitted = hasOtherColumns ? { ...row } : { ...empty };
    const given = Object.keys(row).filter((name) => !hasOtherColumns || fitters.has(name));
    for (const name of given) {
      const fit = fitters.get(name);
      if (!fit)
        throw misfit(`the table has no column "${name}".${suggestion(name, names)} It has ${names.join(', ')}.`);
      fitted[name] = fit(row[name]);
    }
    if (given.length === names.length) return fitted;
    throw misfit(`it lacks "${names.find((name) => !given.includes(name))}". For no value, give null.`);
  };
}

/** A table's columns from left to right. */
function inFileOrder({ columns, order }: TableSchema): readonly NamedColumn[] {
  const place = ({ name }: NamedColumn) => (order?.includes(name) ? order.indexOf(name) : Number.MAX_SAFE_INTEGER);
  return columns.toSorted((a, b) => place(a) - place(b));
}

export function writtenAs(rows: { node: Node }, table: unknown): WrittenAsNode {
  if (!(table instanceof Table)) throw new UsageError('writtenAs takes a table. Make one with defineTable.');
  const columns = inFileOrder(table.schema);
  const run = rowFitter({ ...table.schema, columns });
  return { ...step('writtenAs', rows, false, { is: 'select', run }), columns };
}

/** The methods that give some of the rows that they take, unchanged. */
const PASS_ROWS_ON = new Set(['filter', 'where', 'orderBy', 'top', 'limit', 'distinct', 'sample', 'joinWhere']);

/** The data sets whose rows a node passes on unchanged. None if it makes rows of its own. */
function sourcesOf(node: Node): readonly Node[] {
  if (node.kind === 'union') return node.parents;
  if (node.kind === 'loop') return [node.parents[0], node.next];
  if (node.kind === 'round') return [node.start];
  if (node.kind === 'join' && !isFilter(node.joinKind)) return [];
  return PASS_ROWS_ON.has(node.method ?? '') ? [node.parents[0]] : [];
}

const typesOf = (columns: readonly NamedColumn[]): string =>
  JSON.stringify(columns.map(({ name, type }) => [name, type]).sort());

/**
 * The columns of the table that all of a node's rows come from, if there is one. A function on the way, such as a
 * filter, may still have changed a row, so these types are used only where the values bear them out.
 */
export function tableColumnsOf(last: Node, inputs: Tables): readonly NamedColumn[] | undefined {
  const tables: (readonly NamedColumn[])[] = [];
  const reached = new Set([last]);
  for (const node of reached) {
    if (node.kind === 'input') tables.push(inputs[node.name].schema.columns);
    else if (node.method === 'writtenAs') tables.push((node as WrittenAsNode).columns);
    else if (sourcesOf(node).length === 0) return undefined;
    else for (const source of sourcesOf(node)) reached.add(source);
  }
  return tables.every((each) => typesOf(each) === typesOf(tables[0])) ? tables[0] : undefined;
}
