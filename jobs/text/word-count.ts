// How often does each word occur?
//
// One round. Key: word. The reducer adds up the ones. A combiner does so first in each mapper, so that less is shuffled.
import { defineJob, descending } from 'millrace';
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
      .combine((a, b) => a + b)
      .reduce<{ word: string; count: number }>((word, parts, emit) => {
        let count = 0;
        for (const part of parts) count += part;
        emit({ word, count });
      })
      .orderBy((row) => [descending(row.count), row.word]),
});
