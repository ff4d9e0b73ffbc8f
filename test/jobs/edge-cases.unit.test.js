// What a query's own reducers must get right, and ordinary data does not show: ties, overlaps and no rows.
import { runOnRows } from 'millrace';
import { expect, test } from 'vitest';
import communityIncome from '../../jobs/crime/community-income.ts';
import descentByZip from '../../jobs/crime/descent-by-zip-income.ts';
import topMonths from '../../jobs/crime/top-months.ts';
import generousUsers from '../../jobs/movies/generous-users.ts';
import mostProfitable from '../../jobs/movies/most-profitable.ts';
import topTolls from '../../jobs/taxi/top-tolls.ts';

test('equal months share a rank, and the next rank is skipped', async () => {
  const crimes = [1, 1, 2, 2, 3, 4].map((month) => ({ occurred: `2020-0${month}-01` }));
  const ranks = async (top) =>
    (await runOnRows(topMonths, { crimes }, { params: { top } })).rows.map((row) => row.rank);
  expect([await ranks(2), await ranks(3)]).toEqual([
    [1, 1],
    [1, 1, 3, 3],
  ]);
});

test('the earlier of two trips with equal tolls wins, whichever is read first', async () => {
  const tied = [2, 1].map((day) => ({ pickup: `2022-03-0${day}`, dropoff: '2022-03-03', tolls: 6, total: day }));
  for (const trips of [tied, tied.toReversed()])
    expect((await runOnRows(topTolls, { trips })).rows).toMatchObject([{ month: '2022-03', total: 1 }]);
});

test('a crime in two overlapping blocks counts once', async () => {
  const geometry = '{"type":"Polygon","coordinates":[[[0,0],[4,0],[0,4],[0,0]]]}';
  const block = { community: 'Bay', city: 'Los Angeles', zip: '1', population: 5, housing: 2, geometry };
  const crimes = [1, 1, 2].map((lon) => ({ lon, lat: 1 }));
  const { rows } = await runOnRows(communityIncome, {
    crimes,
    blocks: [block, block],
    incomes: [{ zip: '1', income: 50 }],
  });
  expect(rows).toEqual([{ community: 'Bay', income_per_person: 20, crimes_per_person: 0.3 }]);
});

test('no users give no row, and no share of NaN', async () => {
  expect((await runOnRows(generousUsers, { ratings: [] })).rows).toEqual([]);
});

test.each([
  'crime/top-months',
  'crime/closed-case-rate',
  'crime/descent-by-zip-income',
  'crime/descent-by-community-income',
  'taxi/peak-hours',
  'taxi/tip-days',
])('%s refuses a negative top', async (name) => {
  const [dataset, query] = name.split('/');
  const { default: job } = await import(`../../jobs/${dataset}/${query}.ts`);
  const inputs = Object.fromEntries(Object.keys(job.inputs).map((input) => [input, []]));
  await expect(runOnRows(job, inputs, { params: { top: -1 } })).rejects.toThrow('top takes a count of 0 or more');
});

test('a ZIP code may have more incomes than a call can take arguments', async () => {
  const inputs = {
    crimes: Array.from({ length: 20 }, (_, i) => ({ occurred: '2015-01-01', descent: `${i}`, lon: 1, lat: 1 })),
    zips: [{ lon: 1, lat: 1, zip: '1' }],
    incomes: Array(7000).fill({ zip: '1', income: 1 }),
    descents: [],
  };
  const { rows } = await runOnRows(descentByZip, inputs);
  expect(rows[0]).toEqual({ group: 'highest', descent: '0', victims: 7000 });
});

test('a profit of NaN does not win', async () => {
  const movies = [Infinity, 1].map((cost, id) => ({ id, title: `${cost}`, released: '2000-01-01', cost, revenue: 2 }));
  expect((await runOnRows(mostProfitable, { movies })).rows).toEqual([{ year: 2000, title: '1', profit_pct: 100 }]);
});
