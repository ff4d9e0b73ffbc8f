// Of what descent are the victims in the richest and in the poorest ZIP codes?
import { count, defineJob, max, type Point, param, type RowOf, type Rows } from 'millrace';
import { crimes, descents, incomes, zips } from '../../datasets/crime/tables.ts';
import { builtIn, type Joins } from '../joins/shared/look-up.ts';
import type { Income } from './shared/communities.ts';
import { type Descent, extremes, type Victims, victimsByDescent } from './shared/descents.ts';
import { hasLocation } from './shared/location.ts';

const described = crimes.pick('occurred', 'descent', 'lon', 'lat').dropNulls();

export const descentsByPoint = (year: number, all: Rows<RowOf<typeof described>>) =>
  all.map<Point, string>((crime, emit) => {
    if (crime.occurred.year === year && hasLocation(crime)) emit([crime.lon, crime.lat], crime.descent);
  });

export const zipsByPoint = (all: Rows<{ lon: number; lat: number; zip: string }>) =>
  all.map<Point, string>(({ lon, lat, zip }, emit) => emit([lon, lat], zip.slice(0, 5)));

export type Victim = { zip: string; descent: string };
type Tables = { incomes: Rows<Income>; descents: Rows<Descent> };

export function atBothEnds(all: Rows<Victim>, { incomes, descents }: Tables, top: number, join: Joins) {
  const byZip = all
    .keyBy(({ zip, descent }) => [zip, descent])
    .aggregate(count())
    .keyBy(
      ([zip]) => zip,
      ([, descent], victims) => ({ descent, victims }),
    );
  const incomesByZip = incomes.map<string, number>(({ zip, income }, emit) => emit(zip, income));
  const withIncome = join.inner(byZip, incomesByZip, 'incomes');
  const zipIncomes = withIncome
    .map<string, number>(({ key: zip, right: income }, emit) => emit(zip, income))
    .aggregate(max())
    .select((place, income) => ({ place, income }));
  const remaining = withIncome.map<string, { descent: string; victims: number }>(({ key, left }, emit) =>
    emit(key, left),
  );
  const counts = join
    .inner(remaining, extremes(zipIncomes, top), 'extremes')
    .map<string, Victims>(({ left: { descent, victims }, right: group }, emit) => {
      emit(descent, { group, victims });
      emit(descent, { group: 'both', victims });
    });
  return victimsByDescent(counts, descents, join);
}

export default defineJob({
  description: "Victims' descent in the ZIP codes with the highest and lowest incomes",
  inputs: { crimes: described, zips: zips.dropNulls(), incomes: incomes.dropNulls(), descents },
  params: { year: param.integer(2015, 'the year of the crimes'), top: param.integer(3, 'ZIP codes at each end') },
  columns: ['group', 'descent', 'victims'],
  plan: ({ crimes, zips, ...tables }, { year, top }) => {
    const victims = descentsByPoint(year, crimes)
      .join(zipsByPoint(zips), { name: 'zips' })
      .select(({ left: descent, right: zip }) => ({ zip, descent }));
    return atBothEnds(victims, tables, top, builtIn);
  },
});
