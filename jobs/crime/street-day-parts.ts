// In which part of the day do most crimes in the street happen?
//
// One round. Key: the part of the day. The reducer counts the crimes, and a combiner begins that count in each mapper.
import { defineJob, descending, param } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

/** The time is HHMM. */
export function partOfDay(time: number): string {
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
      .map<string, number>((crime, emit) => emit(partOfDay(crime.time), 1))
      .combine((a, b) => a + b)
      .reduce<{ part: string; crimes: number }>((part, counts, emit) => {
        let crimes = 0;
        for (const count of counts) crimes += count;
        emit({ part, crimes });
      })
      .orderBy((row) => [descending(row.crimes), row.part]),
});
