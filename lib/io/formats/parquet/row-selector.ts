// Applies a table's filter to a batch while it is still columns, so that the rows that are not needed are never built.
import { type Comparison, passes, type RowFilter } from '../../../core/job/where.ts';
import { isTime, type Key, secondsOf } from '../../../core/values/keys/keys.ts';
import { Decimal } from '../../../core/values/types/decimal.ts';
import { BadValue } from './conversion.ts';
import type { ColumnReader } from './leaf-reader.ts';
import { entryOf } from './row-maker.ts';
import type { NumberKind, ValueTable } from './value-table.ts';

/** An operand as a table of this kind would hold it, to the nearest double or second. NaN if it is of another type. */
function nearestEntry(operand: Key, kind: NumberKind | undefined): number {
  if (kind === 'date' || kind === 'dateTime' || kind === 'instant')
    return isTime(operand) ? secondsOf(operand) : Number.NaN;
  const isNumber = typeof operand === 'number' || typeof operand === 'bigint' || operand instanceof Decimal;
  return kind && isNumber ? Number(operand) : Number.NaN;
}

/** The comparisons of one `where` on one column. It tests each entry of a dictionary once, however many rows have it. */
class ColumnTest {
  private readonly column: ColumnReader;
  private readonly comparisons: Comparison[];
  /** A number below `low` or above `high` fails. If `isRange`, one between them passes. Any other is left to `passes`. */
  private readonly low: number = -Infinity;
  private readonly high: number = Infinity;
  private readonly isRange: boolean;
  /** 1 for each entry of `table` that passes. */
  private verdicts = new Uint8Array(0);
  private table?: ValueTable;

  constructor(column: ColumnReader, comparisons: Comparison[]) {
    this.column = column;
    this.comparisons = comparisons;
    for (const comparison of comparisons) {
      const operands = comparison.operator === 'in' ? comparison.operands : [comparison.operand];
      const [first, last] = [0, -1].map((at) => nearestEntry(operands.at(at) ?? null, column.kind));
      if (!comparison.operator.startsWith('lt')) this.low = Math.max(this.low, first);
      if (!comparison.operator.startsWith('gt')) this.high = Math.min(this.high, last);
    }
    this.isRange = comparisons.every(({ operator }) => operator !== 'in');
  }

  /** Puts 0 in `mask` for each of the batch's rows that fails. */
  apply(mask: Uint8Array, count: number): void {
    const { table, indexes } = this.column;
    if (table !== this.table) this.verdicts = new Uint8Array(table.nullIndex + 1);
    if (table !== this.table || !table.isDictionary) this.judge(table);
    this.table = table;
    const { verdicts } = this;
    for (let i = 0; i < count; i++) mask[i] &= verdicts[indexes[i]];
  }

  private judge(table: ValueTable): void {
    const { verdicts, low, high, isRange } = this;
    const { numbers, nullIndex } = table;
    for (let i = 0; i < nullIndex; i++) {
      const number = i < numbers.length ? numbers[i] : Number.NaN;
      if (number < low || number > high) verdicts[i] = 0;
      else verdicts[i] = isRange && number > low && number < high ? 1 : this.verdictOn(table, i);
    }
  }

  /** A value that cannot be read passes, so that its row is reported. */
  private verdictOn(table: ValueTable, index: number): number {
    const value = entryOf(table, index, this.column.kind);
    return value instanceof BadValue || this.comparisons.every((each) => passes(each, value)) ? 1 : 0;
  }
}

/** Gives a mask with 1 for each of the batch's first `count` rows that is needed. The next call overwrites it. */
type Masker = (count: number) => Uint8Array;

function maskerOf(filter: RowFilter, columns: Map<string, ColumnReader>, batchSize: number): Masker {
  const [first, ...others] = filter.map(({ comparisons, isCounted, next }): Masker => {
    const tests = [...columns].flatMap(([name, reader]) => {
      const own = comparisons.filter(({ column }) => column === name);
      return own.length > 0 ? new ColumnTest(reader, own) : [];
    });
    const maskOfNext = next && maskerOf(next, columns, batchSize);
    const mask = new Uint8Array(batchSize);
    return (count) => {
      mask.fill(1);
      for (const test of tests) test.apply(mask, count);
      if (!maskOfNext) return mask;
      const later = maskOfNext(count);
      if (isCounted) for (let i = 0; i < count; i++) mask[i] = (mask[i] ^ 1) | later[i];
      else for (let i = 0; i < count; i++) mask[i] &= later[i];
      return mask;
    };
  });
  return (count) => {
    const mask = first(count);
    for (const other of others) {
      const more = other(count);
      for (let i = 0; i < count; i++) mask[i] |= more[i];
    }
    return mask;
  };
}

/** Makes a function that lists in `rows` the needed ones among a batch's first `count` rows, and says how many they are. */
export function rowSelector(filter: RowFilter, columns: Map<string, ColumnReader>, rows: Int32Array) {
  const maskOf = maskerOf(filter, columns, rows.length);
  return (count: number): number => {
    const mask = maskOf(count);
    let selected = 0;
    for (let i = 0; i < count; i++) {
      rows[selected] = i;
      selected += mask[i];
    }
    return selected;
  };
}
