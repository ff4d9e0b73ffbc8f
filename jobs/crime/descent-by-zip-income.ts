// Of what descent are the victims in the richest and in the poorest ZIP codes?
//
// Join `zips`. Key: location. Each crime gets its ZIP code.
// Round 1. Key: ZIP code and descent. The reducer counts the victims.
// Join `incomes`. Key: ZIP code. Each count gets its income. A ZIP code with none is left out.
// Round 2. Key: ZIP code. The reducer lists each remaining ZIP code once, with its income.
// Round 3, in `extremes`. Key: `highest` or `lowest`. The reducer keeps the top ZIP codes of each group.
// Join `extremes`. Key: ZIP code. Only the counts of those ZIP codes remain. Each goes to its group, and to `both`.
// Join `descents` and round 4, in `totalsByName`. Key: group and the descent's name. The reducer adds up the victims.
import { defineJob, type Point, param, type RowOf, type Rows } from 'millrace';
import { crimes, descents, incomes, zips } from '../../datasets/crime/tables.ts';
import { type Descent, extremes, type Place, totalsByName, type Victims } from './shared/descents.ts';
import { hasLocation } from './shared/location.ts';

const inputs = {
  crimes: crimes.pick('occurred', 'descent', 'lon', 'lat').dropNulls(),
  zips: zips.dropNulls(),
  incomes: incomes.dropNulls(),
  descents,
};

type Crime = RowOf<typeof inputs.crimes>;
type Income = RowOf<typeof inputs.incomes>;
export type Victim = { zip: string; descent: string };
type Count = Victim & { victims: number };

export const crimesIn = (crimes: Rows<Crime>, year: number) =>
  crimes.filter((crime) => crime.occurred.year === year && hasLocation(crime));

/** Round 1. Only the first five characters of a ZIP code count. */
export const countsOf = (victims: Rows<Victim>) =>
  victims
    .map<[string, string], number>(({ zip, descent }, emit) => emit([zip.slice(0, 5), descent], 1))
    .combine((a, b) => a + b)
    .reduce<Count>(([zip, descent], counts, emit) => {
      let victims = 0;
      for (const count of counts) victims += count;
      emit({ zip, descent, victims });
    });

/** Everything after round 1. */
export function atBothEnds(counts: Rows<Count>, incomes: Rows<Income>, descents: Rows<Descent>, top: number) {
  const incomeByZip = incomes.map<string, number>(({ zip, income }, emit) => emit(zip, income));
  const withIncome = counts
    .map<string, Count>((count, emit) => emit(count.zip, count))
    .join(incomeByZip, { name: 'incomes' });

  const places = withIncome
    .map<string, number>(({ key: zip, right: income }, emit) => emit(zip, income))
    .reduce<Place>((zip, itsIncomes, emit) => {
      // If the table lists a ZIP code twice, the higher income counts.
      let income = -Infinity;
      for (const each of itsIncomes) income = Math.max(income, each);
      emit({ place: zip, income });
    });
  const groups = extremes(places, top).map<string, string>(({ place, group }, emit) => emit(place, group));

  const chosen = withIncome
    .map<string, Count>(({ key: zip, left: count }, emit) => emit(zip, count))
    .join(groups, { name: 'extremes' })
    .flatMap<Victims>(({ left: { descent, victims }, right: group }, emit) => {
      emit({ group, descent, victims });
      emit({ group: 'both', descent, victims });
    });
  return totalsByName(chosen, descents);
}

export default defineJob({
  description: "Victims' descent in the ZIP codes with the highest and lowest incomes",
  inputs,
  params: { year: param.integer(2015, 'the year of the crimes'), top: param.integer(3, 'ZIP codes at each end') },
  columns: ['group', 'descent', 'victims'],
  plan: ({ crimes, zips, incomes, descents }, { year, top }) => {
    const zipByPoint = zips.map<Point, string>(({ lon, lat, zip }, emit) => emit([lon, lat], zip));
    const victims = crimesIn(crimes, year)
      .map<Point, string>(({ lon, lat, descent }, emit) => emit([lon, lat], descent))
      .join(zipByPoint, { name: 'zips' })
      .select(({ left: descent, right: zip }) => ({ zip, descent }));
    return atBothEnds(countsOf(victims), incomes, descents, top);
  },
});
