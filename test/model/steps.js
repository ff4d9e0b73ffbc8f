// The steps that random plans are made of. Each is written once, and runs on both Millrace and the model.
//
// A data set is a `table` (rows as the files have them), `rows` of records, or `pairs` of a key and a record.
// A record is { k, v, n }: a key, any value, and a small whole number.
import {
  column,
  count,
  countDistinct,
  Decimal,
  descending,
  list,
  max,
  mean,
  median,
  min,
  quantile,
  stddev,
  sum,
} from 'millrace';
import { withCallsNoted } from './calls.js';
import { COLUMNS, someCell } from './inputs.js';
import { change, seeded, show, someKeyMaker, VALUE_MAKERS, withoutMinusZero } from './values.js';

const KINDS = ['inner', 'inner', 'left', 'right', 'full', 'semi', 'anti'];
const STRATEGIES = [undefined, undefined, 'broadcast', 'repartition', 'shuffle-hash', 'bloom', 'nested-loop', 'salted'];

/** A record that depends on every part of `value`, and stays small. */
function digest(k, value) {
  let hash = 7;
  for (const unit of show(value)) hash = (hash * 31 + unit.codePointAt(0)) % 1_000_003;
  return { k, v: VALUE_MAKERS[hash % VALUE_MAKERS.length](hash % 97), n: hash % 1000 };
}

function spoil(record) {
  record.n = (record.n + 1) % 1000;
  change(record.k);
  change(record.v);
  return record;
}

/** Helpers that change a record, under names that sound harmless. */
const tools = { get: spoil, normalize: spoil, toString: spoil };
const someChange = (random) =>
  random.pick([
    (record) => record,
    (record) => ({ k: record.k, v: record.k, n: record.n }),
    (record) => spoil(record),
    (record) => tools.get(record),
    (record) => tools.normalize(record),
    (record) => tools.toString(record),
    tools.get.bind(tools),
    (...given) => spoil(given[0]),
    (record, _key, spoilt = spoil(record)) => spoilt,
    {
      method(record) {
        [record.n] = [(record.n + 2) % 1000];
        return record;
      },
    }.method,
    (record) => {
      record.n = (record.n + 3) % 1000;
      return record;
    },
  ]);

function someKey(random) {
  const keyOf = someKeyMaker(random);
  return random.pick([(record) => record.k, (record) => record.k, (record) => keyOf(record.n)]);
}

const someSortKey = (random) =>
  random.pick([someKey(random), (record) => record.n % 5, (record) => [descending(record.k), -record.n]]);

/** Some change the record, so that a second call would give another key. */
const someChangingSortKey = (random) => (random.oneIn(3) ? (record) => spoil(record).n ** 2 % 5 : someSortKey(random));

/** It is associative and commutative, and it changes or returns its arguments in one of several ways. */
function someCombiner(random) {
  const least = (a, b) => (show([a.k, a.v]) <= show([b.k, b.v]) ? a : b);
  const into = (target, a, b) => Object.assign(target, { ...least(a, b), n: (a.n + b.n) % 1000 });
  const reused = {};
  return random.pick([
    (a, b) => into(reused, a, b),
    (a, b) => into(a, a, b),
    (a, b) => into(b, a, b),
    (a, b) => into({}, a, b),
    (a, b) => (show(a) < show(b) ? a : b),
    // This makes no calls, so the engine can prove that it changes nothing.
    ({ n }, b) => ({ k: [true], v: null, n: (n + b.n) % 1000 }),
  ]);
}

/** Ways to hold one number. The first three are flat, and a task may begin with any. */
const HOLDERS = [
  (n) => n,
  (n) => [n, 0],
  (n) => ({ n, zero: 0 }),
  (n) => ({ n, zero: 0, more: 0 }),
  (n) => ({ zero: 0, n }),
  (n) => ({ n, zero: null }),
  (n) => ({ n: BigInt(n), zero: 0 }),
  (n) => Object.freeze({ n, zero: 0 }),
  (n) => Object.defineProperty({ n }, 'zero', { enumerable: true, get: () => 0 }),
  (n) => [n, 0, 0],
  (n) => BigInt(n),
];
const numberIn = (held) => Number(typeof held === 'object' ? (held.n ?? held[0]) : held);

/** Adds up flat values, which change shape now and then on their way in, and as they are combined. */
function foldFlat({ random }, pairs) {
  const [usual, rare] = [random.pick(HOLDERS.slice(0, 3)), random.pick(HOLDERS)];
  const hold = (n) => (n % 7 === 3 ? rare : usual)(n);
  const sumOf = (a, b) => (numberIn(a) + numberIn(b)) % 1000;
  const shared = { n: 0, zero: 0 };
  const combiner = random.pick([
    (a, b) => hold(sumOf(a, b)),
    (a, b) => Object.assign(shared, { n: sumOf(a, b) }),
    (a, b) =>
      typeof a === 'object' && !Object.isFrozen(a)
        ? Object.assign(a, { [a.length ? 0 : 'n']: sumOf(a, b) })
        : sumOf(a, b),
    (a, b) => (numberIn(a) < numberIn(b) ? a : b),
  ]);
  return pairs
    .mapValues(({ n }) => hold(n))
    .fold(combiner)
    .mapValues((held, key) => digest(key, numberIn(held)));
}

/** Gathers a sorted list, beside a total that the combiner keeps in one object for all keys. */
function foldGrowing({ random }, pairs) {
  const total = { n: 0 };
  const totalOf = (a, b) => Object.assign(total, { n: (a.total.n + b.total.n) % 1000 });
  const byNumber = (a, b) => a.n - b.n;
  const combiner = random.pick([
    (a, b) => ({ items: a.items.concat(b.items).sort(byNumber), total: totalOf(a, b) }),
    (a, b) => {
      for (const item of b.items) a.items.push(item);
      return Object.assign(a, { items: a.items.sort(byNumber), total: totalOf(a, b) });
    },
  ]);
  return pairs
    .mapValues(({ n }) => ({ items: [{ n }], total: { n } }))
    .fold(combiner)
    .mapValues(({ items, total }, key) => digest(key, [total, items]));
}

function someAggregators(random) {
  const amount = (record) => (record.n % 7 === 0 ? null : record.n / 4);
  const all = Object.entries({
    count: count(),
    sum: sum(amount),
    exact: sum((record) => BigInt(record.n) << 60n),
    cents: sum((record) => new Decimal((record.n / 4).toFixed(2))),
    mean: mean(amount, (record) => 1 + (record.n % 3)),
    least: min((record) => record.k),
    most: max((record) => record.k),
    median: median(amount),
    high: quantile(0.75, amount),
    spread: stddev(amount),
    keys: countDistinct((record) => record.k),
    values: list((record) => ({ v: record.v })),
    listedKeys: list((record) => record.k),
  });
  return Object.fromEntries([random.pick(all), random.pick(all), random.pick(all)]);
}

/** The rounding of a float, and the sign of a zero, are left open. */
const settled = ({ spread, least, most, ...rest }) => [rest, spread?.toFixed(3), withoutMinusZero([least, most])];

const joinOptions = (random, kinds = KINDS, strategies = STRATEGIES) => ({
  kind: random.pick(kinds),
  strategy: random.pick(strategies),
});

/** Rows of a join's result. Its sides are changed first, which no other row may see. */
function fromJoin(joined, { kind }, random) {
  const touch = someChange(random);
  if (kind === 'semi' || kind === 'anti') return joined.select((key, record) => ({ ...touch(record), k: key }));
  return random.pick([
    () => joined.select(({ key = null, left, right }) => digest(key, [left && touch(left), right && touch(right)])),
    () => joined.select(({ key = null, left, right }) => ({ k: key, v: right?.v, n: left?.n ?? 0 })),
    () => joined.select(({ left, right }) => right ?? left),
  ])();
}

const pointOf = ({ n }) => (n % 17 === 0 ? [null, 1] : [(n % 13) / 2, (n % 7) / 2]);
function regionOf({ n, v }) {
  const [west, south, east, north] = [n % 6, n % 3, (n % 6) + 1, (n % 3) + 1.5];
  const ring = [
    [west, south],
    [east, south],
    [east, north],
    [west, north],
    [west, south],
  ];
  return { k: n, v, n, geometry: { type: 'Polygon', coordinates: [ring] } };
}
const SPATIAL_STRATEGIES = [undefined, 'broadcast', 'repartition', 'nested-loop'];

function someCondition(random) {
  const name = random.pick(['city', 'n', 'x', 'price', 'day', 'big', 'shard']);
  const cell = () => someCell(name, random);
  const bound = () => ({ [random.pick(['gt', 'gte', 'lt', 'lte'])]: cell() });
  return { [name]: random.pick([cell, bound, () => ({ ...bound(), ...bound() }), () => ({ in: [cell(), cell()] })])() };
}

/** Applies `run` through `selectAsync`, with calls that end out of order. */
function selectLater(dataSet, run, random) {
  const later = async (...given) => {
    for (let turn = 0; turn < given.at(-1).n % 4; turn++) await new Promise(setImmediate);
    return run(...given);
  };
  return dataSet.selectAsync(Object.assign(later, { withoutWaiting: run }), { concurrency: random.pick([1, 3, 50]) });
}

const step = (signature, build, traits = {}) => {
  const [takes, gives] = signature.split(' -> ');
  return { takes: takes.split(' ').filter(Boolean), gives, build, order: 'none', weight: 1, ...traits };
};
const KEEPS = { order: 'kept' };
const SORTS = { order: 'known' };
const IN_ORDER = { ...KEEPS, needs: 'known' };

/**
 * `build` gets `{ random, api }` and the data sets that the step takes. A data set's order is `known` to the model,
 * `hidden` from it, or `none`. A step's is one of those, or `kept` from its first data set. It may need a certain one.
 */
export const STEPS = {
  where: step(
    'table -> table',
    ({ random, api }, table) =>
      table.where(
        { ...someCondition(random), ...(random.oneIn(3) && someCondition(random)) },
        random.oneIn(4) ? { leftOut: api.counter('left out') } : {},
      ),
    { ...KEEPS, weight: 2 },
  ),
  writtenAs: step(
    'table -> table',
    ({ api }, table) => table.writtenAs(api.defineTable({ columns: { ...COLUMNS, shard: column.integer() } })),
    KEEPS,
  ),
  fromTable: step(
    'table -> rows',
    ({ random }, table) => {
      const name = random.pick(Object.keys(COLUMNS).filter((each) => each !== 'tags'));
      const keyOf = someKeyMaker(random);
      return table.select(
        random.pick([(row) => ({ k: row[name], v: row.tags, n: row.n ?? 0 }), (row) => digest(keyOf(row.n ?? 0), row)]),
      );
    },
    { ...KEEPS, weight: 3 },
  ),
  byText: step(
    'table -> pairs',
    ({ random }, table) =>
      table.keyBy(random.pick([(row) => row.city, (row) => row.city, (row) => [row.note, row.city]]), (row) => ({
        k: row.note,
        v: row.price,
        n: row.n ?? 0,
      })),
    { ...KEEPS, weight: 5 },
  ),
  /** A fold gets a reader's rows without copies. */
  foldTable: step('table -> rows', ({ random }, table) =>
    table
      .keyBy((row) => row.city)
      .fold(
        random.pick([
          (a, b) => (show(a) < show(b) ? a : b),
          (a, b) => {
            const [least, other] = show(a) < show(b) ? [a, b] : [b, a];
            change(other);
            return least;
          },
        ]),
      )
      .select((city, row) => digest(city, row)),
  ),
  joinTables: step(
    'table table -> rows',
    ({ random }, left, right) => {
      const name = random.pick(['city', 'city', 'city', 'note', 'note', 'n', 'price', 'day']);
      const keyed = (table) =>
        table.keyBy(
          (row) => row[name],
          (row) => ({ k: row.city, v: row.x, n: row.n ?? 0 }),
        );
      const options = joinOptions(random);
      return fromJoin(keyed(left).join(keyed(right), options), options, random);
    },
    { weight: 6 },
  ),
  rowsOf: step(
    ' -> rows',
    ({ random, api }) => {
      const keyOf = someKeyMaker(random);
      return api.rowsOf(Array.from({ length: random.below(30) }, (_, i) => digest(keyOf(i), i % 20)));
    },
    SORTS,
  ),

  select: step('rows -> rows', ({ random }, rows) => rows.select(someChange(random)), KEEPS),
  constant: step(
    'rows -> rows',
    ({ random }, rows) => {
      const constant = digest([1], random.below(99));
      return rows.select((record) => (record.n % 2 ? constant : record));
    },
    KEEPS,
  ),
  selectAsync: step('rows -> rows', ({ random }, rows) => selectLater(rows, someChange(random), random), KEEPS),
  filter: step(
    'rows -> rows',
    ({ random }, rows) => rows.filter(random.pick([(r) => r.n % 3 > 0, (r) => tools.get(r).n % 3 > 0])),
    KEEPS,
  ),
  counter: step(
    'rows -> rows',
    ({ random, api }, rows) => {
      const seen = api.counter(`counter ${random.below(3)}`);
      return rows.filter(() => !seen.add());
    },
    KEEPS,
  ),
  flatMap: step(
    'rows -> rows',
    ({ random }, rows) =>
      rows.flatMap(
        random.pick([
          (record, emit) => {
            for (let i = 0; i < record.n % 3; i++) emit(record);
          },
          (record, emit) => {
            emit(record);
            emit(spoil(record));
            spoil(record);
          },
        ]),
      ),
    KEEPS,
  ),
  batches: step(
    'rows -> rows',
    ({ random }, rows) => {
      const touch = someChange(random);
      return rows.batches().flatMap((batch, emit) => {
        for (const record of batch) emit(touch(record));
      });
    },
    KEEPS,
  ),
  sideInput: step(
    'rows rows -> rows',
    ({ api }, rows, side) => {
      const total = side.sideInput((all) => [...all].reduce((sum, { n }) => sum + n, 0));
      const byNumber = side
        .keyBy(({ n }) => n % 5)
        .fold((a, b) => (show(a) < show(b) ? a : b))
        .sideInput((all) => new Map(all));
      const offset = api.perWorker(() => 3);
      return rows
        .using(total, byNumber, offset)
        .select(({ n, k }) => byNumber.value.get(n % 7) ?? { k, v: total.value, n: offset.value });
    },
    KEEPS,
  ),
  union: step('rows rows -> rows', (_, rows, other) => rows.union(other)),
  orderBy: step('rows -> rows', ({ random }, rows) => rows.orderBy(someChangingSortKey(random)), {
    ...SORTS,
    weight: 2,
  }),
  top: step(
    'rows -> rows',
    ({ random }, rows) => rows.top(random.pick([0, 1, 5, 60]), someChangingSortKey(random), { ties: random.oneIn(2) }),
    SORTS,
  ),
  limit: step('rows -> rows', ({ random }, rows) => rows.limit(random.pick([0, 3, 50])), IN_ORDER),
  smallest: step('rows -> rows', ({ api }, rows) => (api.isModel ? rows.smallest(9) : rows.limit(9)), {
    ...SORTS,
    needs: 'none',
  }),
  numbered: step('rows -> pairs', (_, rows) => rows.numbered(), IN_ORDER),
  scan: step(
    'rows -> rows',
    (_, rows) =>
      rows
        .scan(
          (record) => [record.n],
          (a, b) => {
            a.push(...b);
            return a.slice(-3);
          },
        )
        .select(({ row, total }) => ({ ...row, v: total })),
    IN_ORDER,
  ),
  distinct: step('rows -> rows', (_, rows) => rows.select((record) => ({ ...record, n: record.n % 2 })).distinct()),
  sample: step('rows -> rows', ({ random }, rows) => rows.sample(random.oneIn(6) ? 0 : 1), { order: 'hidden' }),
  /** The model cannot say which rows a sample keeps. But two samples of the same rows must agree, however those came. */
  sampleTwice: step('rows -> rows', ({ random }, rows) => {
    const options = { seed: random.below(3) };
    const votes = (given, vote) => given.sample(0.4, options).keyBy(show, () => vote);
    return votes(rows, 1)
      .union(votes(rows.orderBy(someSortKey(random)), -1))
      .aggregate(sum())
      .flatMap((text, votes, emit) => votes === 0 || emit(digest(text, votes)))
      .union(rows);
  }),
  aggregateAll: step(
    'rows -> rows',
    ({ random }, rows) => rows.aggregate(someAggregators(random)).select((all) => digest(0, settled(all))),
    SORTS,
  ),
  joinWhere: step('rows rows -> rows', ({ random }, left, right) => {
    const options = joinOptions(random, KINDS, [undefined]);
    const matches = random.pick([(l, r) => l.n % 23 === r.n % 19, (l, r) => tools.get(l).n % 23 === ++r.n % 19]);
    const joined = left.joinWhere(right, matches, options);
    return options.kind === 'semi' || options.kind === 'anti' ? joined : fromJoin(joined, options, random);
  }),
  crossJoin: step('rows rows -> rows', ({ random }, left, right) =>
    fromJoin(left.crossJoin(right.top(2, ({ n }) => n)), {}, random),
  ),
  joinWithin: step('rows rows -> rows', ({ random }, points, regions) => {
    const options = joinOptions(random, ['inner', 'left', 'semi', 'anti'], SPATIAL_STRATEGIES);
    return fromJoin(
      points.keyBy(pointOf).joinWithin(regions.top(8, ({ n }) => n).select(regionOf), options),
      options,
      random,
    );
  }),
  joinNearest: step('rows rows -> rows', ({ random }, points, sites) => {
    const options = { strategy: random.pick(SPATIAL_STRATEGIES), sphereRadiusKm: random.pick([undefined, 6371]) };
    const located = sites.top(4, ({ n }) => n).keyBy(pointOf);
    return fromJoin(points.keyBy(pointOf).joinNearest(located, options), {}, random);
  }),

  keyBy: step(
    'rows -> pairs',
    ({ random }, rows) => rows.keyBy(someKey(random), random.pick([undefined, someChange(random)])),
    { ...KEEPS, weight: 6 },
  ),
  map: step(
    'rows -> pairs',
    ({ random }, rows) => {
      const keyOf = someKey(random);
      return rows.map((record, emit) => {
        const key = [keyOf(record)];
        emit(key, record);
        if (record.n % 2) key[0] = record.n % 3;
        if (record.n % 4) emit(key, spoil(record));
      });
    },
    { ...KEEPS, weight: 2 },
  ),
  mapValues: step('pairs -> pairs', ({ random }, pairs) => pairs.mapValues(someChange(random)), KEEPS),
  mapPairs: step(
    'pairs -> pairs',
    (_, pairs) =>
      pairs.map((key, record, emit) => {
        emit(key, record);
        if (record.n % 3 === 0) emit(record.k, record);
      }),
    KEEPS,
  ),
  keyPairsBy: step(
    'pairs -> pairs',
    (_, pairs) =>
      pairs.keyBy(
        (_key, record) => record.k,
        (key, record) => ({ ...record, k: key }),
      ),
    KEEPS,
  ),
  filterPairs: step(
    'pairs -> pairs',
    (_, pairs) => pairs.filter((key, record) => change(key) ?? record.n % 4 > 0),
    KEEPS,
  ),
  unionOfPairs: step('pairs pairs -> pairs', (_, pairs, other) => pairs.union(other)),
  distinctPairs: step('pairs -> pairs', (_, pairs) => pairs.mapValues((record) => ({ ...record, n: 0 })).distinct()),
  fold: step('pairs -> pairs', ({ random }, pairs) => pairs.fold(someCombiner(random)), { weight: 3 }),
  foldFlat: step('pairs -> pairs', foldFlat, { weight: 3 }),
  foldGrowing: step('pairs -> pairs', foldGrowing),
  aggregate: step(
    'pairs -> pairs',
    ({ random }, pairs) => pairs.aggregate(someAggregators(random)).mapValues((all, key) => digest(key, settled(all))),
    { weight: 3 },
  ),
  selectPairs: step('pairs -> rows', (_, pairs) => pairs.select((k, record) => ({ ...record, k })), KEEPS),
  selectPairsAsync: step(
    'pairs -> rows',
    ({ random }, pairs) => selectLater(pairs, (k, record) => spoil({ ...record, k }), random),
    KEEPS,
  ),
  flatMapPairs: step(
    'pairs -> rows',
    (_, pairs) => pairs.flatMap((k, { v, n }, emit) => n % 2 === 0 || emit({ k, v, n })),
    KEEPS,
  ),
  reduce: step(
    'pairs -> rows',
    ({ random }, pairs) => {
      const partitioned = random.oneIn(2)
        ? pairs.partitionBy((key, reducers) => change(key) ?? (Array.isArray(key) ? reducers - 1 : 0))
        : pairs;
      return partitioned.reduce((key, records, emit, task) => {
        const kept = task.list();
        for (const record of records) {
          kept.push(record);
          spoil(record);
        }
        for (const record of kept) if (record.n % 4 === 0) emit(spoil(record));
        emit(digest(key, [...kept.blocks()].flat().map(show).sort()));
      });
    },
    { weight: 2 },
  ),
  combine: step(
    'pairs -> rows',
    ({ random }, pairs) => {
      const combiner = someCombiner(random);
      return pairs
        .combine(combiner)
        .reduce((k, records, emit) => emit({ ...[...records].reduce((a, b) => combiner(a, b)), k }));
    },
    { weight: 2 },
  ),
  sortValues: step('pairs -> rows', ({ random }, pairs) => {
    const sortKey = someChangingSortKey(random);
    return pairs
      .sortValues((record) => [sortKey(record), show(record)])
      .reduce(
        random.pick([(key, records, emit) => emit(digest(key, [...records])), (_key, [first], emit) => emit(first)]),
      );
  }),
  topOfEach: step(
    'pairs -> rows',
    ({ random }, pairs) =>
      pairs
        .top(random.pick([0, 1, 2, 30]), someChangingSortKey(random), { ties: random.oneIn(2) })
        .select(({ key, value, rank }) => ({ ...spoil(value), k: key, n: rank })),
    { weight: 3 },
  ),
  cogroup: step('pairs pairs -> rows', (_, pairs, other) =>
    pairs.cogroup(other).reduce((key, { left, right }, emit) => {
      for (const record of left) spoil(record);
      emit(digest(key, [Array.from(left, show).sort(), Array.from(right, show).sort(), right.length]));
    }),
  ),
  join: step(
    'pairs pairs -> rows',
    ({ random }, left, right) => {
      const options = joinOptions(random);
      return fromJoin(left.join(right, options), options, random);
    },
    { weight: 9 },
  ),

  /** The tests kill a worker or a run here. */
  crash: step('rows -> rows', ({ api }, rows) => rows.filter((record) => !api.crash?.(record.n)), {
    ...KEEPS,
    weight: 0,
  }),
};

/**
 * Adds the data sets that `nodes` describe to those `given`, and returns them all. A node is a step's name, its seed and
 * the places of the data sets that it takes. A loop's node has a `body` of nodes, which sees `previous` as one more.
 */
export function buildPlan(nodes, given, api, isInLoop = false) {
  const all = [...given];
  for (const { name, seed, from, body, maxRounds } of nodes) {
    const taken = from.map((place) => all[place]);
    if (body) {
      const before = [...all];
      // One loop in three goes over pairs.
      const toState = (rows) => (seed % 3 ? rows : rows.keyBy((record) => record.k));
      const toRows = (state) => (seed % 3 ? state : state.select((k, record) => ({ ...record, k })));
      const round = (previous) => toState(buildPlan(body, [...before, toRows(previous)], api, true).at(-1));
      const untilEmpty = seed % 2 ? (next) => toRows(next).filter((record) => record.n % 50 === 0) : undefined;
      all.push(toRows(api.loop(toState(taken[0]), round, { maxRounds, untilEmpty, atLimit: 'warn' })));
    } else {
      const build = (...dataSets) => STEPS[name].build({ random: seeded(seed), api }, ...dataSets);
      all.push(withCallsNoted({ name, seed }, isInLoop, api.noteCall, taken, build));
    }
  }
  return all;
}

/** Most rows have only their text. One in eight has its length too, in one of three columns. */
function withSomeColumns(text) {
  const { length } = text;
  return length % 8 > 0 ? { text } : { text, [`length${length % 3}`]: `${length}` };
}

/** A data set as rows of text, which any output can hold. */
export const shown = (dataSet) => dataSet.select((...record) => withSomeColumns(show(record)));
