import { column, count, defineJob, defineTable, loop, runOnRows, sum } from 'millrace';
import { describe, expect, it } from 'vitest';
import { LoopCache } from '../../../lib/core/task/loop-cache.ts';

describe('a loop', () => {
  const table = defineTable({ columns: { id: column.integer(), n: column.integer() } });
  const given = [0, 1, 2].map((id) => ({ id, n: 10 * id }));
  const ROUNDS = { maxRounds: 12 };
  async function answer(plan, options) {
    const job = defineJob({ inputs: { table }, plan: ({ table }) => plan(table).select((id, n) => ({ id, n })) });
    const { rows } = await runOnRows(job, { table: given }, options);
    return rows.toSorted((a, b) => a.id - b.id).map(({ n }) => n);
  }
  const zeros = (rows) =>
    rows.keyBy(
      (row) => row.id,
      () => 0,
    );

  it('builds a side input once if it does not change, and in every round if it does', async () => {
    const builds = { constant: 0, changing: 0 };
    const plan = (rows) => {
      const constant = rows.sideInput((all) => ++builds.constant && new Map([...all].map(({ id, n }) => [id, n])));
      const round = (previous) => {
        const changing = previous.sideInput((entries) => ++builds.changing && new Map(entries));
        return previous.using(constant, changing).mapValues((_, id) => changing.value.get(id) + constant.value.get(id));
      };
      return loop(zeros(rows), round, ROUNDS);
    };
    expect(await answer(plan)).toEqual([0, 120, 240]);
    expect(builds).toEqual({ constant: 1, changing: 12 });
  });

  it('builds one again if its build may read another that changes', async () => {
    const plan = (rows) => {
      const round = (previous) => {
        const changing = previous.sideInput((entries) => new Map(entries));
        const next = rows.aggregate(count()).sideInput(([all]) => changing.value.get(0) + all);
        return previous.using(changing, next).mapValues(() => next.value);
      };
      return loop(zeros(rows), round, ROUNDS);
    };
    expect(await answer(plan)).toEqual([36, 36, 36]);
  });

  it.each(['broadcast', 'repartition', 'nested-loop'])(
    'gives each round unchanged rows to change, under %s',
    async (join) => {
      const plan = (holdsLeft) => (rows) => {
        const constant = rows.keyBy(
          (row) => row.id,
          (row) => ({ n: row.n, many: Array(row.id === 2 ? 2000 : 0).fill(0) }),
        );
        const change = (row, total) => total + ++row.n + row.many.push(0);
        const round = (previous) =>
          holdsLeft
            ? previous.join(constant).keyBy(
                ({ key }) => key,
                ({ left, right }) => change(right, left),
              )
            : constant.join(previous).keyBy(
                ({ key }) => key,
                ({ left, right }) => change(left, right),
              );
        return loop(zeros(rows), round, ROUNDS);
      };
      for (const side of [true, false]) expect(await answer(plan(side), { join })).toEqual([24, 144, 24264]);
    },
  );

  it('does the same for a step that follows a filter', async () => {
    const plan = (rows) => {
      const round = (previous) => {
        const totals = previous.sideInput((entries) => new Map(entries));
        return rows
          .using(totals)
          .filter((row) => row.n >= 0)
          .using(totals)
          .keyBy(
            (row) => row.id,
            (row) => ++row.n + totals.value.get(row.id),
          )
          .aggregate(sum());
      };
      return loop(zeros(rows), round, ROUNDS);
    };
    expect(await answer(plan)).toEqual([12, 132, 252]);
  });
});

describe('the loop cache', () => {
  it('gives way to side inputs, and forgets what no round uses', () => {
    const cache = new LoopCache(100);
    cache.beginStage([1]);
    for (const key of ['a', 'b', 'c']) cache.offer(key, key, 40);
    expect(cache.room).toBe(20);
    cache.reserve(30);
    expect(cache.take('a')).toBeUndefined();
    cache.beginStage([3]);
    expect(cache.room).toBe(60);
    cache.beginStage([4]);
    expect(cache.room).toBe(100);
    cache.offer('d', 'd', 40);
    cache.beginStage([]);
    expect(cache.room).toBe(100);
  });
});
