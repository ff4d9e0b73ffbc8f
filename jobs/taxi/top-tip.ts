// Which trip to Battery Park in March had the largest tip?
import { CalendarDate, defineJob, param, type RowOf, type Rows } from 'millrace';
import { trips, zones } from '../../datasets/taxi/tables.ts';
import { inPeriod, type Period, period } from './shared/period.ts';

const tipped = trips
  .pick('pickup', 'dropoff', 'distance', 'fare', 'tip', 'total', 'dropoffZone')
  .dropNulls('pickup', 'dropoff', 'tip');

export type Trip = RowOf<typeof tipped>;

/** From the start of the month in the period's first year to its end in the last. */
const spanOf = ({ from, to, month }: Period & { month: number }) => ({
  gte: CalendarDate.of(from.year, month, 1),
  lt: month === 12 ? CalendarDate.of(to.year + 1, 1, 1) : CalendarDate.of(to.year, month + 1, 1),
});

export const tripsByZone = (all: Rows<Trip>, params: Period & { month: number }) =>
  inPeriod(all, params)
    .where({ pickup: spanOf(params) })
    .filter((trip) => trip.pickup.month === params.month)
    .keyBy((trip) => trip.dropoffZone);

export const bestTipped = (toZone: Rows<Trip>) =>
  toZone
    .select(({ dropoffZone: _, ...trip }) => trip)
    .top(1, (trip) => [-trip.tip, trip.pickup.epochSeconds, trip.dropoff.epochSeconds]);

export default defineJob({
  description: 'The trip with the largest tip among those to one zone in one month',
  inputs: { trips: tipped, zones: zones.pick('id', 'zone').dropNulls() },
  params: {
    ...period,
    month: param.integer(3, 'the month of the pickup'),
    zone: param.text('Battery Park', 'where the trip ends'),
  },
  columns: ['pickup', 'dropoff', 'distance', 'fare', 'tip', 'total'],
  plan: ({ trips, zones }, params) => {
    const wanted = zones.where({ zone: params.zone }).keyBy((row) => row.id);
    const toZone = tripsByZone(trips, params)
      .join(wanted, { name: 'zones' })
      .select(({ left: trip }) => trip);
    return bestTipped(toZone);
  },
});
