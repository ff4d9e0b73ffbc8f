// The question of stations.ts, with a combiner in place of aggregators.
import { defineJob } from 'millrace';
import { measurements } from './tables.ts';

type Summary = { low: number; high: number; total: number; n: number };

const merged = (a: Summary, b: Summary): Summary => ({
  low: Math.min(a.low, b.low),
  high: Math.max(a.high, b.high),
  total: a.total + b.total,
  n: a.n + b.n,
});

export default defineJob({
  description: 'The least, mean and most degrees at each station, by a combiner of records',
  inputs: { measurements: measurements.dropNulls() },
  plan: ({ measurements }) =>
    measurements
      .map<string, Summary>(({ name, degrees }, emit) =>
        emit(name, { low: degrees, high: degrees, total: degrees, n: 1 }),
      )
      .combine(merged)
      .reduce((name, summaries, emit) => {
        const { low, high, total, n } = [...summaries].reduce(merged);
        emit({ name, least: low, mean: total / n, most: high });
      }),
});
