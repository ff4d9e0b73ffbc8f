// After the One Billion Row Challenge.
import { column, defineJob, defineTable, max, mean, min } from 'millrace';

const measurements = defineTable({ columns: { name: column.text(), degrees: column.number() } });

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
