// How old are the victims of aggravated assault?
//
// One round. Key: the age group. The reducer counts the victims, and a combiner begins that count in each mapper.
import { defineJob, descending, param } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

export function ageGroup(age: number | null): string {
  if (age === null || age <= 0) return 'unknown';
  if (age < 18) return 'children';
  if (age < 25) return 'young adults';
  return age < 65 ? 'adults' : 'elderly';
}

export default defineJob({
  description: 'Victims of aggravated assault by age group',
  inputs: { crimes: crimes.pick('description', 'age').dropNulls('description') },
  params: { crime: param.text('AGGRAVATED ASSAULT', "words in the crime's description") },
  columns: ['age_group', 'victims'],
  plan: ({ crimes }, { crime }) =>
    crimes
      .filter(({ description }) => description.includes(crime))
      .map<string, number>(({ age }, emit) => emit(ageGroup(age), 1))
      .combine((a, b) => a + b)
      .reduce<{ age_group: string; victims: number }>((age_group, counts, emit) => {
        let victims = 0;
        for (const count of counts) victims += count;
        emit({ age_group, victims });
      })
      .orderBy((row) => [descending(row.victims), row.age_group]),
});
