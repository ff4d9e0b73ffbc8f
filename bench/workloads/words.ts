// After Hadoop's word count, with its combiner and reducer.
import { defineJob, textLines } from 'millrace';

export default defineJob({
  description: 'How often each word occurs',
  inputs: { words: textLines({ file: 'words.txt' }) },
  plan: ({ words }) =>
    words
      .map<string, number>(({ line }, emit) => {
        for (const word of line.split(' ')) emit(word, 1);
      })
      .combine((a, b) => a + b)
      .reduce<{ word: string; count: number }>((word, counts, emit) => {
        let count = 0;
        for (const each of counts) count += each;
        emit({ word, count });
      }),
});
