// On which days of each month do passengers tip best?
//
// Round 1. Key: the day of the drop-off. A combiner for a mean adds up percentages and trips, and the reducer divides.
// Round 2. Key: month. A secondary sort brings the best days first, and the reducer ranks them.
import { CalendarDate, defineJob, param, UsageError } from 'millrace';
import { trips } from '../../datasets/taxi/tables.ts';
import { inPeriod, period } from './shared/period.ts';

type Total = { percent: number; trips: number };
type Day = { month: string; date: CalendarDate; mean_tip_pct: number };

const add = (a: Total, b: Total): Total => ({ percent: a.percent + b.percent, trips: a.trips + b.trips });

export default defineJob({
  description: "Each month's days with the highest tips as a share of the price",
  inputs: { trips: trips.pick('pickup', 'dropoff', 'tip', 'fare', 'total').dropNulls('pickup', 'dropoff', 'tip') },
  params: {
    ...period,
    top: param.integer(5, 'days to keep in each month'),
    base: param.choice(['total', 'fare'], 'what the tip is a share of'),
  },
  columns: ['month', 'date', 'mean_tip_pct', 'rank'],
  plan: ({ trips }, { from, to, top, base }) => {
    if (top < 0) throw new UsageError(`top takes a count of 0 or more, not ${top}.`);
    const means = inPeriod(trips, from, to)
      .map<number, Total>(({ dropoff, tip, fare, total }, emit) => {
        const price = base === 'total' ? total : fare;
        // A trip with no price, or a price of 0, has no percentage.
        if (price) emit(dropoff.epochDays, { percent: (100 * tip) / price, trips: 1 });
      })
      .combine(add)
      .reduce<Day>((epochDays, parts, emit) => {
        let total = { percent: 0, trips: 0 };
        for (const part of parts) total = add(total, part);
        const date = CalendarDate.fromEpochDays(epochDays);
        emit({ month: date.yearMonth, date, mean_tip_pct: total.percent / total.trips });
      });

    // A trip that began in the period may have ended after it.
    return (
      means
        .filter((day) => day.date >= from && day.date < to)
        .map<string, Day>((day, emit) => emit(day.month, day))
        // The minus reverses the order. `descending` would too, but it puts NaN first.
        .sortValues((day) => [-day.mean_tip_pct, day.date])
        .reduce<Day & { rank: number }>((_month, days, emit) => {
          let rank = 0;
          for (const day of days) {
            rank++;
            if (rank <= top) emit({ ...day, rank });
          }
        })
        .orderBy((row) => [row.month, row.rank])
    );
  },
});
