import fc from 'fast-check';
import { column, defineJob, defineTable, KeyMap, runOnRows } from 'millrace';
import { describe, expect, it } from 'vitest';
import { sorted, sweep } from '../../support.js';

const STRATEGIES = ['auto', 'broadcast', 'repartition', 'shuffle-hash', 'bloom', 'salted', 'nested-loop'];
const table = defineTable({ columns: { n: column.integer() } });

async function run(plan, left, right = [], settings = {}) {
  const job = defineJob({ inputs: { left: table, right: table }, plan: (inputs) => plan(inputs.left, inputs.right) });
  const inputs = { left: left.map((n) => ({ n })), right: right.map((n) => ({ n })) };
  return sorted((await runOnRows(job, inputs, settings)).rows.map(({ value }) => value));
}

/** Each type holds a number. `bump` adds one to it in place, and gives the outcome. */
const TYPES = {
  record: { make: (n) => ({ n }), bump: (record) => ++record.n },
  bare: { make: (n) => Object.assign(Object.create(null), { n }), bump: (record) => ++record.n },
  array: { make: (n) => [n], bump: (array) => ++array[0] },
  map: { make: (n) => new Map([['n', n]]), bump: (map) => map.set('n', map.get('n') + 1).get('n') },
  set: { make: (n) => new Set([n]), bump: (set) => Math.max(...set.add(Math.max(...set) + 1)) },
  date: { make: (n) => new Date(n), bump: (date) => date.setTime(date.getTime() + 1) },
  floats: { make: (n) => Float64Array.of(n), bump: (floats) => ++floats[0] },
  buffer: { make: (n) => Buffer.of(n), bump: (buffer) => ++buffer[0] },
};
const inside = ({ make, bump }) => ({
  make: (n) => ({ parts: [new Map([[1, make(n)]])] }),
  bump: (value) => bump(value.parts[0].get(1)),
});

const matching = (left, right) => left.flatMap((a) => right.filter((b) => a % 3 === b % 3).map((b) => [a + 1, b + 1]));
const keyed = (rows, make) =>
  rows.keyBy(
    ({ n }) => [n % 3],
    ({ n }) => make(n),
  );

/** Jobs that change their values, each with its rows if every function has a copy of its own. */
const JOBS = {
  'a row that is emitted twice': {
    plan:
      ({ make, bump }) =>
      (rows) =>
        rows
          .select(({ n }) => make(n))
          .flatMap((row, emit) => [emit(row), emit(row)])
          .select((row) => bump(row)),
    rows: (left) => [...left, ...left].map((n) => n + 1),
  },
  'a row that a reducer emits twice': {
    plan:
      ({ make, bump }) =>
      (rows) =>
        keyed(rows, make)
          .reduce((_, values, emit) => {
            for (const value of values) [value, value].forEach(emit);
          })
          .select(bump),
    rows: (left) => [...left, ...left].map((n) => n + 1),
  },
  'a row under two keys, joined': {
    plan:
      ({ make, bump }) =>
      (left, right) =>
        left
          .select(({ n }) => make(n))
          .map((row, emit) => [emit([0], row), emit([1], row)])
          .join(keyed(right, make))
          .select((row) => bump(row.left)),
    rows: (left, right) => left.flatMap((n) => right.filter((b) => b % 3 < 2).map(() => n + 1)),
  },
  'both sides of a join, and its key': {
    plan:
      ({ make, bump }) =>
      (left, right) =>
        keyed(left, make)
          .join(keyed(right, make))
          .select((row) => [bump(row.left), bump(row.right), row.key.push(0)]),
    rows: (left, right) => matching(left, right).map((pair) => [...pair, 2]),
  },
  'a value after it is emitted': {
    plan:
      ({ make, bump }) =>
      (left, right) =>
        left
          .map(({ n }, emit) => {
            const value = make(n);
            emit([n % 3], value);
            bump(value);
          })
          .join(keyed(right, make))
          .select((row) => [bump(row.left), bump(row.right)]),
    rows: matching,
  },
  'the rows of a batch': {
    plan:
      ({ make, bump }) =>
      (rows) =>
        rows
          .select(({ n }) => make(n))
          .flatMap((row, emit) => [emit(row), emit(row)])
          .batches()
          .flatMap((batch, emit) => batch.map(bump).forEach(emit)),
    rows: (left) => [...left, ...left].map((n) => n + 1),
  },
  'a list, between passes': {
    plan:
      ({ make, bump }) =>
      (rows) =>
        keyed(rows, make).reduce((_, values, emit, task) => {
          const list = task.list();
          for (const value of values) {
            list.push(value);
            bump(value);
          }
          for (const value of list) bump(value);
          for (const block of list.blocks()) block.forEach(bump);
          for (const value of list) emit(bump(value));
        }),
    rows: (left) => left.map((n) => n + 1),
  },
  "a predicate's rows": {
    plan:
      ({ make, bump }) =>
      (left, right) =>
        left
          .select(({ n }) => ({ n, held: make(n) }))
          .joinWhere(
            right.select(({ n }) => ({ n, held: make(n) })),
            (a, b) => bump(a.held) - ++a.n === 0 && (a.n - 1) % 3 === (bump(b.held) - 1) % 3,
          )
          .select((row) => [bump(row.left.held), bump(row.right.held)]),
    rows: matching,
  },
};

const someNumbers = fc.array(fc.nat(99), { minLength: 4, maxLength: 24, size: 'max' });
const someMemory = fc.constantFrom('4KB', '64MB');

describe('a function may change as its own', () => {
  it.each(Object.entries(JOBS))('%s', async (name, { plan, rows }) => {
    const types = Object.values(TYPES);
    const cases = fc.sample(fc.tuple(someNumbers, someNumbers, someMemory, fc.boolean()), {
      seed: name.length,
      numRuns: 24,
    });
    // Over a join, every type meets every other strategy.
    for (const [i, [left, right, memory, isInside]] of cases
      .slice(0, `${plan}`.includes('.join(') ? sweep(24) : 8)
      .entries()) {
      const type = isInside ? inside(types[i % 8]) : types[i % 8];
      const settings = {
        memory,
        reducers: 1 + (i % 2),
        join: `${plan}`.includes('.join(') ? STRATEGIES[i % 6] : undefined,
      };
      expect(await run(plan(type), left, right, settings), `${type.make} ${JSON.stringify(settings)}`).toEqual(
        sorted(rows(left, right)),
      );
    }
  });

  it('a constant that an earlier step returned', async () => {
    const blank = { n: 0 };
    expect(await run((rows) => rows.select(() => blank).select((row) => ++row.n), [1, 2, 3, 4])).toEqual([1, 1, 1, 1]);
  });

  it('a row in a filter, and the next step sees the change', async () => {
    const plan = (rows) =>
      rows
        .flatMap((row, emit) => [emit(row), emit(row)])
        .filter((row) => ++row.n > 0)
        .select(({ n }) => n);
    expect(await run(plan, [1])).toEqual([2, 2]);
  });
});

it('what cannot pass between tasks still passes between steps', async () => {
  class Tally {
    #n = 5;
    read = () => this.#n;
  }
  const plan = (rows) =>
    rows
      .flatMap((row, emit) => [
        emit({ tally: new Tally() }),
        emit(Object.assign(row, { self: row, tally: new Tally() })),
      ])
      .select((row) => row.tally.read());
  expect(await run(plan, [1])).toEqual([5, 5]);
});

it("a step gets a match's index and groups, whether or not it is given a copy", async () => {
  const matches = (rows) => rows.select(({ n }) => /(?<digit>\d)/.exec(`no. ${n}`));
  for (const read of [
    (match) => [match.index, match.groups?.digit],
    (match) => [match.index, match.groups?.digit.trim()],
  ])
    expect(await run((rows) => matches(rows).select(read), [7])).toEqual([[4, '7']]);
});

describe.each(STRATEGIES)('under %s, a large value', (join) => {
  const large = () => new Set(Array.from({ length: 2000 }, (_, i) => i));
  const plan = (left, right) =>
    left
      .keyBy(({ n }) => n)
      .join(right.keyBy(({ n }) => n, large))
      .select((row) => row.right.add(-1 - Math.random()).size);

  it('may be changed in its only row', async () => {
    expect(await run(plan, [1, 2, 3], [1, 2], { join })).toEqual([2001, 2001]);
  });

  it('is read only once it is in many', () =>
    expect(run(plan, Array(60).fill(1), [1], { join })).rejects.toThrow(/Other rows share this Map, Set or Date/));
});

it('a predicate may change its rows, by itself or through another function', async () => {
  const tools = { get: (row) => ++row.n };
  for (const matches of [(a, b) => ++a.n + ++b.n === 4, (a, b) => tools.get(a) + tools.get(b) === 4]) {
    const plan = (left, right) => left.joinWhere(right, matches).select(({ left, right }) => left.n + right.n);
    expect(await run(plan, [1, 1], [1, 1])).toEqual([2, 2, 2, 2]);
  }
});

it('no name makes a function pass for harmless', async () => {
  const bump = (row) => ++row.n;
  const tools = { normalize: bump, get: bump, map: (visit, row) => visit(bump(row)) };
  const descending = bump;
  const spellings = [
    (row, emit) => emit(tools.normalize(row)),
    (row, emit) => emit(tools.get(row)),
    (row, emit) => emit(tools.map((n) => n, row)),
    (row, emit) => emit(descending(row)),
    (row, emit) => {
      const send = emit;
      {
        const emit = bump;
        send(emit(row));
      }
    },
  ];
  const constant = { n: 1 };
  for (const spelling of spellings) {
    const twice = (rows) => rows.flatMap((row, emit) => [emit(row), emit(row)]).flatMap(spelling);
    expect(await run(twice, [1]), `${spelling}`).toEqual([2, 2]);
    expect(await run((rows) => rows.select(() => constant).flatMap(spelling), [1, 1]), `${spelling}`).toEqual([2, 2]);
  }
});

describe("a side input's rows", () => {
  class Holder {
    #rows;
    constructor(rows) {
      this.#rows = rows;
    }
    get = (i) => this.#rows[i];
  }
  const HIDING = {
    'a Map': (all) => new Map(all.entries()),
    'a KeyMap': (all) => new KeyMap(all.entries()),
    'a closure': (all) => ({ get: (i) => all[i] }),
    'a private field': (all) => new Holder(all),
  };
  const using = (make, build, step) => (left, right) => {
    const side = right.select(({ n }) => make(n)).sideInput(build);
    return left.using(side).select(({ n }) => step(side.value, n));
  };

  it.each(Object.keys(HIDING))('are read only in %s, and so is any part of one', async (place) => {
    for (const { make, bump } of Object.values(TYPES)) {
      const build = (rows) => HIDING[place](Array.from(rows, ({ part }) => part));
      const plan = using(
        (n) => ({ part: make(n) }),
        build,
        (side) => bump(side.get(0)),
      );
      await expect(run(plan, [1, 2], [1]), `${make}`).rejects.toThrow(/read only/);
    }
  });

  it('may be changed and linked by the build, and what it adds to them is read only too', async () => {
    function link(rows) {
      const all = [...rows];
      for (const [i, row] of all.entries())
        Object.assign(row, { n: row.n + 1, next: all[(i + 1) % all.length], tags: [], pattern: /a/g });
      return () => all[0];
    }
    const many = Array(20_000).fill(1);
    const reading = (first) => first().pattern.test('a') && first().next.n;
    expect(await run(using(TYPES.record.make, link, reading), [1], many)).toEqual([2]);
    await expect(
      run(
        using(TYPES.record.make, link, (first) => first().tags.push(1)),
        [1],
        [1],
      ),
    ).rejects.toThrow(/read only/);
  });

  it.each([() => new Map(), () => ({}), () => new (class {})()])(
    'may carry a cache, %s, out of sight',
    async (make) => {
      const withCache = (rows) => Array.from(rows, (row) => Object.assign(row, { cache: make() }));
      const fill = (side) => Object.assign(side.get(0).cache, { n: 7 }).n;
      const held = (place) => using(TYPES.record.make, (rows) => HIDING[place](withCache(rows)), fill);
      expect(await run(held('a private field'), [1], [1])).toEqual([7]);
      await expect(run(held('a Map'), [1], [1])).rejects.toThrow(/read only/);
    },
  );

  it("may refer to the build's result, which stays the job's own", async () => {
    function build(rows) {
      const index = { calls: 0 };
      for (const row of rows) row.index = index;
      return index;
    }
    expect(
      await run(
        using(TYPES.record.make, build, (index) => ++index.calls),
        [1],
        [1],
      ),
    ).toEqual([1]);
  });

  it('are read only throughout, though the build has frozen them itself', () => {
    const build = (rows) => Array.from(rows, (row) => Object.freeze(Object.assign(row, { tags: [] })));
    const plan = using(TYPES.record.make, build, ([row]) => row.tags.push(1));
    return expect(run(plan, [1], [1])).rejects.toThrow(/read only/);
  });

  it('may hold a KeyMap, which is read only too', () => {
    const plan = using(
      (n) => new KeyMap([[[n], n]]),
      undefined,
      ([map]) => map.getOrInsert([2], 2),
    );
    return expect(run(plan, [1], [1])).rejects.toThrow(/read only/);
  });

  it('leave a cache that the build made to the job', async () => {
    const build = (rows) => ({ rows: [...rows], cache: new Map() });
    const plan = using(TYPES.record.make, build, ({ rows, cache }, n) => cache.set(n, rows[0].n + n).get(n));
    expect(await run(plan, [1, 2], [5])).toEqual([6, 7]);
  });
});

describe('lists', () => {
  it('share one budget', async () => {
    const plan = (rows) =>
      rows
        .keyBy(() => 1)
        .reduce((_, values, emit, task) => {
          const lists = Array.from({ length: 20 }, () => task.list());
          for (const { n } of values) for (const list of lists) list.push(`${n}`.padEnd(100));
          emit([lists.filter((list) => list.hasSpilled).length > 10, lists.map((list) => [...list].length)]);
        });
    expect(await run(plan, Array(30).fill(1), [], { memory: '256KB' })).toEqual([[true, Array(20).fill(30)]]);
  });

  it('can grow and spill while they are gone through', async () => {
    const plan = (rows) =>
      rows
        .keyBy(() => 1)
        .reduce((_key, _values, emit, task) => {
          const queue = task.list();
          const seen = [];
          queue.push(1);
          for (const n of queue) {
            seen.push(n);
            if (n < 128) for (const child of [2 * n, 2 * n + 1]) queue.push(child);
          }
          emit([queue.hasSpilled, seen]);
        });
    expect(await run(plan, [1], [], { memory: '4KB' })).toEqual([[true, Array.from({ length: 255 }, (_, i) => i + 1)]]);
  });
});
