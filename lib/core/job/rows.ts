import { UsageError } from '../support/errors.ts';
import { lacksReturn } from '../support/function-source.ts';
import { identityOf } from '../values/keys/identity.ts';
import type { Key } from '../values/keys/keys.ts';
import type { AggregatedRows, Aggregator, IfUntyped } from './aggregators.ts';
import { distinctRows } from './distinct.ts';
import { misuseOf } from './extra-arguments.ts';
import { isFilter, type Joined, type JoinKind, type JoinOptions, joinNode } from './joins.ts';
import {
  type AsyncOptions,
  asyncStep,
  checked,
  isOrdered,
  type Node,
  nodeOf,
  type Place,
  type ShuffleNode,
  step,
  union,
} from './nodes.ts';
import { checkCount, sortedByKey, sortingBefore, type TopOptions } from './ordering.ts';
import { madeBy, originOf } from './origin.ts';
import { Pairs } from './pairs.ts';
import { type SampleOptions, sample } from './sample.ts';
import { scan } from './scan.ts';
import type { Table } from './table.ts';
import { type Conditions, type WhereOptions, whereOperation } from './where.ts';
import { WorkerValue } from './worker-value.ts';
import { type Fitting, writtenAs } from './written-as.ts';

/** A step that can skip part of an input gets a node of its own for it, apart from the input's other readers. */
const ownNode = (node: Node): Node => (node.kind === 'input' ? { ...node } : node);

/**
 * A data set of rows, which may be far larger than memory. A job's plan gets one for each input, and builds its result
 * from them. Each method describes a step and gives a new data set; nothing runs until the job does.
 *
 * A function may change what it is given, or what it has emitted, and no other row sees the change. Two things are
 * read only, and changing one stops the job: a side input's rows, and a value of over a thousand parts that a join puts
 * in many rows.
 */
export class Rows<out Row> {
  /** @internal */
  readonly node: Node;
  /** @internal */
  readonly uses: readonly WorkerValue<unknown>[];

  /** @internal */
  constructor(node: Node, uses: readonly WorkerValue<unknown>[] = []) {
    this.node = node;
    this.uses = uses;
  }

  /**
   * The map of MapReduce: emits any number of keys with values for each row. TypeScript cannot infer their types from
   * the calls to `emit`, so state them.
   * @example
   * lines.map<string, number>(({ line }, emit) => {
   *   for (const word of line.split(' ')) emit(word, 1);
   * });
   */
  map<K extends Key, Value>(mapper: (row: Row, emit: (key: K, value: Value) => void) => void): Pairs<K, Value> {
    return new Pairs(step('map', this, true, { is: 'map', run: mapper }));
  }

  /**
   * Makes one pair of each row. The pair's value is the row, unless `value` is given.
   * @example
   * sales.keyBy((sale) => sale.city, (sale) => sale.amount);
   */
  keyBy<const K extends Key, Value = Row>(key: (row: Row) => K, value?: (row: Row) => Value): Pairs<K, Value> {
    return new Pairs(step('keyBy', this, true, { is: 'keyBy', run: key, value: value && checked(value, 'keyBy') }));
  }

  /**
   * Emits any number of rows for each row.
   * @example
   * posts.flatMap<string>((post, emit) => {
   *   for (const tag of post.tags) emit(tag);
   * });
   */
  flatMap<Out>(mapper: (row: Row, emit: (row: Out) => void) => void): Rows<Out> {
    return new Rows(step('flatMap', this, false, { is: 'map', run: mapper }));
  }

  /**
   * Replaces each row with what `change` returns, as an array's `map` does.
   * @example
   * sales.select((sale) => ({ city: sale.city, tax: sale.amount * 0.25 }));
   */
  select<Out>(change: (row: Row) => Out): Rows<Out> {
    return new Rows(step('select', this, false, { is: 'select', run: change }));
  }

  /**
   * Like `select`, for a function that waits, such as a call to a service. The rows keep their order. Each worker has up
   * to `concurrency` calls under way. A task that is run again repeats its calls.
   * @example
   * users.selectAsync(async (user) => ({ ...user, score: await scoreOf(user.id) }), { concurrency: 20 });
   */
  selectAsync<Out>(change: (row: Row) => Out, options?: AsyncOptions): Rows<Awaited<Out>> {
    return new Rows(asyncStep(this, change, options));
  }

  /**
   * Keeps the rows that pass a type guard, and narrows their type.
   * @example
   * amounts.filter((amount) => amount !== null);
   */
  filter<Kept extends Row>(keep: (row: Row) => row is Kept): Rows<Kept>;
  /**
   * Keeps the rows for which `keep` returns true.
   * @example
   * sales.filter((sale) => sale.amount > 5);
   */
  filter(keep: (row: Row) => boolean): Rows<Row>;
  filter(keep: (row: Row) => boolean): Rows<Row> {
    return new Rows(step('filter', this, false, { is: 'filter', run: keep }));
  }

  /**
   * Keeps the rows whose columns equal these values or pass these comparisons: `gt`, `gte`, `lt`, `lte` and `in`.
   * Values compare as keys do, and null passes no comparison. Straight on an input, it is faster than `filter`,
   * because the reader skips the partitions and Parquet row groups in which no row can pass.
   * In a function that is generic in its rows, say what is known of them: `rows.where<{ city: string }>(…)`.
   * @example
   * sales.where({ city: { in: ['Oslo', 'Lima'] }, amount: { gte: 5, lt: 9 } });
   */
  where<Known = Row>(
    this: Rows<NoInfer<Known>>,
    conditions: Conditions<NoInfer<Known>>,
    options: WhereOptions = {},
  ): Rows<Row> {
    return new Rows(
      step('where', { node: ownNode(this.node), uses: this.uses }, false, whereOperation(conditions, options)),
    );
  }

  /**
   * Gathers rows into arrays that fit in memory, for work that is cheaper in bulk. Where one array ends and the next
   * begins depends on the settings.
   * @example
   * sales.batches().flatMap<number>((batch, emit) => scoreAll(batch).forEach((score) => emit(score)));
   */
  batches(): Rows<readonly Row[]> {
    return new Rows(step('batches', this, false, { is: 'batch' }));
  }

  /**
   * These rows and the others' rows, repeats included, in no order.
   * @example
   * onlineSales.union(shopSales);
   */
  union(...others: Rows<Row>[]): Rows<Row> {
    return new Rows(union([this, ...others], false));
  }

  /**
   * Sorts all rows by `sortKey`, in ascending order. Rows that tie are ordered by their contents. This is a shuffle.
   * @example
   * sales.orderBy((sale) => [sale.city, descending(sale.amount)]);
   */
  orderBy(sortKey: (row: Row) => Key, ...extra: []): Rows<Row> {
    return madeBy('orderBy', () => new Rows({ ...sortedByKey(this.keyBy(sortKey)), ...misuseOf('orderBy', extra) }));
  }

  /**
   * Keeps the first `count` rows in ascending order of `sortKey`. For the largest, use `descending`. This is a shuffle.
   * @example
   * sales.top(3, (sale) => descending(sale.amount));
   */
  top(count: number, sortKey: (row: Row) => Key, options?: TopOptions): Rows<Row> {
    return madeBy('top', () => {
      const ranked = this.keyBy(() => null)
        .using(...this.uses)
        .top(count, sortKey, options);
      return new Rows<{ value: Row }>({ ...(ranked.node as ShuffleNode), single: true }).select(({ value }) => value);
    });
  }

  /**
   * Keeps the first `count` rows. Rows are in order as they come from their files, and after `orderBy`, `top` or
   * `sample`. If they have no order, it keeps the smallest, so that every run picks the same ones. This is a shuffle.
   * Straight on an input, or after `where`, it stops the reading once it has its rows.
   * @example
   * sales.limit(10);
   */
  limit(count: number): Rows<Row> {
    checkCount(count, 'limit');
    // A `top` may take the place of the `orderBy` before it, whose warning must not be lost.
    const origin = { ...originOf('limit'), usage: sortingBefore(this.node) && this.node.usage };
    return madeBy(origin, () => {
      if (!isOrdered(this.node)) return this.top(count, identityOf);
      const sorting = sortingBefore<Row>(this.node);
      if (sorting) return new Rows<Row>(sorting.rows, sorting.uses).top(count, sorting.sortKey);
      return new Rows<Row>(ownNode(this.node), this.uses)
        .placed('limit', count)
        .filter((place) => place[1] < count)
        .select((place, row) => ({ place, row }))
        .top(count, ({ place }) => place)
        .select(({ row }) => row);
    });
  }

  /**
   * Keys each row by its number, from 1. The rows must be in order, as they are from a file or after `orderBy`.
   * @example
   * sales.orderBy((sale) => sale.day).numbered().select((n, sale) => ({ n, ...sale }));
   */
  numbered(): Pairs<number, Row> {
    return madeBy('numbered', () =>
      scan(
        this.placed('numbered'),
        () => 1,
        (a, b) => a + b,
      ).keyBy(
        ({ total }) => total,
        ({ row }) => row,
      ),
    );
  }

  /**
   * Gives each row with the running total of `amount`, its own included. The rows must be in order. `combiner` must be
   * associative; its `a` comes from earlier rows than its `b`.
   * @example
   * sales.orderBy((sale) => sale.day).scan((sale) => sale.amount, (a, b) => a + b);
   */
  scan<Total>(amount: (row: Row) => Total, combiner: (a: Total, b: Total) => Total): Rows<{ row: Row; total: Total }> {
    if ([amount, combiner].some((run) => lacksReturn(checked(run, 'scan'))))
      throw new UsageError('A function given to scan never returns a value. A function in braces needs "return".');
    return madeBy('scan', () => scan(this.placed('scan'), amount, combiner));
  }

  /**
   * Keeps one of each set of equal rows. The order of a row's properties does not count. This is a shuffle.
   * @example
   * sales.select((sale) => sale.city).distinct();
   */
  distinct(...extra: []): Rows<Row> {
    return madeBy({ ...originOf('distinct'), ...misuseOf('distinct', extra) }, () =>
      distinctRows(new Rows<Row>(step('distinct', this, false, { is: 'dropRepeats' }))),
    );
  }

  /**
   * Keeps each row with the chance `fraction`, and leaves the rows in a random order. Every run picks the same rows,
   * unless the seed changes. This takes two shuffles.
   * @example
   * sales.sample(0.01, { seed: 7 });
   */
  sample(fraction: number, options: SampleOptions = {}): Rows<Row> {
    return madeBy('sample', () => sample(this, fraction, options));
  }

  /**
   * Sums up all rows in one row, even if there are none. It takes an aggregator or an object of them. This is a
   * shuffle.
   * @example
   * sales.aggregate({ sales: count(), total: sum((sale) => sale.amount) });
   */
  aggregate<Given extends Aggregator<Row, unknown> | Record<string, Aggregator<Row, unknown> | IfUntyped<Row>>>(
    aggregate: Given | Aggregator<Row, never> | IfUntyped<Row>,
    ...extra: []
  ): Rows<AggregatedRows<Given, Row>> {
    return madeBy('aggregate', () => {
      const { node } = this.keyBy(() => null)
        .using(...this.uses)
        .aggregate(aggregate, ...extra);
      const all = new Pairs<null, AggregatedRows<Given, Row>>({ ...(node as ShuffleNode), single: true });
      return all.select((_, result) => result);
    });
  }

  /**
   * Joins each row with every row of `right` that `matches` accepts. It tries every pair, so prefer `join` on a key.
   * @example
   * sales.joinWhere(bands, (sale, band) => band.from <= sale.amount && sale.amount < band.to);
   */
  joinWhere<Right, Kind extends JoinKind = 'inner'>(
    right: Rows<Right>,
    matches: (left: Row, right: Right) => boolean,
    options: JoinOptions<Kind> = {},
  ): Rows<Kind extends 'semi' | 'anti' ? Row : Joined<Row, Right, Kind>> {
    return madeBy('joinWhere', () => {
      const condition = { on: 'predicate', matches: checked(matches, 'joinWhere') } as const;
      const unkeyed = (rows: Node) => new Rows(rows).keyBy(() => null).node;
      const node = joinNode(unkeyed(this.node), unkeyed(nodeOf(right, false, 'joinWhere')), condition, options);
      const joined = new Rows<Joined<Row, Right>>({ ...node, uses: this.uses });
      const givesLeft = isFilter(options.kind);
      return joined.select(({ left, right }) => (givesLeft ? left : { left, right }) as never);
    });
  }

  /**
   * Joins each row with every row of `right`, as `{ left, right }`.
   * @example
   * sales.crossJoin(total).select(({ left, right }) => left.amount / right);
   */
  crossJoin<Right>(right: Rows<Right>, options?: JoinOptions<'inner'>): Rows<Joined<Row, Right>> {
    return madeBy('crossJoin', () => this.joinWhere(right, () => true, options));
  }

  /**
   * Sends these rows to every worker, for a step to look things up in. Each worker calls `build` once; without it, the
   * value is an array. `build` may keep `rows`, which reads from disk on each pass and may be larger than memory.
   * @example
   * const closed = closedCities.sideInput((cities) => new Set(cities));
   * sales.using(closed).filter((sale) => !closed.value.has(sale.city));
   */
  sideInput<Value = Row[]>(build?: (rows: Iterable<Row>) => Value): WorkerValue<Awaited<Value>> {
    return new WorkerValue((build ?? Array.from) as () => Awaited<Value>, this.node);
  }

  /**
   * Lets the next step read these side inputs and `perWorker` values.
   * @example
   * sales.using(rate).select((sale) => sale.amount * rate.value);
   */
  using(...values: WorkerValue<unknown>[]): Rows<Row> {
    return new Rows(this.node, [...this.uses, ...values]);
  }

  /**
   * Gives an output the columns, order and types of a table, so that they are the same in every run, and the next job
   * can read it with that table. A row that does not fit is a type error, and stops the run.
   *
   * @example
   * const totals = defineTable({ columns: { city: column.text(), total: column.number() } });
   * sums.select((city, total) => ({ city, total })).writtenAs(totals);
   */
  writtenAs<Given, Written>(
    this: Rows<Given> & Rows<NoInfer<Fitting<Given, Written>>>,
    table: Table<Written>,
  ): Rows<Written> {
    return new Rows(writtenAs(this, table));
  }

  private placed(method: string, mostRows?: number): Pairs<Place, Row> {
    if (isOrdered(this.node))
      return new Pairs(step(method, { node: this.node }, true, { is: 'place', mostRows }), this.uses);
    throw new UsageError(
      `${method} needs rows in order, and a reduce, a join or a union leaves them in none. Call orderBy first.`,
    );
  }
}
