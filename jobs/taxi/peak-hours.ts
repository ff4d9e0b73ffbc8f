// At which hours of each weekday are taxis fullest?
//
// Round 1. Key: weekday and hour. A combiner for a mean adds up passengers and trips, and only the reducer divides.
// Round 2. Key: weekday. A secondary sort brings the fullest hours first, and the reducer ranks them.
import { type DateTime, defineJob, param, UsageError } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

type Total = { passengers: number; trips: number };
type Hour = { weekday: number; hour: number; mean_passengers: number };

/** Weekday 1 is Sunday. */
const weekdayOf = (time: DateTime): number => (time.dayOfWeek % 7) + 1;

const add = (a: Total, b: Total): Total => ({ passengers: a.passengers + b.passengers, trips: a.trips + b.trips });

export default defineJob({
  description: "Each weekday's pickup hours with the most passengers a trip",
  inputs: { trips: trips.pick('pickup', 'passengers').dropNulls() },
  params: { ...period, top: param.integer(3, 'hours to keep for each weekday') },
  columns: ['weekday', 'hour', 'mean_passengers', 'rank'],
  plan: ({ trips }, { from, to, top }) => {
    if (top < 0) throw new UsageError(`top takes a count of 0 or more, not ${top}.`);
    const means = inPeriod(trips, from, to)
      .map<[number, number], Total>(({ pickup, passengers }, emit) =>
        emit([weekdayOf(pickup), pickup.hour], { passengers, trips: 1 }),
      )
      .combine(add)
      .reduce<Hour>(([weekday, hour], parts, emit) => {
        let total = { passengers: 0, trips: 0 };
        for (const part of parts) total = add(total, part);
        emit({ weekday, hour, mean_passengers: total.passengers / total.trips });
      });

    return (
      means
        .map<number, Hour>((row, emit) => emit(row.weekday, row))
        // The minus reverses the order. `descending` would too, but it puts NaN first.
        .sortValues((row) => [-row.mean_passengers, row.hour])
        .reduce<Hour & { rank: number }>((_weekday, hours, emit) => {
          let rank = 0;
          for (const hour of hours) {
            rank++;
            if (rank <= top) emit({ ...hour, rank });
          }
        })
        .orderBy((row) => [row.weekday, row.rank])
    );
  },
});
