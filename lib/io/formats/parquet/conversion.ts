// A stored value as the type that a table declares. The rule is that it reads as its text would in a CSV file.
// The common cases take a short cut to the same answer.
import type { Column, ColumnType } from '../../../core/job/column.ts';
import type { NamedColumn } from '../../../core/job/table.ts';
import { DateTime, Instant } from '../../../core/values/types/time.ts';
import { BadCell, type CellOptions, parseCell } from '../input/cells/parse.ts';
import { cellText } from '../output/cell-text.ts';
import type { Field } from './logical-types.ts';
import { numbersOf } from './numbers.ts';
import {
  binary,
  INFINITE,
  type ReadValue,
  type Refuse,
  type StoredType,
  shortestFloat,
  storedTypeOf,
  utf8,
} from './stored-types.ts';
import type { ValueReader } from './value-table.ts';
import { geometryIn } from './wkb.ts';
import { offsetsIn } from './zones.ts';

/** Stands in a batch for a value that its column cannot take. It is an error only if a row turns out to have it. */
export class BadValue {
  readonly stored: unknown;
  readonly reason: string;

  constructor(stored: unknown, reason: string) {
    this.stored = stored;
    this.reason = reason;
  }
}

const MUTABLE_TYPES: ColumnType[] = ['json', 'geometry', 'binary'];

/** Gives undefined for a value that must be written as text and parsed. */
type ShortCut = (value: unknown) => unknown;

const within = (limit: number) => (value: unknown) =>
  typeof value === 'number' && Math.abs(value) <= limit ? value : undefined;

const SHORT_CUTS: Partial<Record<ColumnType, ShortCut>> = {
  text: (value) => (typeof value === 'string' ? value || null : undefined),
  integer(value) {
    if (typeof value !== 'number') return undefined;
    return (value | 0) === value ? value | 0 : Number.isSafeInteger(value) ? value : undefined;
  },
  number: (value) => (typeof value === 'number' && !Number.isNaN(value) ? value : undefined),
  bigint: (value) => (typeof value === 'bigint' || Number.isSafeInteger(value) ? BigInt(value as number) : undefined),
  longitude: within(180),
  latitude: within(90),
  date: (value) => (value instanceof DateTime ? value.date : undefined),
  dateTime: (value) => (value instanceof DateTime ? new DateTime(value.epochSeconds, value.nanosecond) : undefined),
  geometry: (value) => (value instanceof Uint8Array ? geometryIn(value) : undefined),
  binary: (value) => (typeof value === 'string' ? new TextEncoder().encode(value) : undefined),
  json: (value) => (typeof value === 'string' ? undefined : value),
};

const asUtc: ShortCut = (value) =>
  value instanceof DateTime ? new Instant(value.epochSeconds, value.nanosecond) : undefined;

/** A moment as a zone's clocks show it, which is how it would be written in a CSV file. */
function onClockOf(zone: string): (value: unknown) => unknown {
  const offsetAt = offsetsIn(zone);
  return (value) =>
    value instanceof DateTime
      ? new DateTime(value.epochSeconds + offsetAt(value.epochSeconds), value.nanosecond)
      : value;
}

const takesAsStored = ({ type, verbatim }: NamedColumn): boolean => verbatim === true && type === 'text';

/** Converts one column's stored values to its declared type. It notes any `BadValue`, so that clean batches need no search. */
export class Conversion {
  hasBadValues = false;
  private readonly column: NamedColumn;
  private readonly options: CellOptions;

  constructor(column: NamedColumn, options: CellOptions) {
    this.column = column;
    this.options = options;
  }

  private readonly refuse: Refuse = (stored, problem) => {
    const { type, verbatim, nulls } = this.column;
    if (problem === INFINITE && nulls && parseCell({ type: 'text', nulls }, stored as string, {}) === null) return null;
    if (problem === INFINITE && type === 'text' && !verbatim) return stored;
    return this.refused(stored, typeof problem === 'string' ? new BadCell(cellText(stored) ?? '', problem) : problem);
  };

  /** A job that asks for a number gets a FLOAT's exact value. Where its digits are written out, they are the fewest. */
  private shortens({ type, logicalType }: Field): boolean {
    const { column } = this;
    const isWrittenOut = column.verbatim || column.type === 'text' || column.type === 'decimal';
    return isWrittenOut && (type === 'FLOAT' || logicalType?.is === 'FLOAT16');
  }

  private storedTypeOf(leaf: Field): StoredType {
    const { type, read } = storedTypeOf(leaf, this.refuse);
    return { type, read: this.shortens(leaf) ? (...value) => shortestFloat(read(...value) as number) : read };
  }

  /** For a column that is not nested. */
  readerOf(leaf: Field): ValueReader {
    const { column } = this;
    const stored = this.storedTypeOf(leaf);
    const numbersAs = (wanted: Column) => (this.shortens(leaf) ? undefined : numbersOf(leaf, wanted));
    if (takesAsStored(column)) {
      const type = stored.type === 'bigint' ? 'integer' : stored.type;
      return { ...this.partReaderOf(leaf), numbers: numbersAs({ type }) };
    }
    const isText = leaf.logicalType?.is === 'STRING' || stored.type === 'binary';
    return {
      read: this.declaredRead(leaf, stored),
      isMutable: MUTABLE_TYPES.includes(column.type),
      numbers: numbersAs(column),
      isText: isText && column.type === 'text' && !column.nulls,
    };
  }

  /** For a leaf of a nested column, whose values stay as they are stored. */
  partReaderOf(leaf: Field): ValueReader {
    const { type, read } = this.storedTypeOf(leaf);
    return { read, isMutable: MUTABLE_TYPES.includes(type), isText: leaf.logicalType?.is === 'STRING' };
  }

  private declaredRead({ type: physical, logicalType }: Field, stored: StoredType): ReadValue {
    const { type, nulls } = this.column;
    if (type === 'binary' && stored.type === 'geometry') return binary;
    if (stored.type === type && !nulls && !['text', 'bigint', 'number'].includes(type)) return stored.read;

    // Older writers do not mark their text as such.
    const isUnmarkedText = stored.type === 'binary' && type !== 'geometry' && type !== 'binary';
    const read = isUnmarkedText ? utf8(this.refuse) : stored.read;
    const timestamp = logicalType?.is === 'TIMESTAMP' ? logicalType : undefined;
    const isZoneUnstated = (physical === 'INT96' || timestamp) && timestamp?.isUtc === undefined;
    const convert = type === 'instant' && isZoneUnstated ? this.converter(asUtc) : this.converter();
    if (!timestamp?.zone || (type !== 'date' && type !== 'dateTime')) {
      return (view, at, length, bytes) => convert(read(view, at, length, bytes));
    }
    const onClock = onClockOf(timestamp.zone);
    return (view, at, length, bytes) => convert(onClock(read(view, at, length, bytes)));
  }

  converter(shortCut = this.column.nulls ? undefined : SHORT_CUTS[this.column.type]): (value: unknown) => unknown {
    if (takesAsStored(this.column)) return (value) => value;
    return (value) => {
      try {
        const quick = shortCut?.(value);
        if (quick !== undefined) return quick;
        if (value === null || value instanceof BadValue) return value;
        return parseCell(this.column, cellText(value) ?? '', typeof value === 'string' ? this.options : {});
      } catch (error) {
        if (error instanceof BadCell) return this.refused(value, error);
        throw error;
      }
    };
  }

  private refused(stored: unknown, { message }: BadCell): BadValue {
    this.hasBadValues = true;
    return new BadValue(stored, message);
  }
}
