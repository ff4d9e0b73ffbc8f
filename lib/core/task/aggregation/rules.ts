// How each aggregator works. Numbers go into a key's state, a few doubles, by generated code. What such a state cannot
// hold, like the values of a median, is collected: it crosses the shuffle with the aggregator's index as its sort key.
import type { AnyAggregator } from '../../job/aggregators.ts';
import type { MapOutput, RunTarget } from '../../shuffle/map-output.ts';
import { CombineTable } from '../../shuffle/tables/combine-table.ts';
import { DistinctTable } from '../../shuffle/tables/distinct-table.ts';
import { GroupTable } from '../../shuffle/tables/group-table.ts';
import type { TaskContext } from '../context.ts';
import { type Collector, combining, distinctCount, extremeOf, sortedList } from './collectors.ts';
import { addExactly, exactTotal } from './exact-sum.ts';
import { Quantile } from './quantile.ts';

export interface Rules {
  /** What the numbers of its state start as. */
  initial: number[];
  /** Code that takes in the value `x`, given the code for its numbers, its weight and collecting a value. */
  add(state: string[], code: { weight: string; collect(value: string): string }): string;
  /** Code that takes in another state. */
  merge?(state: string[], other: string[]): string;
  /** Code for what the state gives. */
  result?(state: string[]): string;
  collected?: {
    table(target: RunTarget, index: number): MapOutput;
    collector(aggregator: AnyAggregator, context: TaskContext): Collector;
  };
}

/** The test comes before the addition, when it can still be told whether both were exact. */
const addTo = (sum: string, amount: string): string =>
  `if (Math.abs(${sum} + ${amount}) > ${Number.MAX_SAFE_INTEGER}) checkExact(${sum}, ${amount}); ${sum} += ${amount};`;

const asNumber = (name: string): string => `(typeof x === 'number' ? x : toNumber('${name}', x))`;

/** Code for the least or the greatest of two numbers. In the order of keys, NaN comes after all others. */
const EXTREME_OF = {
  min: (a: string, b: string) => `${a} !== ${a} ? ${b} : ${b} !== ${b} ? ${a} : Math.min(${a}, ${b})`,
  max: (a: string, b: string) => `Math.max(${a}, ${b})`,
};

const extreme = (name: 'min' | 'max', initial: number): Rules => ({
  initial: [initial, 0],
  add: ([value, seen], { collect }) => `
    if (typeof x === 'number') { ${value} = ${EXTREME_OF[name](value, 'x')}; ${seen} = 1; }
    else if (x !== null) ${collect('copyKey(x)')}`,
  merge: ([value, seen], other) => `${value} = ${EXTREME_OF[name](value, other[0])}; if (${other[1]} > 0) ${seen} = 1;`,
  result: ([value, seen]) => `${seen} === 0 ? null : ${value}`,
  collected: {
    table: (target, index) => new CombineTable(target, { combine: extremeOf(name), isPure: true }, index),
    collector: () =>
      combining(extremeOf(name), (collected, own) => (own === null ? collected : extremeOf(name)(collected, own))),
  },
});

/** Nulls are collected too, so that a key with nothing else still reaches the reducer. */
const keepingAll = (value: string, collected: Rules['collected']): Rules => ({
  initial: [],
  add: (_, { collect }) => collect(value),
  collected,
});

const grouped = (target: RunTarget, index: number): MapOutput => new GroupTable(target, index);

export const RULES: Record<AnyAggregator['operation'], Rules> = {
  count: {
    initial: [0],
    add: ([count]) => `${count}++;`,
    merge: ([count], other) => `${count} += ${other[0]};`,
    result: ([count]) => count,
  },
  sum: {
    initial: [0],
    add: ([sum], { collect }) =>
      `if (typeof x === 'number') { ${addTo(sum, 'x')} } else if (x !== null) ${collect('toExact(x)')}`,
    merge: ([sum], other) => addTo(sum, other[0]),
    result: ([sum]) => sum,
    collected: {
      table: (target, index) =>
        new CombineTable(target, { combine: addExactly, keepsNothing: true, ownsValues: true }, index),
      collector: () => combining(addExactly, exactTotal),
    },
  },
  mean: {
    initial: [0, 0],
    add: ([sum, weights], { weight }) => `
      const w = ${weight};
      if (x !== null) {
        if (typeof w !== 'number') refuse('mean', w);
        ${sum} += ${asNumber('mean')} * w;
        ${weights} += w;
      }`,
    merge: ([sum, weights], other) => `${sum} += ${other[0]}; ${weights} += ${other[1]};`,
    result: ([sum, weights]) => `${weights} === 0 ? null : ${sum} / ${weights}`,
  },
  min: extreme('min', Number.NaN),
  max: extreme('max', -Infinity),
  // Welford's method, and Chan's to merge. A plain sum of squares loses every digit when values are large and close.
  stddev: {
    initial: [0, 0, 0],
    add: ([count, mean, squares]) => `
      if (x !== null) {
        const number = ${asNumber('stddev')};
        const gap = number - ${mean};
        ${mean} += gap / ++${count};
        ${squares} += gap * (number - ${mean});
      }`,
    merge: ([count, mean, squares], other) => `
      if (${other[0]} > 0) {
        const gap = ${other[1]} - ${mean};
        const share = ${other[0]} / (${count} + ${other[0]});
        ${squares} += ${other[2]} + gap * (gap * (${count} * share));
        ${mean} += gap * share;
        ${count} += ${other[0]};
      }`,
    result: ([count, , squares]) => `${count} < 2 ? null : Math.sqrt(${squares} / (${count} - 1))`,
  },
  quantile: keepingAll(`x === null ? x : ${asNumber('quantile')}`, {
    table: grouped,
    collector: ({ fraction }, context) => new Quantile(fraction as number, context.budgets.mapOutput, context),
  }),
  countDistinct: keepingAll('x', {
    table: (target, index) => new DistinctTable(target, index),
    collector: distinctCount,
  }),
  list: keepingAll('x', { table: grouped, collector: sortedList }),
};
