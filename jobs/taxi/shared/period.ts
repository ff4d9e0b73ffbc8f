import { counter, type DateTime, param, type Rows } from 'millrace';

export const period = {
  from: param.date('2022-01-01', 'the first day of pickups'),
  to: param.date('2022-07-01', 'the day after the last'),
};

const outside = counter('pickups outside the period');

/** Every month's file holds stray trips from other months and years. They are left out, and counted. */
export const inPeriod = <Trip extends { pickup: DateTime }>(trips: Rows<Trip>, from: DateTime, to: DateTime) =>
  trips.where<{ pickup: DateTime }>({ pickup: { gte: from, lt: to } }, { leftOut: outside });
