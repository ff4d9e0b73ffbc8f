// A footer may give the least and the greatest value of each chunk. They rule out a row group only where they are
// certain to bound the values that a job would see: a wrong bound would lose rows without a word.
import type { ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import { type Comparison, passesBetween } from '../../../core/job/where.ts';
import { compareKeys, type Key } from '../../../core/values/keys/keys.ts';
import type { CellOptions } from '../input/cells/parse.ts';
import { viewOf } from './bytes.ts';
import { BadValue, Conversion } from './conversion.ts';
import { widthOf } from './encodings.ts';
import type { Chunk } from './footer.ts';
import type { Field } from './logical-types.ts';
import * as ids from './metadata.ts';
import { storedTypeOf } from './stored-types.ts';
import { fieldsOf } from './thrift.ts';

/** Values keep their order when they are read as another type of their family. Numbers as text, for one, do not. */
const FAMILIES: ColumnType[][] = [
  ['integer', 'bigint', 'number', 'decimal', 'longitude', 'latitude'],
  ['date', 'dateTime', 'instant'],
  ['boolean'],
];

/** A writer may cut a long text short. With this after it, the cut text is above all that start with it. */
const LAST_CHARACTER = '\u{10FFFF}';

/** Whether a larger stored value never gives a smaller value of the column. */
function keepsOrder(leaf: Field, { type }: NamedColumn): boolean {
  const { logicalType } = leaf;
  const stored = storedTypeOf(leaf, () => null).type;
  if (type === 'text') return logicalType?.is === 'STRING' || (stored === 'binary' && !logicalType);
  // A zone's clocks go back when summer time ends.
  if (logicalType?.is === 'TIMESTAMP' && logicalType.zone && type !== 'instant') return false;
  return FAMILIES.some((family) => family.includes(stored) && family.includes(type));
}

/** Which of the two pairs of bounds was worked out in the right order for this leaf. */
function trustedBounds({ type, logicalType, hasTypeOrder }: Field, writer = ''): 'both' | 'new' | 'none' {
  if (type === 'INT96' || logicalType?.is === 'FLOAT16') return 'none';
  // The old `min` and `max` compare all values as signed, and text and long decimals byte by signed byte.
  if (!type?.endsWith('BYTE_ARRAY') && logicalType?.is !== 'UNSIGNED') return 'both';
  // Arrow before version 4, which called itself parquet-cpp, put long decimals in the wrong order.
  const isDoubtful = type === 'BYTE_ARRAY' || writer.startsWith('parquet-cpp version');
  return hasTypeOrder && !(logicalType?.is === 'DECIMAL' && isDoubtful) ? 'new' : 'none';
}

/** Makes a function that says whether any value of a chunk of this leaf may pass a comparison. */
export function chunkTester(leaf: Field, column: NamedColumn, options: CellOptions, writer?: string) {
  const trusted = keepsOrder(leaf, column) ? trustedBounds(leaf, writer) : 'none';
  const { read } = new Conversion(column, options).readerOf(leaf);
  const width = leaf.type === 'BOOLEAN' ? 1 : widthOf(leaf);

  function boundIn(bytes: unknown): Key | undefined {
    if (!(bytes instanceof Buffer) || (width > 0 && bytes.length !== width)) return undefined;
    const value = read(viewOf(bytes), 0, bytes.length, bytes);
    return value === null || value instanceof BadValue ? undefined : (value as Key);
  }

  return ({ statistics, values }: Chunk, comparison: Comparison): boolean => {
    if (!Array.isArray(statistics)) return true;
    const { min, max, min_value, max_value, null_count } = fieldsOf(statistics, ids.Statistics, 'its statistics');
    if (null_count === values && !(min ?? max ?? min_value ?? max_value)) return false;
    if (trusted === 'none') return true;
    const isOld = trusted === 'both' && !min_value && !max_value;
    const [least, greatest] = (isOld ? [min, max] : [min_value, max_value]).map(boundIn);
    const upper = typeof greatest === 'string' ? greatest + LAST_CHARACTER : greatest;
    // NaN reads as null, so it passes nothing. But a writer that took it for one bound may have spoilt the other.
    const isFloat = leaf.type === 'FLOAT' || leaf.type === 'DOUBLE';
    const areSound = least === undefined || upper === undefined ? !isFloat : compareKeys(least, upper) <= 0;
    return !areSound || passesBetween(comparison, least, upper);
  };
}
