// `millrace run` checks no types, so a function may be given arguments that it does not take, such as the 'desc' in
// `orderBy(sortKey, 'desc')`. They get a warning and no error, because the result may be right all the same.
// A function collects them with `...extra: []`, which leaves them a type error too.

const ONE_SORT_KEY =
  'takes one sort key. To reverse the order, return descending(key). To sort by several things, return an array.';

const USAGE = {
  aggregate: 'takes one argument. For several results, pass { n: count(), total: sum() }.',
  count: 'takes no argument. To count only some values, use sum((value) => (condition ? 1 : 0)).',
  distinct: 'takes no argument. To keep one row for each key, use keyBy(…) and then top(1, …).',
  fold: 'takes no starting value: it merges values with each other. Use mapValues first, or reduce.',
  join: "takes the options name, kind and strategy, as in { kind: 'left' }.",
  orderBy: ONE_SORT_KEY,
  sortValues: ONE_SORT_KEY,
  top: ONE_SORT_KEY,
};

/** A node that may have been made by such a call. */
export interface Misused {
  /** How the function should have been called. */
  usage?: string;
}

/** What to add to the node or aggregator that `method` makes. It is empty unless there are extra arguments. */
export const misuseOf = (method: keyof typeof USAGE, extra: readonly unknown[]): Misused =>
  extra.some((each) => each !== undefined) ? { usage: `${method} ${USAGE[method]}` } : {};
