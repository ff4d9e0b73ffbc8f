// Finds the `where` and `limit` steps that come straight after an input, for its reader to use.
import { inspect } from 'node:util';
import type { ColumnType } from '../job/column.ts';
import type { Tables } from '../job/job.ts';
import type { InputNode, Node } from '../job/nodes.ts';
import { type Comparison, operandsOf, type RowFilter, type Where } from '../job/where.ts';
import { UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';
import { isTime, type Key } from '../values/keys/keys.ts';
import { partsOf, type Vertex } from './walk.ts';

/** Steps after this many in a row are not looked at, which keeps a filter shallow. */
const LONGEST_CHAIN = 32;

export const isInput = (vertex: Vertex): vertex is InputNode => 'kind' in vertex && vertex.kind === 'input';

export const whereOf = (vertex: Vertex): Where | undefined =>
  'operation' in vertex && vertex.operation.is === 'filter' ? vertex.operation.where : undefined;

/** The filter of each input node that has one. `ends` are the outputs, which need all their rows. */
export function rowFiltersOf(vertices: readonly Vertex[], ends: readonly Vertex[]): Map<InputNode, RowFilter> {
  const readers = new Map<Vertex, Vertex[]>(vertices.map((vertex) => [vertex, []]));
  for (const vertex of vertices) for (const part of partsOf(vertex)) readers.get(part)?.push(vertex);

  /** Undefined if every row of the vertex is needed. */
  function filterAfter(vertex: Vertex, depth: number): RowFilter | undefined {
    if (ends.includes(vertex) || depth === LONGEST_CHAIN) return undefined;
    const filter = [];
    for (const reader of readers.get(vertex) ?? []) {
      const where = whereOf(reader);
      const next = where && filterAfter(reader, depth + 1);
      if (!where || (where.isCounted && !next)) return undefined;
      filter.push({ ...where, next });
    }
    return filter;
  }

  const filters = new Map<InputNode, RowFilter>();
  for (const input of vertices.filter(isInput)) {
    const filter = filterAfter(input, 0);
    if (filter) filters.set(input, filter);
  }
  return filters;
}

/** The count of a `limit` that these steps start with, or reach by `where` steps that count nothing. */
export function limitAhead(steps: readonly Node[]): number | undefined {
  const step = steps.find((each) => whereOf(each)?.isCounted !== false);
  return step?.kind === 'step' && step.operation.is === 'place' ? step.operation.mostRows : undefined;
}

const KINDS: Record<string, ColumnType[]> = {
  text: ['text'],
  'a boolean': ['boolean'],
  'a date or time': ['date', 'dateTime', 'instant'],
  'a number': ['integer', 'number', 'bigint', 'decimal', 'longitude', 'latitude'],
};

/** For the types that are easily mistaken for text, the code that makes one from it. */
const FROM_TEXT: Partial<Record<ColumnType, string>> = {
  date: 'CalendarDate.from',
  dateTime: 'DateTime.from',
  instant: 'Instant.from',
  decimal: 'new Decimal',
};

function kindOf(operand: Key): string {
  if (typeof operand === 'string') return 'text';
  if (typeof operand === 'boolean') return 'a boolean';
  return isTime(operand) ? 'a date or time' : Array.isArray(operand) ? 'an array' : 'a number';
}

/** The warning for a comparison with a value that is not of its column's type, if it is one. */
export function mismatchWarning(comparison: Comparison, type: ColumnType): string | undefined {
  const operand = operandsOf(comparison).find((each) => type !== 'json' && !KINDS[kindOf(each)]?.includes(type));
  if (operand === undefined) return undefined;
  const fix = typeof operand === 'string' && FROM_TEXT[type] ? ` Write ${FROM_TEXT[type]}(${inspect(operand)}).` : '';
  return `where compares the ${type} column "${comparison.column}" with ${kindOf(operand)}. Values of different types are never equal, and only their types are compared.${fix}`;
}

/** A job's types are not checked when it runs, and each of these mistakes would give no rows without a word. */
export function checkConditions(vertices: readonly Vertex[], tables: Tables, warn: (message: string) => void): void {
  const inputOf = new Map<Vertex, InputNode | undefined>();
  for (const vertex of vertices) {
    const where = whereOf(vertex);
    const input = isInput(vertex) ? vertex : where && inputOf.get(partsOf(vertex)[0]);
    inputOf.set(vertex, input);
    if (!where || !input) continue;
    const { columns, hasOtherColumns } = tables[input.name].schema;
    for (const comparison of where.comparisons) {
      const name = comparison.column;
      const type = columns.find((column) => column.name === name)?.type;
      if (!type && hasOtherColumns) {
        warn(
          `where compares "${name}", which the input "${input.name}" does not declare. It may be missing, or be text where you expect a number. Declare it in the table.`,
        );
        continue;
      }
      if (!type) {
        const names = columns.map((column) => column.name);
        throw new UsageError(
          `where: the input "${input.name}" has no column "${name}".${suggestion(name, names)} It has ${names.join(', ')}.`,
        );
      }
      const warning = mismatchWarning(comparison, type);
      if (warning) warn(warning);
    }
  }
}
