// How often does each word occur?
import { defineJob, sum } from 'millrace';
import { texts } from '../../datasets/text/tables.ts';
import { wordsOf } from './shared/words.ts';

export default defineJob({
  description: 'How often each word occurs',
  inputs: { texts },
  columns: ['word', 'count'],
  plan: ({ texts }) =>
    texts
      .map<string, number>(({ line }, emit) => {
        for (const word of wordsOf(line)) emit(word, 1);
      })
      .aggregate(sum())
      .select((word, count) => ({ word, count }))
      .orderBy((row) => [-row.count, row.word]),
});
