// In which files does each word occur?
//
// Round 1. Key: word and file. The combiner and the reducer drop the repeats, so that each pair comes out once.
// Round 2. Key: word. A secondary sort puts its files in order, and the reducer lists them.
import { defineJob } from 'millrace';
import { texts } from '../../datasets/text/tables.ts';
import { wordsOf } from './shared/words.ts';

export default defineJob({
  description: 'The files in which each word occurs',
  inputs: { texts: texts.withFile() },
  columns: ['word', 'files'],
  plan: ({ texts }) => {
    const uses = texts
      .map<[string, string], number>(({ line, file }, emit) => {
        for (const word of wordsOf(line)) emit([word, file], 1);
      })
      .combine(() => 1)
      .reduce<{ word: string; file: string }>(([word, file], _ones, emit) => emit({ word, file }));

    return uses
      .map<string, string>(({ word, file }, emit) => emit(word, file))
      .sortValues((file) => file)
      .reduce<{ word: string; files: string[] }>((word, files, emit) => emit({ word, files: [...files] }))
      .orderBy((row) => row.word);
  },
});
