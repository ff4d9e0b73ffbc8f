import { type AnyAggregator, isAggregator } from '../job/aggregators.ts';
import type { ShuffleNode } from '../job/nodes.ts';
import type { Aggregation } from '../shuffle/aggregate-table.ts';
import { MillraceError } from '../support/errors.ts';
import { show } from './failure.ts';

interface Rules {
  /** Its numbers: what they start as, and how two are merged. */
  slots: [initial: number, merge: (a: number, b: number) => number][];
  /** Code that takes in `x`, of weight `w`, given the code for its numbers. */
  add(first: string, second: string): string;
  result(first: number, second: number): number | null;
}

const plus = (a: number, b: number): number => a + b;
const extreme = (name: 'min' | 'max', initial: number): Rules => ({
  slots: [
    [initial, Math[name]],
    [0, plus],
  ],
  add: (value, seen) => `${value} = Math.${name}(${value}, x); ${seen}++;`,
  result: (value, seen) => (seen === 0 ? null : value),
});

const RULES: Record<AnyAggregator['operation'], Rules> = {
  count: { slots: [[0, plus]], add: (count) => `${count}++;`, result: (count) => count },
  sum: { slots: [[0, plus]], add: (sum) => `${sum} += x;`, result: (sum) => sum },
  mean: {
    slots: [
      [0, plus],
      [0, plus],
    ],
    add: (sum, weight) => `${sum} += x * w; ${weight} += w;`,
    result: (sum, weight) => (weight === 0 ? null : sum / weight),
  },
  min: extreme('min', Infinity),
  max: extreme('max', -Infinity),
};

function refuse(operation: string, value: unknown): never {
  throw new MillraceError(`${operation}() takes numbers, and was given ${show(value)}. For other values, use fold.`);
}

/** The aggregators as one function with no loop in it. Only numbers and the names above go into its code. */
function compileAdd(aggregators: AnyAggregator[], starts: number[]): Aggregation['add'] {
  const lines = aggregators.map(({ operation, select, weight }, i) => {
    const add = RULES[operation].add(`state[at + ${starts[i]}]`, `state[at + ${starts[i] + 1}]`);
    if (operation === 'count') return add;
    return `{
      const x = ${select ? `select${i}(value)` : 'value'}, w = ${weight ? `weight${i}(value)` : 1};
      if (typeof x === 'number' && typeof w === 'number') { ${add} }
      else if (x !== null) refuse('${operation}', typeof x === 'number' ? w : x);
    }`;
  });
  const names = aggregators.map((_, i) => `{ select: select${i}, weight: weight${i} }`).join(', ');
  const code = `const [${names}] = aggregators; return (state, at, value) => { ${lines.join('\n')} };`;
  return new Function('aggregators', 'refuse', code)(aggregators, refuse);
}

export function aggregationOf(aggregate: NonNullable<ShuffleNode['aggregate']>): Aggregation {
  const aggregators = isAggregator(aggregate) ? [aggregate] : Object.values(aggregate);
  const rules = aggregators.map(({ operation }) => RULES[operation]);
  const slots = rules.flatMap((each) => each.slots);
  const starts = rules.map((_, i) => rules.slice(0, i).flatMap((each) => each.slots).length);
  const resultOf = (state: Float64Array, i: number) => rules[i].result(state[starts[i]], state[starts[i] + 1]);
  const names = Object.keys(aggregate);
  const blank = Object.fromEntries(names.map((name) => [name, null]));

  return {
    initial: slots.map(([initial]) => initial),
    add: compileAdd(aggregators, starts),
    merge(state, other, from) {
      for (let i = 0; i < slots.length; i++) state[i] = slots[i][1](state[i], other[from + i]);
    },
    result(state) {
      if (isAggregator(aggregate)) return resultOf(state, 0);
      const several: Record<string, unknown> = { ...blank };
      for (let i = 0; i < names.length; i++) several[names[i]] = resultOf(state, i);
      return several;
    },
  };
}
