// After the One Billion Row Challenge.
import { defineJob, max, mean, min } from 'millrace';
import { measurements } from './tables.ts';

export default defineJob({
  description: 'The least, mean and most degrees at each station',
  inputs: { measurements },
  plan: ({ measurements }) =>
    measurements
      .keyBy(
        (row) => row.name,
        (row) => row.degrees,
      )
      .aggregate({ least: min(), mean: mean(), most: max() })
      .select((name, degrees) => ({ name, ...degrees }))
      .orderBy((row) => row.name),
});
