// Of what descent are the victims in the richest and in the poorest ZIP codes?
import { count, defineJob, max, param } from 'millrace';
import { crimes, descents, incomes, zips } from '../../datasets/crime/tables.ts';
import { extremes, victimsByDescent } from './shared/descents.ts';
import { hasLocation } from './shared/location.ts';

export default defineJob({
  description: "Victims' descent in the ZIP codes with the highest and lowest incomes",
  inputs: {
    crimes: crimes.pick('occurred', 'descent', 'lon', 'lat').dropNulls(),
    zips: zips.dropNulls(),
    incomes: incomes.dropNulls(),
    descents,
  },
  params: { year: param.integer(2015, 'the year of the crimes'), top: param.integer(3, 'ZIP codes at each end') },
  columns: ['group', 'descent', 'victims'],
  plan: ({ crimes, zips, incomes, descents }, { year, top }) => {
    const victims = crimes
      .filter((crime) => crime.occurred.year === year && hasLocation(crime))
      .keyBy(
        (crime) => [crime.lon, crime.lat],
        (crime) => crime.descent,
      )
      .join(
        zips.keyBy(
          (row) => [row.lon, row.lat],
          (row) => row.zip.slice(0, 5),
        ),
        { name: 'zips' },
      )
      .keyBy(({ left: descent, right: zip }) => [zip, descent])
      .aggregate(count())
      .keyBy(
        ([zip]) => zip,
        ([, descent], victims) => ({ descent, victims }),
      )
      .join(
        incomes.keyBy(
          (row) => row.zip,
          (row) => row.income,
        ),
        { name: 'incomes' },
      );

    const zipIncomes = victims
      .keyBy(
        ({ key: zip }) => zip,
        ({ right: income }) => income,
      )
      .aggregate(max())
      .select((place, income) => ({ place, income }));

    const counts = victims
      .keyBy(
        ({ key: zip }) => zip,
        ({ left }) => left,
      )
      .join(extremes(zipIncomes, top), { name: 'extremes' })
      .map<string, { group: string; victims: number }>(({ left: { descent, victims }, right: group }, emit) => {
        emit(descent, { group, victims });
        emit(descent, { group: 'both', victims });
      });
    return victimsByDescent(counts, descents);
  },
});
