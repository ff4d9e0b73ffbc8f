import { UsageError } from '../support/errors.ts';
import { identityOf } from '../values/keys/identity.ts';
import type { Key } from '../values/keys/keys.ts';
import type { AggregatedRows, Aggregator } from './aggregators.ts';
import { isFilter, type Joined, type JoinKind, type JoinOptions, joinNode } from './joins.ts';
import { checked, isOrdered, type Node, nodeOf, type Place, type ShuffleNode, step, union } from './nodes.ts';
import { checkCount, sortedByKey, sortingBefore, type TopOptions } from './ordering.ts';
import { madeBy } from './origin.ts';
import { Pairs } from './pairs.ts';
import { type SampleOptions, sample } from './sample.ts';
import { scan } from './scan.ts';
import { WorkerValue } from './worker-value.ts';

/**
 * A data set of rows. Its methods describe steps; nothing runs until the job does.
 *
 * A value has one owner. A function may change what it is given, or what it has emitted, and no other row sees that.
 * The exceptions are read only, and changing one stops the job: a side input's rows, a value of over a thousand parts
 * that a join puts in many rows, and the rows that a join's predicate passes to other functions.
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

  /** The map of MapReduce: emits any number of keys with values for each row. */
  map<K extends Key, Value>(mapper: (row: Row, emit: (key: K, value: Value) => void) => void): Pairs<K, Value> {
    return new Pairs(step('map', this, true, { is: 'map', run: mapper }));
  }

  /** A map that emits one pair for each row. The value is the row unless `value` is given. */
  keyBy<const K extends Key, Value = Row>(key: (row: Row) => K, value?: (row: Row) => Value): Pairs<K, Value> {
    return new Pairs(step('keyBy', this, true, { is: 'keyBy', run: key, value: value && checked(value, 'keyBy') }));
  }

  /** Emits any number of rows for each row. */
  flatMap<Out>(mapper: (row: Row, emit: (row: Out) => void) => void): Rows<Out> {
    return new Rows(step('flatMap', this, false, { is: 'map', run: mapper }));
  }

  /** One row for each row. */
  select<Out>(change: (row: Row) => Out): Rows<Out> {
    return new Rows(step('select', this, false, { is: 'select', run: change }));
  }

  filter<Kept extends Row>(keep: (row: Row) => row is Kept): Rows<Kept>;
  filter(keep: (row: Row) => boolean): Rows<Row>;
  filter(keep: (row: Row) => boolean): Rows<Row> {
    return new Rows(step('filter', this, false, { is: 'filter', run: keep }));
  }

  /** Gathers each task's rows into arrays that fit in memory. Where one ends depends on the settings. */
  batches(): Rows<readonly Row[]> {
    return new Rows(step('batches', this, false, { is: 'batch' }));
  }

  /** These rows and the others', repeats included. */
  union(...others: Rows<Row>[]): Rows<Row> {
    return new Rows(union([this, ...others], false));
  }

  /** A shuffle that puts all rows in order, across reducers. Rows that tie are ordered by their contents. */
  orderBy(sortKey: (row: Row) => Key): Rows<Row> {
    return madeBy('orderBy', () => new Rows(sortedByKey(this.keyBy(sortKey))));
  }

  /** A shuffle that keeps the first `count` rows by `sortKey`, in that order. */
  top(count: number, sortKey: (row: Row) => Key, options?: TopOptions): Rows<Row> {
    return madeBy('top', () => {
      const ranked = this.keyBy(() => null)
        .using(...this.uses)
        .top(count, sortKey, options);
      return new Rows<{ value: Row }>({ ...(ranked.node as ShuffleNode), single: true }).select(({ value }) => value);
    });
  }

  /**
   * A shuffle that keeps the first `count` rows: in the order of their files, or of an orderBy, top or sample before
   * them. Rows that are in no order, as after a reduce, a join or a union, go by their contents.
   */
  limit(count: number): Rows<Row> {
    checkCount(count, 'limit');
    return madeBy('limit', () => {
      if (!isOrdered(this.node)) return this.top(count, identityOf);
      const sorting = sortingBefore<Row>(this.node);
      if (sorting) return new Rows<Row>(sorting.rows, sorting.uses).top(count, sorting.sortKey);
      return this.placed('limit')
        .filter((place) => place[1] < count)
        .select((place, row) => ({ place, row }))
        .top(count, ({ place }) => place)
        .select(({ row }) => row);
    });
  }

  /** Keys each row by its number, from 1. The rows must be in order, as for `limit`. No one task handles them all. */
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

  /** Each row with the running total of `amount`, its own included. `combiner` must be associative: `a` comes before `b`. */
  scan<Total>(amount: (row: Row) => Total, combiner: (a: Total, b: Total) => Total): Rows<{ row: Row; total: Total }> {
    return madeBy('scan', () => scan(this.placed('scan'), checked(amount, 'scan'), checked(combiner, 'scan')));
  }

  /** A shuffle that leaves one of each set of equal rows. The order of a row's names does not count. */
  distinct(): Rows<Row> {
    return madeBy('distinct', () =>
      this.keyBy(() => null)
        .distinct()
        .select((_, row) => row),
    );
  }

  /** Shuffles that keep each row with this chance, and leave them in a random order. Only the seed changes the outcome. */
  sample(fraction: number, options: SampleOptions = {}): Rows<Row> {
    return madeBy('sample', () => sample(this, fraction, options));
  }

  /** A shuffle that leaves one row, even from none: `aggregate(sum((sale) => sale.amount))`, or an object of aggregators. */
  aggregate<Given extends Aggregator<Row, unknown> | Record<string, Aggregator<Row, unknown>>>(
    aggregate: Given | Aggregator<Row, never>,
  ): Rows<AggregatedRows<Given, Row>> {
    return madeBy('aggregate', () => {
      const { node } = this.keyBy(() => null)
        .using(...this.uses)
        .aggregate(aggregate);
      const all = new Pairs<null, AggregatedRows<Given, Row>>({ ...(node as ShuffleNode), single: true });
      return all.select((_, result) => result);
    });
  }

  /** Joins every pair of rows that `matches` accepts, by a nested loop. */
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

  /** Every row with every row of `right`. */
  crossJoin<Right>(right: Rows<Right>, options?: JoinOptions<'inner'>): Rows<Joined<Row, Right>> {
    return madeBy('crossJoin', () => this.joinWhere(right, () => true, options));
  }

  /**
   * Sends these rows to every worker, where `build` makes something of them once; by default, an array.
   * `rows` is read from disk at each pass, so it may be kept and may be larger than memory.
   */
  sideInput<Value = Row[]>(build?: (rows: Iterable<Row>) => Value): WorkerValue<Value> {
    return new WorkerValue(build ?? ((rows) => [...rows] as Value), this.node);
  }

  /** Lets the next step read these side inputs and `perWorker` values. */
  using(...values: WorkerValue<unknown>[]): Rows<Row> {
    return new Rows(this.node, [...this.uses, ...values]);
  }

  private placed(method: string): Pairs<Place, Row> {
    if (isOrdered(this.node)) return new Pairs(step(method, { node: this.node }, true, { is: 'place' }), this.uses);
    throw new UsageError(
      `${method} needs rows in order, and a reduce, a join or a union leaves them in none. Call orderBy first.`,
    );
  }
}
