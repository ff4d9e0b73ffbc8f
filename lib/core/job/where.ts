// `where` is a filter whose test is data, so that the reader of an input can see which rows the job has no use for.
import { compile } from '../support/compile.ts';
import { UsageError } from '../support/errors.ts';
import { suggestion } from '../support/suggest.ts';
import { compareKeys, copyKey, isTime, type Key, nanosecondOf, secondsOf } from '../values/keys/keys.ts';
import { isPlainObject } from '../values/plain-object.ts';
import type { Decimal } from '../values/types/decimal.ts';
import { DateTime } from '../values/types/time.ts';
import { Counter } from './counter.ts';
import type { Operation } from './nodes.ts';

/** What a value of this type can be compared with. */
type Operand<Value> = Value extends number | bigint | Decimal
  ? number | bigint | Decimal
  : Value extends DateTime | Date
    ? DateTime | Date
    : Value extends string
      ? string
      : Value extends boolean
        ? boolean
        : Value extends readonly Key[]
          ? readonly Key[]
          : never;

type Condition<Value> = Value | { gt?: Value; gte?: Value; lt?: Value; lte?: Value; in?: readonly Value[] };

/** The argument of `where`: for some of a row's columns, the value to equal or the comparisons to pass. */
export type Conditions<Row> = { [Name in keyof Row]?: Condition<Operand<Row[Name]>> };

export interface WhereOptions {
  /** Counts the rows that fail. They have to be read to be counted, so the reader cannot skip them. */
  leftOut?: Counter;
}

/** One test of one column. Equality is `in` with one operand, and the operands of `in` are sorted and never null. */
export type Comparison =
  | { column: string; operator: 'gt' | 'gte' | 'lt' | 'lte'; operand: Key }
  | { column: string; operator: 'in'; operands: Key[] };

export const operandsOf = (comparison: Comparison): Key[] =>
  comparison.operator === 'in' ? comparison.operands : [comparison.operand];

/** What one call of `where` asks: that a row pass all these comparisons. */
export interface Where {
  comparisons: Comparison[];
  /** The job counts the rows that fail. */
  isCounted: boolean;
}

/**
 * The `where` steps that read an input, each with the `where` steps that read it in turn. A row is needed if it passes
 * all the steps on some path, or if it reaches a step that counts it for failing.
 */
export type RowFilter = (Where & { next?: RowFilter })[];

const SYMBOLS = { gt: '>', gte: '>=', lt: '<', lte: '<=' };
const OPERATORS = [...Object.keys(SYMBOLS), 'in'];

function comparisonOf(column: string, operator: string, given: unknown): Comparison {
  const mistake = (problem: string) => new UsageError(`where, column "${column}": ${problem}`);
  if (!OPERATORS.includes(operator)) {
    const hint = suggestion(operator, OPERATORS);
    throw mistake(`"${operator}" is not one of ${OPERATORS.join(', ')}.${hint} For any other test, use filter.`);
  }
  const values = operator === 'in' ? given : [given];
  if (!Array.isArray(values)) throw mistake("in takes an array, such as { in: ['Oslo'] }.");
  const operands = values.map((value) => {
    try {
      return copyKey(value);
    } catch (error) {
      throw mistake(`it compares keys. ${(error as Error).message}`);
    }
  });
  if (operator === 'in' || given === null)
    return { column, operator: 'in', operands: operands.filter((each) => each !== null).sort(compareKeys) };
  return { column, operator: operator as keyof typeof SYMBOLS, operand: operands[0] };
}

/** Whether some value from `min` to `max` would pass. A bound that is undefined is not known. */
export function passesBetween(comparison: Comparison, min: Key | undefined, max: Key | undefined): boolean {
  if (comparison.operator === 'in') {
    const { operands } = comparison;
    let first = 0;
    for (let end = min === undefined ? 0 : operands.length; first < end; ) {
      const middle = (first + end) >> 1;
      if (compareKeys(operands[middle], min as Key) < 0) first = middle + 1;
      else end = middle;
    }
    return first < operands.length && (max === undefined || compareKeys(operands[first], max) <= 0);
  }
  const { operator, operand } = comparison;
  const isUpward = operator === 'gt' || operator === 'gte';
  const best = isUpward ? max : min;
  if (best === undefined) return true;
  const margin = isUpward ? compareKeys(best, operand) : compareKeys(operand, best);
  return margin > 0 || (margin === 0 && (operator === 'gte' || operator === 'lte'));
}

/** The meaning of a comparison. Every quicker test must agree with this one. */
export const passes = (comparison: Comparison, value: unknown): boolean =>
  value !== null && value !== undefined && passesBetween(comparison, value as Key, value as Key);

/** Code for a quick test of the variable `value`, and for whether it applies. Only the usual types have one. */
function shortCut(comparison: Comparison, value: string, nameOf: (constant: unknown) => string) {
  const isA = (type: string) => `typeof ${value} === '${type}' && ${value} === ${value}`;
  if (comparison.operator === 'in') {
    const { operands } = comparison;
    const type = ['string', 'number'].find((type) => operands.every((each) => typeof each === type));
    if (!type) return undefined;
    const isOne = operands.length === 1;
    const test = isOne ? `${value} === ${nameOf(operands[0])}` : `${nameOf(new Set(operands))}.has(${value})`;
    return { applies: isA(type), test };
  }
  const { operator, operand } = comparison;
  const symbol = SYMBOLS[operator];
  if (typeof operand === 'number' && !Number.isNaN(operand))
    return { applies: isA('number'), test: `${value} ${symbol} ${operand}` };
  if (!isTime(operand)) return undefined;
  const [seconds, nanosecond] = [secondsOf(operand), nanosecondOf(operand)];
  const test =
    nanosecond === 0 && (operator === 'gte' || operator === 'lt')
      ? `${value}.epochSeconds ${symbol} ${seconds}`
      : `(${value}.epochSeconds - ${seconds} || ${value}.nanosecond - ${nanosecond}) ${symbol} 0`;
  // Every time inherits this method. `instanceof` would make V8 allocate a time that it could otherwise do without.
  return { applies: `${value}?.toDate === toDate`, test };
}

/**
 * Code that says whether a row passes all the comparisons. It adds its names to `scope`. It is kept as short as a filter
 * written by hand, since V8 inlines only so much, and a row must be allocated if the steps after it are left out.
 */
export function testCode(
  comparisons: Comparison[],
  variableOf: (column: string) => string,
  scope: Record<string, unknown>,
): string {
  scope.toDate = DateTime.prototype.toDate;
  const nameOf = (constant: unknown): string => {
    const name = `constant${Object.keys(scope).length}`;
    scope[name] = constant;
    return name;
  };
  const tests = [...new Set(comparisons.map(({ column }) => column))].map((column) => {
    const [value, own] = [variableOf(column), comparisons.filter((each) => each.column === column)];
    const slowly = `${nameOf((value: unknown) => own.every((each) => passes(each, value)))}(${value})`;
    const cuts = own.map((each) => shortCut(each, value, nameOf));
    if (cuts.some((cut) => !cut || cut.applies !== cuts[0]?.applies)) return slowly;
    return `(${cuts[0]?.applies} ? ${cuts.map((cut) => cut?.test).join(' && ')} : ${slowly})`;
  });
  return tests.join(' && ') || 'true';
}

/** The step that `where` makes. Its function is generated, as looking up columns by a variable name is slow. */
export function whereOperation(conditions: unknown, { leftOut }: WhereOptions): Operation {
  if (!isPlainObject(conditions))
    throw new UsageError("where takes an object, such as { city: 'Oslo' }. For a function, use filter.");
  if (leftOut !== undefined && !(leftOut instanceof Counter))
    throw new UsageError("leftOut takes a counter, such as counter('small sales').");
  const comparisons = Object.entries(conditions).flatMap(([column, condition]) =>
    isPlainObject(condition)
      ? Object.entries(condition).map(([operator, operand]) => comparisonOf(column, operator, operand))
      : comparisonOf(column, 'in', [condition]),
  );
  const scope = { leftOut };
  const columns = Object.keys(conditions);
  const reads = columns.map((column, i) => `const value${i} = row?.[${JSON.stringify(column)}];`);
  const test = testCode(comparisons, (column) => `value${columns.indexOf(column)}`, scope);
  const body = `${reads.join('')} if (${test}) return true; ${leftOut ? 'leftOut.add();' : ''} return false;`;
  const run = compile<(row: unknown) => boolean>(`return (row) => { ${body} };`, scope);
  return { is: 'filter', run, where: { comparisons, isCounted: leftOut !== undefined } };
}
