// In which files does each word occur?
import { defineJob, list } from 'millrace';
import { texts } from '../../datasets/text/tables.ts';
import { wordsOf } from './shared/words.ts';

export default defineJob({
  description: 'The files in which each word occurs',
  inputs: { texts: texts.withFile() },
  columns: ['word', 'files'],
  plan: ({ texts }) =>
    texts
      .map<string, string>(({ line, file }, emit) => {
        for (const word of wordsOf(line)) emit(word, file);
      })
      .distinct()
      .aggregate(list())
      .select((word, files) => ({ word, files }))
      .orderBy((row) => row.word),
});
