import { type Key, mean, type Pairs, type Rows, sum } from 'millrace';
import type { Distance } from './distances.ts';

const summarised = <K extends Key>(distances: Pairs<K, Distance<unknown>>) =>
  distances.aggregate({
    mean_km: mean(
      (each) => each.km,
      (each) => each.crimes,
    ),
    crimes: sum((each) => each.crimes),
  });

export const byYear = (distances: Rows<Distance<number>>) =>
  summarised(distances.keyBy((each) => each.group))
    .select((year, summary) => ({ year, ...summary }))
    .orderBy((row) => row.year);

export const byDivision = (distances: Rows<Distance<unknown>>) =>
  summarised(distances.filter((each) => each.division !== null).keyBy((each) => each.division))
    .select((division, summary) => ({ division, ...summary }))
    .orderBy((row) => [-row.crimes, row.division]);
