// On which days of each month do passengers tip best?
import { CalendarDate, defineJob, mean, param } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, isWithin, period } from './shared/period.ts';

export default defineJob({
  description: "Each month's days with the highest tips as a share of the price",
  inputs: { trips: trips.pick('pickup', 'dropoff', 'tip', 'fare', 'total').dropNulls('pickup', 'dropoff', 'tip') },
  params: {
    ...period,
    top: param.integer(5, 'days to keep in each month'),
    base: param.choice(['total', 'fare'], 'what the tip is a share of'),
  },
  columns: ['month', 'date', 'mean_tip_pct', 'rank'],
  plan: ({ trips }, params) =>
    inPeriod(trips, params)
      .map<number, number>((trip, emit) => {
        const base = params.base === 'total' ? trip.total : trip.fare;
        if (base && isWithin(trip.dropoff, params)) emit(trip.dropoff.epochDays, (100 * trip.tip) / base);
      })
      .aggregate(mean())
      .select((day, mean_tip_pct) => ({ date: CalendarDate.fromEpochDays(day), mean_tip_pct }))
      .keyBy((row) => row.date.yearMonth)
      .top(params.top, (row) => [-row.mean_tip_pct, row.date.epochDays])
      .select(({ key: month, value, rank }) => ({ month, ...value, rank }))
      .orderBy((row) => [row.month, row.rank]),
});
