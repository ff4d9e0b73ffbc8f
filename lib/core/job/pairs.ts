import { UsageError } from '../support/errors.ts';
import type { Key } from '../values/keys/keys.ts';
import { foldOwned } from '../values/ownership/copy.ts';
import { type Geometry, type Point, toRegion } from '../values/types/geometry.ts';
import { type Aggregated, type Aggregator, type AnyAggregator, type IfUntyped, isAggregator } from './aggregators.ts';
import { type CogroupReducer, cogroup } from './cogroup.ts';
import { distinctPairs } from './distinct.ts';
import { misuseOf } from './extra-arguments.ts';
import { isFilter, type JoinCondition, type Joined, type JoinKind, type JoinOptions, joinNode } from './joins.ts';
import type { Matchable } from './key-types.ts';
import {
  type AsyncOptions,
  asyncStep,
  checked,
  type Grouping,
  type Node,
  nodeOf,
  type ReduceTask,
  type ShuffleNode,
  step,
  union,
} from './nodes.ts';
import { checkCount, ranked, type TopOptions } from './ordering.ts';
import { madeBy, originOf } from './origin.ts';
import { Rows } from './rows.ts';
import { WorkerValue } from './worker-value.ts';

type JoinResult<K extends Key, Left, Right, Kind extends JoinKind> = Kind extends 'semi' | 'anti'
  ? Pairs<K, Left>
  : Rows<Joined<Left, Right, Kind> & { readonly key: K }>;

/** A point that may lack a coordinate, and then matches nothing. */
type MaybePoint = readonly [longitude: number | null, latitude: number | null] | null;

/**
 * Pairs on their way into a shuffle, which brings each key's values together. `combine`, `sortValues` and `partitionBy`
 * set the shuffle up. `reduce`, `fold` or `aggregate` then says what to do with each key's values.
 */
export class Grouped<K extends Key, Value> {
  /** @internal */
  readonly node: Node;
  /** @internal */
  readonly uses: readonly WorkerValue<unknown>[];
  /** @internal */
  readonly grouping: Grouping;

  /** @internal */
  constructor(node: Node, uses: readonly WorkerValue<unknown>[] = [], grouping: Grouping = {}) {
    this.node = node;
    this.uses = uses;
    this.grouping = grouping;
  }

  /**
   * Merges a key's values before the shuffle, so that less is sent. `combiner` may run any number of times, on values
   * in any order. It may change and return `a`.
   * @example
   * amounts.combine((a, b) => a + b).reduce(addUp);
   */
  combine(combiner: (a: Value, b: Value) => Value): Grouped<K, Value> {
    return this.with({ combine: checked(combiner, 'combine') });
  }

  /**
   * A secondary sort: the reducer gets each key's values in ascending order of `sortKey`. Values that tie come in an
   * order that depends on the settings. To break ties, return an array.
   * @example
   * salesByCity.sortValues((sale) => [sale.day, sale.id]).reduce((city, [first], emit) => emit(first));
   */
  sortValues(sortKey: (value: Value) => Key, ...extra: []): Grouped<K, Value> {
    return this.with({ sortValues: checked(sortKey, 'sortValues'), ...misuseOf('sortValues', extra) });
  }

  /**
   * Chooses each key's reducer, from 0 to `reducers` - 1. Equal keys must get the same one.
   * @example
   * salesByYear.partitionBy((year, reducers) => year % reducers).reduce(addUp);
   */
  partitionBy(partitioner: (key: K, reducers: number) => number): Grouped<K, Value> {
    return this.with({ partition: checked(partitioner, 'partitionBy') });
  }

  /**
   * The shuffle and reduce of MapReduce: calls `reducer` once for each key. `values` is a stream, not an array. It can
   * be read once, before the reducer returns.
   * @example
   * amounts.reduce<{ city: string; total: number }>((city, values, emit) => {
   *   let total = 0;
   *   for (const amount of values) total += amount;
   *   emit({ city, total });
   * });
   */
  reduce<Out>(
    reducer: (key: K, values: Iterable<Value>, emit: (row: Out) => void, task: ReduceTask) => void,
  ): Rows<Out> {
    return new Rows(this.shuffle('reduce', { keyed: false, reduce: checked(reducer, 'reduce') }));
  }

  /**
   * Merges each key's values into one, two at a time and in any order. `combiner` may change and return `a`. This is a
   * shuffle.
   * @example
   * amounts.fold((a, b) => a + b);
   */
  fold(combiner: (a: Value, b: Value) => Value, ...extra: []): Pairs<K, Value> {
    const reduce = (key: K, values: Iterable<Value>, emit: (key: K, value: Value) => void) =>
      emit(key, foldOwned(combiner, values));
    return new Pairs(this.combine(combiner).shuffle('fold', { keyed: true, reduce, ...misuseOf('fold', extra) }));
  }

  /**
   * Sums up each key's values with an aggregator, or an object of them. This is a shuffle.
   * @example
   * amounts.aggregate({ sales: count(), largest: max() });
   */
  aggregate<Given extends Aggregator<Value, unknown> | Record<string, Aggregator<Value, unknown> | IfUntyped<Value>>>(
    aggregate: Given | Aggregator<Value, never> | IfUntyped<Value>,
    ...extra: []
  ): Pairs<K, Aggregated<Given, Value>> {
    const all = isAggregator(aggregate) ? [aggregate] : Object.values(aggregate ?? {});
    if (all.length === 0 || !all.every(isAggregator)) {
      throw new UsageError('aggregate takes an aggregator, such as count(), sum() or median(), or an object of them.');
    }
    for (const { select } of all) if (select) checked(select, 'An aggregator');
    if (this.grouping.combine || this.grouping.sortValues) {
      throw new UsageError('aggregate cannot follow combine or sortValues. Use reduce.');
    }
    const usage = all.find((each) => each.usage)?.usage;
    return new Pairs(
      this.shuffle('aggregate', {
        keyed: true,
        aggregate: aggregate as AnyAggregator,
        usage,
        ...misuseOf('aggregate', extra),
      }),
    );
  }

  private with(change: Grouping): Grouped<K, Value> {
    const grouping = { ...this.grouping, ...change };
    if (grouping.combine && grouping.sortValues) {
      throw new UsageError(
        'One shuffle cannot both combine and sortValues: a combined value has no place in the order.',
      );
    }
    return new Grouped(this.node, this.uses, grouping);
  }

  private shuffle(method: string, reduceSide: Omit<ShuffleNode, 'kind' | 'parents'>): ShuffleNode {
    return {
      kind: 'shuffle',
      parents: [this.node],
      uses: this.uses,
      ...originOf(method),
      ...this.grouping,
      ...reduceSide,
    };
  }
}

/**
 * A data set of keys with values, which `map` and `keyBy` make. Grouping and joining go by the key. The methods that it
 * shares with `Rows` pass their functions the key and the value in place of a row.
 */
export class Pairs<out K extends Key, out Value> extends Grouped<K, Value> {
  /**
   * Emits any number of new pairs for each pair.
   * @example
   * links.map<string, string>((from, to, emit) => emit(to, from));
   */
  map<K2 extends Key, Out>(
    mapper: (key: K, value: Value, emit: (key: K2, value: Out) => void) => void,
  ): Pairs<K2, Out> {
    return new Pairs(step('map', this, true, { is: 'map', run: mapper }));
  }

  /**
   * Gives each pair a new key. The value stays, unless `value` is given.
   * @example
   * totals.keyBy(([year, _month]) => year);
   */
  keyBy<const K2 extends Key, Out = Value>(
    key: (key: K, value: Value) => K2,
    value?: (key: K, value: Value) => Out,
  ): Pairs<K2, Out> {
    return new Pairs(step('keyBy', this, true, { is: 'keyBy', run: key, value: value && checked(value, 'keyBy') }));
  }

  /**
   * Gives each pair a new value under the same key. The value comes first.
   * @example
   * salesByCity.mapValues((sale) => sale.amount);
   */
  mapValues<Out>(change: (value: Value, key: K) => Out): Pairs<K, Out> {
    return new Pairs(step('mapValues', this, true, { is: 'mapValues', run: change }));
  }

  /**
   * Emits any number of rows for each pair.
   * @example
   * tagsByPost.flatMap<string>((_post, tags, emit) => {
   *   for (const tag of tags) emit(tag);
   * });
   */
  flatMap<Out>(mapper: (key: K, value: Value, emit: (row: Out) => void) => void): Rows<Out> {
    return new Rows(step('flatMap', this, false, { is: 'map', run: mapper }));
  }

  /**
   * Makes one row of each pair.
   * @example
   * totals.select((city, total) => ({ city, total }));
   */
  select<Out>(change: (key: K, value: Value) => Out): Rows<Out> {
    return new Rows(step('select', this, false, { is: 'select', run: change }));
  }

  /**
   * Like `select`, for a function that waits, such as a call to a service. The order is kept. Each worker has up to
   * `concurrency` calls under way. A task that is run again repeats its calls.
   * @example
   * totals.selectAsync(async (city, total) => ({ country: await countryOf(city), total }), { concurrency: 20 });
   */
  selectAsync<Out>(change: (key: K, value: Value) => Out, options?: AsyncOptions): Rows<Awaited<Out>> {
    return new Rows(asyncStep(this, change, options));
  }

  /**
   * Keeps the pairs for which `keep` returns true.
   * @example
   * totals.filter((_city, total) => total > 100);
   */
  filter(keep: (key: K, value: Value) => boolean): Pairs<K, Value> {
    return new Pairs(step('filter', this, true, { is: 'filter', run: keep }));
  }

  /**
   * These pairs and the others' pairs, repeats included.
   * @example
   * income.union(refunds).fold((a, b) => a + b);
   */
  union(...others: Pairs<K, Value>[]): Pairs<K, Value> {
    return new Pairs(union([this, ...others], true));
  }

  /**
   * Keeps each key's first `count` values in ascending order of `sortKey`, ranked from 1. For the largest, use
   * `descending`. This is a shuffle.
   * @example
   * salesByCity.top(2, (sale) => descending(sale.amount));
   */
  top(
    count: number,
    sortKey: (value: Value) => Key,
    options: TopOptions = {},
  ): Rows<{ key: K; value: Value; rank: number }> {
    checkCount(count, 'top');
    const misuse = misuseOf('top', typeof options === 'object' ? [] : [options]);
    const { ties = false } = options;
    return madeBy('top', () => new Rows({ ...ranked(this, count, checked(sortKey, 'top'), ties), ...misuse }));
  }

  /**
   * Keeps one of each set of equal pairs. This is a shuffle.
   * @example
   * visits.keyBy((visit) => visit.page, (visit) => visit.user).distinct();
   */
  distinct(...extra: []): Pairs<K, Value> {
    return madeBy({ ...originOf('distinct'), ...misuseOf('distinct', extra) }, () =>
      distinctPairs(new Pairs<K, Value>(step('distinct', this, true, { is: 'dropRepeats' }))),
    );
  }

  /**
   * Brings together each key's values from both sides, for a `reduce`. Unlike a join, it groups null keys too.
   * @example
   * salesByCity.cogroup(shopsByCity).reduce((city, { left, right }, emit) => {
   *   emit({ city, sales: left.length, shops: right.length });
   * });
   */
  cogroup<K2 extends Key, Right>(
    right: Pairs<K2, Right>,
  ): { reduce<Out>(reducer: CogroupReducer<K | K2, Value, Right, Out>): Rows<Out> } {
    const lefts = new Pairs<K | K2, Value>(this.node, this.uses);
    const rights = new Pairs<K | K2, Right>(nodeOf(right, true, 'cogroup'), right.uses);
    return { reduce: (reducer) => new Rows(cogroup(lefts, rights, reducer)) };
  }

  /**
   * Joins on equal keys, as SQL does: a null key matches nothing. It gives rows of `{ key, left, right }`. With `kind:
   * 'left'`, a left pair that has no match is kept, and its `right` is undefined. Semi and anti joins give the left
   * pairs that have a match, or that have none.
   * @example
   * salesByCity.join(countryByCity, { kind: 'left' }).select(({ left, right }) => ({ ...left, country: right }));
   */
  join<K2 extends K | null, Right, Kind extends JoinKind = 'inner'>(
    right: Pairs<K2, Right>,
    options?: JoinOptions<Kind>,
  ): JoinResult<Kind extends 'right' | 'full' ? K | K2 : K, Value, Right, Kind>;
  /**
   * Joins on equal keys of different types, such as numbers and bigints.
   * @example
   * ordersByNumber.join(customersByBigint);
   */
  join<K2 extends Key, Right, Kind extends JoinKind = 'inner', Own extends Key = K>(
    this: Pairs<Own, unknown>,
    right: Pairs<K2, Right> & Matchable<Own, K2>,
    options?: JoinOptions<Kind>,
  ): JoinResult<Kind extends 'right' | 'full' ? K | K2 : K, Value, Right, Kind>;
  join(right: { node: Node }, options: JoinOptions = {}): unknown {
    return madeBy('join', () => this.joinOn({ on: 'key' }, nodeOf(right, true, 'join'), options));
  }

  /**
   * Joins each point key with every polygon that it lies strictly inside. `right` is the polygon's row, without its
   * geometry.
   * @example
   * crimes.keyBy((crime) => [crime.longitude, crime.latitude]).joinWithin(districts);
   */
  joinWithin<Region extends { geometry: Geometry | null }, Kind extends 'inner' | 'left' | 'semi' | 'anti' = 'inner'>(
    regions: Rows<Region>,
    options: JoinOptions<Kind> = {},
  ): JoinResult<K, Value, Omit<Region, 'geometry'>, Kind> {
    return madeBy('joinWithin', () => {
      const flat = new Rows<Region>(nodeOf(regions, false, 'joinWithin')).keyBy(() => null, toRegion);
      return this.joinOn({ on: 'within' }, flat.node, options);
    });
  }

  /**
   * Joins each point key with the nearest point key of `sites`, and gives the distance as `km`. Distances are WGS84
   * geodesics, or are on a sphere if `sphereRadiusKm` is given.
   * @example
   * crimesByPoint.joinNearest(stationsByPoint).select(({ right, km }) => ({ station: right.name, km }));
   */
  joinNearest<SiteKey extends MaybePoint, Site>(
    sites: Pairs<SiteKey, Site>,
    options: Omit<JoinOptions, 'kind'> & { sphereRadiusKm?: number } = {},
  ): Rows<Joined<Value, Site> & { readonly key: Point; readonly km: number }> {
    const { sphereRadiusKm } = options;
    if (sphereRadiusKm !== undefined && !(sphereRadiusKm > 0)) throw new UsageError('sphereRadiusKm must be above 0.');
    return madeBy('joinNearest', () =>
      this.joinOn({ on: 'nearest', sphereRadiusKm }, nodeOf(sites, true, 'joinNearest'), options),
    );
  }

  /**
   * Sends these pairs to every worker as `[key, value]` entries, for a step to look things up in. Each worker calls
   * `build` once; without it, the value is an array.
   * @example
   * const countries = countryByCity.sideInput((entries) => new KeyMap(entries));
   * sales.using(countries).select((sale) => countries.value.get(sale.city));
   */
  sideInput<Built = [K, Value][]>(build?: (entries: Iterable<[K, Value]>) => Built): WorkerValue<Awaited<Built>> {
    return new WorkerValue((build ?? Array.from) as () => Awaited<Built>, this.node);
  }

  /**
   * Lets the next step read these side inputs and `perWorker` values.
   * @example
   * amounts.using(rate).mapValues((amount) => amount * rate.value);
   */
  using(...values: WorkerValue<unknown>[]): Pairs<K, Value> {
    return new Pairs(this.node, [...this.uses, ...values]);
  }

  private joinOn<Result>(condition: JoinCondition, right: Node, options: JoinOptions): Result {
    const joined = new Rows<{ key: K; left: Value }>(joinNode(this.node, right, condition, options));
    if (!isFilter(options.kind)) return joined as Result;
    return joined.map<K, Value>(({ key, left }, emit) => emit(key, left)) as Result;
  }
}
