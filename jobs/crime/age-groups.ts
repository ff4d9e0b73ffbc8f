// How old are the victims of aggravated assault?
import { count, defineJob, param } from 'millrace';
import { crimes } from '../../datasets/crime/tables.ts';

function ageGroup(age: number | null): string {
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
      .keyBy(({ age }) => ageGroup(age))
      .aggregate(count())
      .select((age_group, victims) => ({ age_group, victims }))
      .orderBy((row) => [-row.victims, row.age_group]),
});
