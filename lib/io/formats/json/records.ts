// Makes rows of records with JSON.parse. It is the plain way: row-maker.ts is quicker, and is tested against it.
import type { NamedColumn } from '../../../core/job/table.ts';
import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Row } from '../../../core/values/row.ts';
import { rowBuilder } from '../../../core/values/row-code.ts';
import { checkedGeometry } from '../input/cells/geometry.ts';
import { BadCell, type CellOptions, parseCell } from '../input/cells/parse.ts';
import type { Problem } from '../input/text/each-line.ts';
import { cellText, isNumeric } from '../output/cell-text.ts';
import type { Container, JsonLayout } from './each-record.ts';
import { featureCells, isFeature, someAreFeatures } from './geojson.ts';
import type { Match } from './names.ts';
import { JsonError, mayBeAltered, parseJson, parseVerbatim } from './parse-json.ts';
import { memberTexts } from './tokens.ts';

function parseRecord(text: string, options?: Parameters<typeof parseJson>[1]): Row {
  const record = parseJson(text, options);
  if (!isPlainObject(record)) throw new JsonError('is not a JSON object');
  return record;
}

/** The names of a record's cells, in the order written. Throws a `JsonError` if it is no record. */
export function cellNames(text: string, isGeoJson = false): string[] {
  const record = parseRecord(text);
  const hasProperties = isGeoJson && isPlainObject(record.properties);
  const names = Object.keys(isGeoJson ? featureCells(record) : record);
  if (!/^\d+$/.test(names[0])) return names;
  const written = memberTexts(hasProperties ? (new Map(memberTexts(text)).get('properties') as string) : text);
  return [...new Set([...written.map(([name]) => name).filter((name) => names.includes(name)), ...names])];
}

/** The JSON text of each of a valid record's cells. */
function cellTexts(text: string, isGeoJson = false): Row {
  const texts: Row = Object.fromEntries(memberTexts(text));
  if (!isGeoJson) return texts;
  const feature = parseRecord(text);
  if (isPlainObject(feature.properties)) texts.properties = Object.fromEntries(memberTexts(texts.properties as string));
  return featureCells(feature, texts);
}

/** The names that a valid record has more than once. JSON.parse keeps only the last value of each. */
function repeatedNames(text: string, record: Row): string[] {
  if ((text.match(/"\s*:/g)?.length ?? 0) <= Object.keys(record).length) return [];
  const seen = new Set<string>();
  return memberTexts(text).flatMap(([name]) => (seen.size === seen.add(name).size ? name : []));
}

const isVerbatim = ({ type, verbatim }: NamedColumn): boolean =>
  verbatim === true && (type === 'text' || type === 'json');

export const isKeptAsItIs = (column: NamedColumn): boolean => column.type === 'json' || isVerbatim(column);

export const isInfinite = (value: unknown): boolean => value === Infinity || value === -Infinity;

/**
 * Whether the column takes this number's digits as they are written, as it would from CSV: 1.50 is not 1.5.
 * A bigint needs them only where a double may have rounded them, as in 9007199254740993.0.
 */
function takesDigits({ type, verbatim }: NamedColumn, number: unknown): boolean {
  if (type === 'bigint') return typeof number !== 'bigint' && !Number.isSafeInteger(Number(number));
  return type === 'decimal' || (type === 'text' && !verbatim);
}

/** A member's value as the column holds it, given its valid JSON text. Throws a `BadCell`. */
export function cellFromText(column: NamedColumn, text: string, options: CellOptions): unknown {
  if (takesDigits(column, text) && /^-?\d/.test(text)) return parseCell(column, text, { ...options, decimal: '.' });
  return cellValue(
    column,
    isVerbatim(column) ? parseVerbatim(text) : parseJson(text, { isNestingChecked: true }),
    options,
  );
}

/** A member's value as the column holds it. Throws a `BadCell`. As in CSV, NaN is null unless it is text. */
export function cellValue(column: NamedColumn, value: unknown, options: CellOptions): unknown {
  const { type } = column;
  if (value === null || value === undefined || (type !== 'text' && Number.isNaN(value))) return null;
  if (isKeptAsItIs(column)) return value;
  if (typeof value === 'string') return parseCell(column, value, options);
  if (type === 'geometry') return checkedGeometry(value);
  if (!column.nulls && type === 'number' && typeof value === 'number') return value;
  // An integer has no -0.
  if (!column.nulls && type === 'integer' && Number.isSafeInteger(value)) return (value as number) + 0;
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

/** Only a file's first objects showed that each has a line to itself. A later one may be indented, or share its line. */
const adviceFor = (text: string, container: Container): string =>
  container === 'lines' && /^\s*\{\s*$|\}\s*\{"/.test(text)
    ? '. If objects do not each have a line, use --json-layout objects'
    : '';

/** Makes the function that emits the record in a text, or says what is wrong with it. */
export function recordReader(
  columns: readonly NamedColumn[],
  matchesOf: (name: string) => Match[],
  { cells: options, container, isGeoJson, isGeoJsonGuessed }: JsonLayout,
  warn: (cause: string) => void,
) {
  const rowOf = rowBuilder(columns.map(({ name }) => name));
  const parsing = { isNestingChecked: container !== 'lines' };
  const hasVerbatim = columns.some(isVerbatim);
  const respelt = new Set<NamedColumn>();
  const warned = new Set<string>();
  const warnOnce = (cause: string) => {
    if (!warned.has(cause)) warn(cause);
    warned.add(cause);
  };
  const wasMember = new Map<string, boolean>();
  /** A feature's own member, such as its id, stands in wherever the feature lacks a property of that name. */
  const checkSource = (name: string, feature: Row, cells: Row) => {
    const isMember = name !== 'type' && Object.hasOwn(feature, name) && !(`feature.${name}` in cells);
    if (wasMember.get(name) === !isMember)
      warnOnce(
        `only some features have the property ${JSON.stringify(name)}, and in others the feature's own member of that name is read`,
      );
    wasMember.set(name, isMember);
  };
  return (text: string, emit: (row: Row) => void): Problem | undefined => {
    const values: unknown[] = [];
    let holder: Holder | undefined;
    let texts: Row | undefined;
    try {
      const record = parseRecord(text, parsing);
      if (isGeoJsonGuessed && isFeature(record) !== Boolean(isGeoJson)) warnOnce(someAreFeatures(isGeoJson));
      for (const name of isGeoJson ? [] : repeatedNames(text, record))
        if (matchesOf(name).length > 0) warnOnce(`a record has ${JSON.stringify(name)} twice, and the last is read`);
      const cells = isGeoJson ? featureCells(record) : record;
      const isAltered = hasVerbatim && mayBeAltered(text);
      for (holder of holdersIn(cells, columns.length, matchesOf)) {
        const column = columns[values.length];
        if (holder?.match.usualName !== undefined && !respelt.has(column)) {
          respelt.add(column);
          warn(
            `the column ${JSON.stringify(column.name)} is read from ${JSON.stringify(holder.name)} as well as ${JSON.stringify(holder.match.usualName)}`,
          );
        }
        const value = holder && cells[holder.name];
        const needsText = isVerbatim(column)
          ? isAltered && value !== undefined
          : isNumeric(value) && takesDigits(column, value);
        if (holder && needsText) {
          texts ??= cellTexts(text, isGeoJson);
          values.push(cellFromText(column, texts[holder.name] as string, options));
        } else values.push(cellValue(column, value, options));
        if (holder && isInfinite(value) && isInfinite(values.at(-1))) {
          texts ??= cellTexts(text, isGeoJson);
          if (/\d/.test(texts[holder.name] as string))
            warnOnce(`${JSON.stringify(holder.name)} has a number that is too large to hold, and is read as ${value}`);
        }
        if (isGeoJson && holder && value !== undefined && 'properties' in record)
          checkSource(holder.name, record, cells);
      }
    } catch (error) {
      if (error instanceof JsonError) return { reason: `the record ${error.message}${adviceFor(text, container)}` };
      if (error instanceof BadCell) return { reason: error.message, column: holder?.name };
      throw error;
    }
    emit(rowOf(values));
    return undefined;
  };
}
