// The question of group-text.ts, with a combiner in place of aggregators.
import { defineJob } from 'millrace';
import { groups } from './tables.ts';

type Sums = [v1: number, v3: number, n: number];

const added = (a: Sums, b: Sums): Sums => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];

export default defineJob({
  description: 'Sum and mean by a text with 100,000 values, by a combiner of tuples',
  inputs: { groups: groups.pick('id3', 'v1', 'v3').dropNulls() },
  plan: ({ groups }) =>
    groups
      .map<string, Sums>(({ id3, v1, v3 }, emit) => emit(id3, [v1, v3, 1]))
      .combine(added)
      .reduce((id3, sums, emit) => {
        const [v1, v3, n] = [...sums].reduce(added);
        emit({ id3, v1, v3: v3 / n });
      }),
});
