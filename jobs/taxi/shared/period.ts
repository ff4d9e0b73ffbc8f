import { counter, type DateTime, param, type Rows } from 'millrace';

export const period = {
  from: param.date('2022-01-01', 'the first day of pickups'),
  to: param.date('2022-07-01', 'the day after the last'),
};

export interface Period {
  from: DateTime;
  to: DateTime;
}

export const isWithin = ({ epochSeconds }: DateTime, { from, to }: Period): boolean =>
  epochSeconds >= from.epochSeconds && epochSeconds < to.epochSeconds;

const outside = counter('pickups outside the period');

/** Every month's file holds stray trips from other months and years. */
export const inPeriod = <Trip extends { pickup: DateTime }>(trips: Rows<Trip>, { from, to }: Period): Rows<Trip> =>
  trips.where<{ pickup: DateTime }>({ pickup: { gte: from, lt: to } }, { leftOut: outside });
