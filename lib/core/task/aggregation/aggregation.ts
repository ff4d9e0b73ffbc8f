import { type AnyAggregator, isAggregator } from '../../job/aggregators.ts';
import type { ShuffleNode } from '../../job/nodes.ts';
import type { MapOutput, RunTarget } from '../../shuffle/map-output.ts';
import { type Accumulator, StateTable } from '../../shuffle/tables/state-table.ts';
import { Tables } from '../../shuffle/tables/table.ts';
import { compile } from '../../support/compile.ts';
import { copyKey } from '../../values/keys/keys.ts';
import { rowCode } from '../../values/row-code.ts';
import { Decimal } from '../../values/types/decimal.ts';
import type { TaskContext } from '../context.ts';
import type { Collector } from './collectors.ts';
import { refuse, toExact } from './exact-sum.ts';
import { RULES, type Rules } from './rules.ts';

const INEXACT =
  'A sum of integers passed 2^53, so it is no longer exact. For an exact sum, add bigints: sum((row) => BigInt(row.n)).';

const toNumber = (operation: string, value: unknown): number =>
  typeof value === 'bigint' || value instanceof Decimal ? Number(value) : refuse(operation, value);

/**
 * Compiles the aggregators of one shuffle into three functions: add a value, merge two states, and give the result.
 * With no loop over the aggregators, V8 can inline the job's functions. Only numbers, the code in rules.ts and quoted
 * names go into the source.
 */
export class Aggregation {
  readonly aggregators: AnyAggregator[];
  readonly rules: Rules[];
  /** A key's state before any value. */
  readonly initial: number[];
  private readonly names: string[] | undefined;
  private readonly context: TaskContext;

  constructor(aggregate: NonNullable<ShuffleNode['aggregate']>, context: TaskContext) {
    this.aggregators = isAggregator(aggregate) ? [aggregate] : Object.values(aggregate);
    this.names = isAggregator(aggregate) ? undefined : Object.keys(aggregate);
    this.rules = this.aggregators.map(({ operation }) => RULES[operation]);
    this.initial = this.rules.flatMap(({ initial }) => initial);
    this.context = context;
  }

  /** The map side: a table of states, and one for each aggregator that collects values. They share the budget. */
  mapOutput(target: RunTarget): MapOutput {
    const tables = new Tables(target);
    const open = (index: number) => tables.with(this.rules[index].collected?.table(target, index) as MapOutput);
    const scope: Record<string, unknown> = { target, tables, open, StateTable, refuse, toNumber, toExact, copyKey };
    const steps = this.aggregators.map(({ select, weight }, i) => {
      Object.assign(scope, { [`select${i}`]: select, [`weight${i}`]: weight });
      const add = this.rules[i].add(this.numbersOf(i, 'state[at + '), {
        weight: weight ? `weight${i}(value)` : '1',
        collect: (value) => `(table${i} ??= open(${i})).add(key, ${value});`,
      });
      return `{ const x = ${select ? `select${i}(value)` : 'value'}; ${add} }`;
    });
    const reset = this.initial.map((number, i) => `state[at + ${i}] = ${number};`);
    const code = `
      let ${this.aggregators.map((_, i) => `table${i}`)};
      const add = (state, at, key, value) => { ${steps.join('\n')} };
      const begin = (state, at, key, value) => { ${reset.join('')} add(state, at, key, value); };
      const width = ${reset.length};
      if (width === 0) return (key, value) => add(null, 0, key, value);
      const states = tables.with(new StateTable(target, { width, begin, merge }));
      return (key, value) => {
        const at = states.find(key);
        if (at < 0) states.add(key, value);
        else add(states.state, at, key, value);
      };`;
    return { add: this.compile({ ...scope, merge: this.compileMerge() }, code), flush: tables.flush };
  }

  compileMerge(): Accumulator['merge'] {
    const steps = this.rules.map(({ merge }, i) =>
      merge?.(this.numbersOf(i, 'state[at + '), this.numbersOf(i, 'other[from + ')),
    );
    return this.compile({}, `return (state, at, other, from) => { ${steps.join('\n')} };`);
  }

  /** `collectors` has one at the index of each aggregator that has collected something. */
  compileResult(collectors: (Collector | undefined)[]): (state: Float64Array) => unknown {
    const resultAt = (i: number) => {
      const ofState = `(${this.rules[i].result?.(this.numbersOf(i, 'state[')) ?? 'null'})`;
      return this.rules[i].collected ? `collectors[${i}] ? collectors[${i}].take(${ofState}) : ${ofState}` : ofState;
    };
    return this.compile(
      { collectors },
      `return (state) => (${this.names ? rowCode(this.names, resultAt) : resultAt(0)});`,
    );
  }

  /** Code for each number of the aggregator at an index. */
  private numbersOf(index: number, opening: string): string[] {
    const start = this.rules.slice(0, index).flatMap(({ initial }) => initial).length;
    return this.rules[index].initial.map((_, i) => `${opening}${start + i}]`);
  }

  private compile<Compiled>(given: Record<string, unknown>, code: string): Compiled {
    const checkExact = (a: number, b: number) => {
      if (Number.isSafeInteger(a) && Number.isSafeInteger(b)) this.context.warn(INEXACT);
    };
    return compile(code, { ...given, checkExact });
  }
}
