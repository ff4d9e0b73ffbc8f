// JSON objects and GeoJSON features as rows.
import type { NamedColumn } from '../../job/table.ts';
import { cellText } from '../cell-text.ts';
import { checkedGeometry } from '../cells/geometry.ts';
import { BadCell, type CellOptions, parseCell } from '../cells/parse.ts';
import type { Row } from '../input-format.ts';
import { rowCode } from '../row-code.ts';
import type { Problem } from '../text/each-line.ts';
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

function cellValue(column: NamedColumn, value: unknown, options: CellOptions): unknown {
  const { type } = column;
  if (value === null || value === undefined) return null;
  if (type === 'json' || (column.verbatim && type === 'text')) return value;
  if (typeof value === 'string') return parseCell(column, value, options);
  if (type === 'geometry') return checkedGeometry(value);
  if (
    !column.nulls &&
    (type === 'number' ? typeof value === 'number' : type === 'integer' && Number.isSafeInteger(value))
  )
    return value;
  return parseCell(column, cellText(value) as string, { ...options, decimal: '.' });
}

/** Makes the function that emits the record in a text, or says what is wrong with it. `keys` are the columns' own in this file. */
export function recordReader(
  columns: readonly NamedColumn[],
  keys: string[],
  options: CellOptions,
  isNestingChecked: boolean,
) {
  const rowOf = new Function(
    'cells',
    `return ${rowCode(
      columns.map(({ name }) => name),
      (i) => `cells[${i}]`,
    )};`,
  );
  const parsing = {
    isNestingChecked,
    keepsDecimals: columns.some(({ type, verbatim }) => type === 'decimal' || verbatim),
  };
  return (text: string, emit: (row: Row) => void): Problem | undefined => {
    const values: unknown[] = [];
    try {
      const cells = parseRecord(text, parsing);
      for (const [i, key] of keys.entries())
        values.push(cellValue(columns[i], Object.hasOwn(cells, key) ? cells[key] : null, options));
    } catch (error) {
      if (error instanceof JsonError) return { reason: `the record ${error.message}` };
      if (error instanceof BadCell) return { reason: error.message, column: keys[values.length] };
      throw error;
    }
    emit(rowOf(values));
    return undefined;
  };
}
