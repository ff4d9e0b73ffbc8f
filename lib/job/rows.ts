import { contentKey, type Key } from '../values/keys.ts';
import { isFilter, type Joined, type JoinKind, type JoinOptions, joinNode } from './joins.ts';
import { checked, type Node, nodeOf, type ShuffleNode, step, union } from './nodes.ts';
import { madeBy } from './origin.ts';
import { Pairs, type TopOptions } from './pairs.ts';
import { WorkerValue } from './worker-value.ts';

/** A data set of rows. Its methods describe steps; nothing runs until the job does. */
export class Rows<Row> {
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
    return madeBy('orderBy', () => {
      const sorted = this.keyBy(checked(sortKey, 'orderBy'))
        .sortValues(contentKey)
        .reduce<Row>((_key, rows, emit) => {
          for (const row of rows) emit(row);
        });
      return new Rows({ ...(sorted.node as ShuffleNode), label: 'orderBy', ranged: true });
    });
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
      return new Rows<Joined<Row, Right>>({ ...node, uses: this.uses }).select(
        ({ left, right }) => (isFilter(options.kind) ? left : { left, right }) as never,
      );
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
}
