// JSON objects and GeoJSON features as rows.
import type { NamedColumn } from '../../job/table.ts';
import { checkedGeometry } from '../input/cells/geometry.ts';
import { BadCell, type CellOptions, parseCell } from '../input/cells/parse.ts';
import { rowCode } from '../input/row-code.ts';
import type { Problem } from '../input/text/each-line.ts';
import { cellText } from '../output/cell-text.ts';
import type { Row } from '../row.ts';
import type { Match } from './names.ts';
import { JsonError, parseJson } from './parse-json.ts';

const isObject = (value: unknown): value is Row =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

const FEATURE_MEMBERS = ['type', 'id', 'bbox', 'properties', 'geometry'];

/** Writers misspell the type or leave it out, and such a feature's properties must not read as nulls. */
const isFeature = (record: Row): boolean =>
  record.type === 'Feature'
    ? 'geometry' in record || 'properties' in record
    : isObject(record.properties) &&
      isObject(record.geometry) &&
      'coordinates' in record.geometry &&
      Object.keys(record).every((name) => FEATURE_MEMBERS.includes(name));

/** A feature's cells are its properties, its id and its geometry. */
function cellsOf(record: Row): Row {
  if (!isFeature(record)) return record;
  const properties = isObject(record.properties) ? record.properties : {};
  if ('geometry' in properties) properties['properties.geometry'] = properties.geometry;
  if ('id' in record) properties['id' in properties ? 'feature.id' : 'id'] = record.id;
  properties.geometry = record.geometry;
  return properties;
}

/** The cells of the record in `text`. Throws a `JsonError` if it is not one. */
export function parseRecord(text: string, options: Parameters<typeof parseJson>[1]): Row {
  const record = parseJson(text, options);
  if (!isObject(record)) throw new JsonError('is not a JSON object');
  return cellsOf(record);
}

export const isKeptAsItIs = ({ type, verbatim }: NamedColumn): boolean =>
  type === 'json' || (verbatim === true && type === 'text');

export const keepsDecimals = (columns: readonly NamedColumn[]): boolean =>
  columns.some(({ type, verbatim }) => type === 'decimal' || verbatim);

/** A member's value as the column holds it. Throws a `BadCell`. As in CSV, NaN is null unless it is text. */
export function cellValue(column: NamedColumn, value: unknown, options: CellOptions): unknown {
  const { type } = column;
  if (value === null || value === undefined || (type !== 'text' && Number.isNaN(value))) return null;
  if (isKeptAsItIs(column)) return value;
  if (typeof value === 'string') return parseCell(column, value, options);
  if (type === 'geometry') return checkedGeometry(value);
  if (
    !column.nulls &&
    (type === 'number' ? typeof value === 'number' : type === 'integer' && Number.isSafeInteger(value))
  )
    return value;
  return parseCell(column, cellText(value) as string, { ...options, decimal: '.' });
}

type Holder = { name: string; match: Match };

/** The member of a record that holds each column, where one does. Throws a `JsonError` if two do equally well. */
function holdersIn(cells: Row, count: number, matchesOf: (name: string) => Match[]): (Holder | undefined)[] {
  const holders = new Array<Holder | undefined>(count).fill(undefined);
  let ties: Map<number, string> | undefined;
  for (const name in cells) {
    for (const match of matchesOf(name)) {
      const rival = holders[match.column];
      if (!rival || match.rank < rival.match.rank) {
        ties?.delete(match.column);
        holders[match.column] = { name, match };
      } else if (match.rank === rival.match.rank) {
        ties ??= new Map();
        ties.set(match.column, `${JSON.stringify(rival.name)} and ${JSON.stringify(name)}`);
      }
    }
  }
  if (ties?.size) throw new JsonError(`has both ${[...ties.values()][0]}, which could be the same column`);
  return holders;
}

/** Makes the function that emits the record in a text, or says what is wrong with it. */
export function recordReader(
  columns: readonly NamedColumn[],
  matchesOf: (name: string) => Match[],
  options: CellOptions,
  { isNestingChecked, warn }: { isNestingChecked: boolean; warn: (cause: string) => void },
) {
  const rowOf = new Function(
    'cells',
    `return ${rowCode(
      columns.map(({ name }) => name),
      (i) => `cells[${i}]`,
    )};`,
  );
  const parsing = { isNestingChecked, keepsDecimals: keepsDecimals(columns) };
  const warned = new Set<NamedColumn>();
  return (text: string, emit: (row: Row) => void): Problem | undefined => {
    const values: unknown[] = [];
    let holder: Holder | undefined;
    try {
      const cells = parseRecord(text, parsing);
      for (holder of holdersIn(cells, columns.length, matchesOf)) {
        const column = columns[values.length];
        if (holder?.match.usualName !== undefined && !warned.has(column)) {
          warned.add(column);
          warn(
            `the column ${JSON.stringify(column.name)} is read from ${JSON.stringify(holder.name)} as well as ${JSON.stringify(holder.match.usualName)}`,
          );
        }
        values.push(holder ? cellValue(column, cells[holder.name], options) : null);
      }
    } catch (error) {
      if (error instanceof JsonError) return { reason: `the record ${error.message}` };
      if (error instanceof BadCell) return { reason: error.message, column: holder?.name };
      throw error;
    }
    emit(rowOf(values));
    return undefined;
  };
}
