// A JSON file's layout says where its rows are. It is guessed from the file's start, unless --json-layout gives it.
// A guess that leaves something unread, or has evidence against it, comes with a warning.
import type { NamedColumn } from '../../../core/job/table.ts';
import type { FileInfo, Split } from '../../../core/plan/input-format.ts';
import { InputError } from '../../../core/support/errors.ts';
import { isPlainObject } from '../../../core/values/plain-object.ts';
import type { Row } from '../../../core/values/row.ts';
import type { ReadOptions } from '../input/input-format.ts';
import { finderIn } from '../input/match-columns.ts';
import { COMPRESSED_ENDING } from '../input/text/compression.ts';
import { sniffText, textSplits } from '../input/text/source.ts';
import { type Container, FIRST_RECORDS, firstElement, type JsonLayout, scanRecords } from './each-record.ts';
import { featureCells, isFeature, someAreFeatures } from './geojson.ts';
import { firstObjectOf, type Member, orientOf, pandasAdvice, pandasError, refuseValues } from './members.ts';
import { parsedOrUndefined } from './parse-json.ts';
import { isGap, OPEN_OBJECT, valueEnd } from './tokens.ts';

/** Where the rows are, and what the user should be told about that. */
interface Guess extends Pick<JsonLayout, 'container' | 'member' | 'isMemberSure' | 'isGeoJson' | 'isGeoJsonGuessed'> {
  warning?: string;
}

const USUAL_MEMBERS = /^(data|rows|records|results?|values?)$/i;

const isNamed = (path: string, extensions: RegExp): boolean => extensions.test(path.replace(COMPRESSED_ENDING, ''));

/** `convert` has no table to go by. */
const isDeclared = (columns: readonly NamedColumn[]): boolean => columns.some(({ verbatim }) => !verbatim);

const columnsAmong = (names: string[], columns: readonly NamedColumn[]): NamedColumn[] => {
  const find = finderIn(names);
  return columns.filter((column) => find(column).length > 0);
};

const listed = (members: Member[]): string =>
  members
    .slice(0, 20)
    .map(({ name }) => JSON.stringify(name))
    .join(', ');

/** How a file's first objects follow each other. Undefined unless `head` shows something after the first. */
function containerIn(head: Buffer, { textStart, newline }: JsonLayout): Container | undefined {
  const gapEnd = (start: number) => {
    let at = start;
    while (at < head.length && isGap(head[at])) at++;
    return at;
  };
  const hasNewline = (start: number, end: number) => head.subarray(start, end).includes(newline);
  for (let count = 0, at = gapEnd(textStart); count < FIRST_RECORDS && head[at] === OPEN_OBJECT; count++) {
    const end = valueEnd(head, at, head.length);
    const next = end < 0 ? head.length : gapEnd(end);
    if (count === 0 && next === head.length) return undefined;
    if (end < 0) break;
    if (hasNewline(at, end) || (head[next] === OPEN_OBJECT && !hasNewline(end, next))) {
      // A line that is cut short seems to run on too. It is one bad record among lines.
      const isIndented = count === 0 && hasNewline(at, gapEnd(at + 1));
      return isIndented || parsedOrUndefined(head.toString('utf8', at, end)) ? 'objects' : 'lines';
    }
    at = next;
  }
  return 'lines';
}

function isFeatureCollection(members: Member[]): boolean {
  const features = members.find(({ name, holds }) => name === 'features' && holds);
  if (!features) return false;
  const isTyped = members.some(({ name, sample }) => name === 'type' && sample === 'FeatureCollection');
  return (
    isTyped ||
    (isPlainObject(features.sample) && (isFeature(features.sample) || isPlainObject(features.sample.geometry)))
  );
}

/** Whether an object only wraps the rows in `list`. It may be a row itself, as an order with its items is. */
function isWrapper(members: Member[], list: Member, columns: readonly NamedColumn[], isIndented: boolean): boolean {
  const isUsual = members.length === 1 || USUAL_MEMBERS.test(list.name);
  if (!isDeclared(columns)) return isUsual || (isIndented && list.holds === 'rows');
  const outside = columnsAmong(
    members.map(({ name }) => name),
    columns,
  );
  const lacking = columns.filter((column) => !outside.includes(column));
  if (list.holds === 'empty') return lacking.length > (isUsual ? 0 : outside.length);
  const inside = columnsAmong(Object.keys(list.sample ?? {}), columns);
  if (lacking.some((column) => inside.includes(column))) return true;
  return (lacking.length > 0 || isIndented) && inside.length >= outside.length;
}

/** Whether an object has some of a table's columns, and nests values only in those that are declared to hold them. */
function isRowOf(members: Member[], columns: readonly NamedColumn[]): boolean {
  const find = finderIn(members.map(({ name }) => name));
  const cells = columns.flatMap((column) => find(column).map((at) => ({ ...column, value: members[at].sample })));
  const fits = ({ type, value }: (typeof cells)[number]) =>
    type === 'json' || type === 'geometry' || value === null || typeof value !== 'object';
  return isDeclared(columns) && cells.length > 0 && cells.every(fits);
}

/** The guess for a file that may be one object: a FeatureCollection, a wrapper around the rows, or one row. */
async function guessForObject(
  whole: Split<JsonLayout>,
  start: string,
  columns: readonly NamedColumn[],
): Promise<Guess> {
  const { path } = whole.file;
  const isNamedAsLines = isNamed(path, /\.(jsonl|ndjson|geojsonl|geojsons)$/i);
  const { members, next } = await firstObjectOf(whole, (seen) => !isNamedAsLines && isFeatureCollection(seen));
  const isIndented = next === 'damage' ? /^\{\s*[\r\n]/.test(start) : /^[^\r\n]*[\r\n]\s*\S/.test(start);
  const asRows: Guess = { container: isIndented || next === 'more on its line' ? 'objects' : 'lines' };
  if (next === 'a line' || next === 'more on its line') return asRows;
  if (isFeatureCollection(members))
    return { container: 'array', member: 'features', isMemberSure: true, isGeoJson: true };

  const names = members.map(({ name }) => name);
  const fitsTable = isDeclared(columns) && columnsAmong(names, columns).length === columns.length;
  const pandas = isRowOf(members, columns) ? undefined : orientOf(start, members);
  if (pandas && (pandas.isClear || (members.length > 1 && !isNamedAsLines))) throw pandasError(path, pandas.orient);
  if (pandas)
    return {
      ...asRows,
      warning: `it is read as one row, as with --json-layout objects, but it ${pandasAdvice(pandas.orient)}`,
    };
  if (next === 'damage' && isNamedAsLines) return asRows;

  const filled = members.filter(({ holds }) => holds === 'rows');
  const lists = filled.length > 0 ? filled : members.filter(({ holds }) => holds === 'empty');
  if (lists.length === 0 || (isNamedAsLines && !isIndented) || (next === 'damage' && !isIndented)) return asRows;
  if (lists.length === 1 && (next !== 'nothing' || isWrapper(members, lists[0], columns, isIndented))) {
    const warning = `the rows are read from ${listed(lists)}, and nothing else in the object around it. To settle that, use --json-layout member:${lists[0].name}, or --json-layout objects for the object as one row`;
    return { container: 'array', member: lists[0].name, warning };
  }
  if (filled.length > 1 && (next !== 'nothing' || (isIndented && !fitsTable))) {
    throw new InputError(
      `${path} has several arrays that could be the rows (${listed(filled)}). Choose one with --json-layout member:NAME, or read the object as one row with --json-layout objects.`,
    );
  }
  const isExpected = fitsTable
    ? lists.every(({ name, holds }) => holds === 'empty' || columnsAmong([name], columns).length > 0)
    : !isDeclared(columns) && filled.length === 0;
  const warning = `it is read as one row, as with --json-layout objects. For the rows in ${lists.length > 1 ? 'one of ' : ''}${listed(lists)}, use --json-layout member:NAME`;
  return isExpected ? asRows : { ...asRows, warning };
}

/** Records are features if all the first ones are, unless only their own members give the table its columns. */
async function guessGeoJson(whole: Split<JsonLayout>, columns: readonly NamedColumn[]): Promise<Partial<Guess>> {
  const records: Row[] = [];
  await scanRecords(whole, (text) => {
    const record = parsedOrUndefined(text);
    return !isPlainObject(record) || records.push(record) < FIRST_RECORDS;
  });
  const features = records.filter(isFeature);
  if (features.length === 0) return { isGeoJsonGuessed: !records.some((record) => 'geometry' in record) };
  const isNamedSo = isNamed(whole.file.path, /\.geojson[ls]?$/i);
  if (features.length < records.length && !isNamedSo) return { warning: someAreFeatures() };
  const found = (rows: Row[]) => columnsAmong([...new Set(rows.flatMap(Object.keys))], columns).length;
  const fitsAsItStands = isDeclared(columns) && found(records) === columns.length;
  const isGeoJson = !fitsAsItStands || found(records.map((record) => featureCells(record))) === columns.length;
  return { isGeoJson, isGeoJsonGuessed: isGeoJson && !isNamedSo };
}

function givenLayout(option: ReadOptions['jsonLayout']): Guess | undefined {
  if (option === undefined || option === 'geojson') return undefined;
  if (!option.startsWith('member:')) return { container: option as Container, isGeoJson: false };
  return { container: 'array', member: option.slice('member:'.length), isMemberSure: true, isGeoJson: false };
}

async function guessContainer(whole: Split<JsonLayout>, head: Buffer, columns: readonly NamedColumn[]): Promise<Guess> {
  const start = head.toString('utf8', whole.layout.textStart).trimStart();
  refuseValues(whole.file.path, start);
  const container = start.startsWith('[') ? 'array' : containerIn(head, whole.layout);
  return container ? { container } : guessForObject(whole, start, columns);
}

/** Gives the whole file as one split with its layout, the file's first bytes, and any warnings about the guess. */
export async function openJson(file: FileInfo, options: ReadOptions, columns: readonly NamedColumn[]) {
  const { layout: text, head } = await sniffText(file, options);
  const { decimal, dateOrder, twoDigitYearStart, jsonLayout } = options;
  const cells = { decimal, dateOrder, twoDigitYearStart };
  const [whole] = textSplits<JsonLayout>(
    file,
    'json',
    { ...text, container: 'lines', cells },
    text.textStart,
    Infinity,
  );
  const { warning, ...where } = givenLayout(jsonLayout) ?? (await guessContainer(whole, head, columns));
  const warnings = [warning];
  Object.assign(whole.layout, where, jsonLayout === 'geojson' && { isGeoJson: true });
  if (where.container === 'array') whole.start = await firstElement(whole);
  if (whole.layout.isGeoJson === undefined) {
    const mayHaveFeatures = /"(properties|geometry|Feature)"/.test(head.toString('latin1'));
    const { warning, ...guess } = mayHaveFeatures ? await guessGeoJson(whole, columns) : { isGeoJsonGuessed: true };
    Object.assign(whole.layout, guess);
    warnings.push(warning);
  }
  return { whole, head, warnings: warnings.flatMap((each) => (each ? `${file.path}: ${each}.` : [])) };
}
