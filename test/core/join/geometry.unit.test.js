import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { column, defineJob, defineTable, geodesicKm, runOnRows, sphereKm } from 'millrace';
import { describe, expect, it, vi } from 'vitest';
import { SiteIndex } from '../../../lib/core/join/spatial/site-index.ts';
import { Search } from '../../../lib/core/join/spatial/site-search.ts';
import { describeWithRealData, realData, sorted, sweep } from '../../support.js';

const STRATEGIES = ['broadcast', 'repartition', 'nested-loop'];
const places = defineTable({ columns: { id: column.integer(), at: column.json() } });
const regions = defineTable({ columns: { name: column.text(), geometry: column.geometry() } });
const located = (points) => points.map((at, id) => ({ id, at }));
const byPlace = (rows) =>
  rows.keyBy(
    (row) => row.at,
    (row) => row.id,
  );

async function within(points, shapes, join, kind, memory) {
  const plan = ({ places, regions }) =>
    byPlace(places)
      .joinWithin(regions, { kind })
      .select(({ left, right }) => ({ id: left, name: right?.name }));
  return sorted(
    (
      await runOnRows(
        defineJob({ inputs: { places, regions }, plan }),
        { places: located(points), regions: shapes },
        { join, memory },
      )
    ).rows,
  );
}

const square = (x, y, size) => [
  [x, y],
  [x + size, y],
  [x + size, y + size],
  [x, y + size],
  [x, y],
];

describe.each(STRATEGIES)('under %s', (join) => {
  it('a point is within a polygon unless it is on an edge or in a hole', async () => {
    const shapes = [
      { name: 'ring', geometry: { type: 'Polygon', coordinates: [square(0, 0, 10), square(4, 4, 2)] } },
      {
        name: 'islands',
        geometry: {
          type: 'MultiPolygon',
          coordinates: [
            [square(20, 0, 2)],
            [
              [
                [30, 0],
                [34, 0],
                [32, 4],
                [30, 0],
              ],
            ],
          ],
        },
      },
      { name: 'nowhere', geometry: null },
    ];
    const cases = [
      [[1, 1], 'ring'],
      [[2, 4], 'ring'],
      [[5, 5]],
      [[4, 5]],
      [[0, 5]],
      [[10, 10]],
      [[21, 1], 'islands'],
      [[32, 1], 'islands'],
      [[31, 2]],
      [[31 + 1e-14, 2], 'islands'],
      [[25, 0]],
      [[null, 1]],
      [null],
    ];
    expect(
      await within(
        cases.map(([point]) => point),
        shapes,
        join,
        'left',
      ),
    ).toEqual(sorted(cases.map(([, name], id) => ({ id, name }))));
  });

  it('a point that is not in degrees is an error', () =>
    expect(within([[6_400_000, 1_800_000]], [], join)).rejects.toThrow('is not a point'));

  it.each([undefined, 6371.008])(
    'the nearest site is the one that measuring all gives, with radius %s',
    (sphereRadiusKm) => {
      const degrees = (most) => fc.integer({ min: -100 * most, max: 100 * most }).map((hundredths) => hundredths / 100);
      // Either side of the date line, and up to the pole.
      const somewhere = fc.tuple(
        degrees(40).map((east) => (east > 0 ? east - 180 : east + 180)),
        degrees(40).map((north) => north + 50),
      );
      const distance = (a, b) => (sphereRadiusKm ? sphereKm(a, b, sphereRadiusKm) : geodesicKm(a, b));
      const plan = ({ places, sites }) =>
        byPlace(places)
          .joinNearest(byPlace(sites), { sphereRadiusKm })
          .select(({ left, km }) => ({ id: left, km }));
      const job = defineJob({ inputs: { places, sites: places }, plan });
      return fc.assert(
        fc.asyncProperty(
          fc.array(somewhere, { minLength: 30 }),
          fc.array(somewhere, { minLength: 1, maxLength: 60, size: 'max' }),
          fc.constantFrom('32KB', '64MB'),
          async (points, sites, memory) => {
            const { rows } = await runOnRows(job, { places: located(points), sites: located(sites) }, { join, memory });
            expect(sorted(rows)).toEqual(
              sorted(points.map((point, id) => ({ id, km: Math.min(...sites.map((site) => distance(point, site))) }))),
            );
          },
        ),
        { seed: 4, numRuns: sweep(6) },
      );
    },
  );

  it('the geodesic can choose another site than the sphere', async () => {
    const nearest = async (sphereRadiusKm) => {
      const plan = ({ places, sites }) =>
        byPlace(places)
          .joinNearest(byPlace(sites), { sphereRadiusKm })
          .select(({ right }) => right);
      const inputs = {
        places: located([[0, 0]]),
        sites: located([
          [1, 0],
          [0, 1.005],
        ]),
      };
      return (await runOnRows(defineJob({ inputs: { places, sites: places }, plan }), inputs, { join })).rows;
    };
    expect([await nearest(6371), await nearest()]).toEqual([[{ value: 0 }], [{ value: 1 }]]);
  });
});

it('points on a line across the border between two sites each go to their own side', async () => {
  const points = Array.from({ length: 400 }, (_, i) => [10.3 + (i - 199.5) / 5000, 0]);
  const sites = [
    [9.3, 0],
    [11.3, 0],
    [14, 3],
  ];
  const plan = ({ places, sites }) =>
    byPlace(places)
      .joinNearest(byPlace(sites), { sphereRadiusKm: 1 })
      .select(({ left, right }) => ({ left, right }));
  const job = defineJob({ inputs: { places, sites: places }, plan });
  const { rows } = await runOnRows(job, { places: located(points), sites: located(sites) });
  expect(rows).toEqual(points.map((_, left) => ({ left, right: left < 200 ? 0 : 1 })));
});

it.each([0.01, 1, 80])('of sites spread over %s degrees, any point finds the nearest by measuring few', (spread) => {
  const around = (east, north, count, seed) => {
    const share = fc.noBias(fc.integer({ min: -1e6, max: 1e6 })).map((millionths) => millionths / 1e6);
    return fc.sample(fc.tuple(share, share), { seed, numRuns: count }).map(([x, y]) => [x * east, y * north]);
  };
  const sites = around(spread, spread, 200, 1).map(([x, y]) => [x, y + 9]);
  const points = [
    ...around(170, 90, sweep(200), 2),
    ...around(spread, spread, sweep(80), 3).map(([x, y]) => [x, y + 9]),
  ];
  let measured = 0;
  const km = (from, to) => ++measured && geodesicKm(from, to);
  const index = new SiteIndex(
    sites.map((site) => [site, null]),
    { km, flattening: 1 / 298.257223563 },
  );
  // The distance to a site nearly opposite cannot be measured, and that site is not the nearest.
  const measurable = (point) => sites.filter((site) => sphereKm(point, site) < 19_800);
  const least = (point) => Math.min(...measurable(point).map((site) => geodesicKm(point, site)));
  const answerable = points.filter((point) => measurable(point).length > 0);
  expect.assertions(answerable.length + 1);
  for (const point of answerable) index.join(point, null, (row) => expect(row.km).toBe(least(point)));
  expect(measured).toBeLessThan((spread < 1 ? 40 : 2) * points.length);
});

it.each(['left', 'semi', 'anti'])(
  'a %s join tests all the shapes of a cell that does not fit in memory',
  async (kind) => {
    const shapes = Array.from({ length: 40 }, (_, i) => ({
      name: `${i}`,
      geometry: { type: 'Polygon', coordinates: [square(i, 0, 2)] },
    })).concat({ name: 'far', geometry: { type: 'Polygon', coordinates: [square(-170, -80, 79)] } });
    const points = Array.from({ length: 90 }, (_, i) => [i / 4, (i % 3) + 0.5]);
    const expected = await within(points, shapes, 'nested-loop', kind);
    expect(await within(points, shapes, 'repartition', kind, '32KB')).toEqual(expected);
  },
);

it('a cell of the grid that holds a dense cluster of sites is not searched whole', () => {
  const sites = Array.from({ length: 2500 }, (_, i) => [i ? [(i % 50) / 1000, i / 50_000] : [-70, -30], i]);
  const index = new SiteIndex(sites, { km: sphereKm, flattening: 0 });
  const offer = vi.spyOn(Search.prototype, 'offer');
  const found = [];
  index.join([-0.1, 0], null, ({ right }) => found.push(right));
  expect([found, offer.mock.calls.length < 500]).toEqual([[50], true]);
  offer.mockRestore();
});

it('a degree of the equator is as long as WGS84 says', () =>
  expect(geodesicKm([0, 0], [1, 0])).toBeCloseTo((6378.137 * Math.PI) / 180, 6));

describeWithRealData('on the real shapes', () => {
  it('the three strategies agree', async () => {
    const { features } = JSON.parse(
      fs.readFileSync(path.join(realData, 'crime', '2010_Census_Blocks.geojson'), 'utf8'),
    );
    const shapes = features.map(({ properties, geometry }) => ({ name: properties.COMM, geometry }));
    const vertices = shapes.map(({ geometry }) => geometry.coordinates.flat(Infinity).slice(0, 2));
    const grid = Array.from({ length: 2500 }, (_, i) => [-118.7 + (i % 50) / 70, 33.7 + Math.floor(i / 50) / 70]);
    const [first, ...others] = await Promise.all(
      STRATEGIES.map((join) => within([...grid, ...vertices], shapes, join)),
    );
    expect(first.length).toBeGreaterThan(1000);
    for (const rows of others) expect(rows).toEqual(first);
  });
});

it.each(STRATEGIES)('sites too nearly opposite to measure do not hide a near one, by %s', async (join) => {
  const places = defineTable({ columns: { lon: column.number(), lat: column.number() } });
  const placed = (rows) => rows.keyBy(({ lon, lat }) => [lon, lat]);
  const job = defineJob({
    inputs: { points: places, sites: places },
    plan: ({ points, sites }) =>
      placed(points)
        .joinNearest(placed(sites))
        .select(({ right }) => right),
  });
  const near = { lon: 1, lat: 1 };
  const sites = [{ lon: 179.7, lat: 0.2 }, { lon: 179.8, lat: 0.1 }, near];
  expect((await runOnRows(job, { points: [{ lon: 0, lat: 0 }], sites }, { join })).rows).toEqual([near]);
});
