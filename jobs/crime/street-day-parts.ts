// In which part of the day do most crimes in the street happen?
import { count, defineJob, param } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

/** The time is HHMM. */
function partOfDay(time: number): string {
  if (time < 500 || time >= 2100) return 'night';
  if (time < 1200) return 'morning';
  return time < 1700 ? 'afternoon' : 'evening';
}

export default defineJob({
  description: 'Crimes in the street by part of the day',
  inputs: { crimes: crimes.pick('time', 'premises').dropNulls() },
  params: { premises: param.text('STREET', 'the kind of place') },
  columns: ['part', 'crimes'],
  plan: ({ crimes }, { premises }) =>
    crimes
      .filter((crime) => crime.premises === premises)
      .keyBy((crime) => partOfDay(crime.time))
      .aggregate(count())
      .select((part, crimes) => ({ part, crimes }))
      .orderBy((row) => [-row.crimes, row.part]),
});
