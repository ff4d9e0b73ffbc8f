import { defineJob, geodesicKm, type Point, type Rows, sphereKm } from 'millrace';
import { cities, regions, sales } from './tables.ts';

interface Found {
  by: string;
  found: string;
}

const as = <Row>(by: string, rows: Rows<Row>, text: (row: Row) => string): Rows<Found> =>
  rows.select((row) => ({ by, found: text(row) }));

export default defineJob({
  inputs: { sales: sales.pick('city', 'amount', 'x', 'y').dropNulls('x', 'y'), cities: cities.dropNulls(), regions },
  plan: ({ sales, cities, regions }) => {
    const left = sales.keyBy((sale) => sale.city);
    const right = cities.keyBy((row) => row.city);
    const points = sales.keyBy((sale): Point => [sale.x, sale.y]);
    const sites = cities.keyBy((row): Point => [row.x, row.y]);
    const amounts = (pairs: typeof left) => pairs.select((_, sale) => sale.amount);
    return as('inner', left.join(right, { name: 'inner' }), (row) => `${row.key} ${row.right.country.length}`)
      .union(
        as('left', left.join(right, { kind: 'left' }), (row) => `${row.left.amount} ${row.right?.country}`),
        as('right', left.join(right, { kind: 'right' }), (row) => `${row.left?.amount} ${row.right.country}`),
        as('full', left.join(right, { kind: 'full', strategy: 'shuffle-hash' }), (row) => `${row.key}`),
        as('semi', amounts(left.join(right, { kind: 'semi' })), String),
        as('anti', amounts(left.join(right, { kind: 'anti' })), String),
        as(
          'where',
          sales.joinWhere(cities, (sale, city) => geodesicKm([sale.x, sale.y], [city.x, city.y]) < 50),
          ({ left, right }) => sphereKm([left.x, left.y], [right.x, right.y], 6371).toFixed(3),
        ),
        as('cross', cities.crossJoin(regions), (row) => `${row.left.city} ${row.right.name}`),
        as('within', points.joinWithin(regions), (row) => `${row.left.amount} ${row.right.name}`),
        as('nearest', points.joinNearest(sites), (row) => `${row.right.city} ${row.km.toFixed(3)}`),
      )
      .orderBy((row) => [row.by, row.found]);
  },
});
