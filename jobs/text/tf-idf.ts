// How much does each word set a file apart? Its share of the file's words, times ln(files / files that have it).
import { count, defineJob, sum } from 'millrace';
import { texts } from '../../datasets/text/tables.ts';
import { wordsOf } from './shared/words.ts';

export default defineJob({
  description: 'How much each word sets a file apart from the others',
  inputs: { texts: texts.withFile() },
  columns: ['word', 'file', 'tf_idf'],
  plan: ({ texts }) => {
    const uses = texts
      .map<[string, string], number>(({ line, file }, emit) => {
        for (const word of wordsOf(line)) emit([word, file], 1);
      })
      .aggregate(sum())
      .select(([word, file], times) => ({ word, file, times }));

    const lengths = uses.keyBy((use) => use.file).aggregate(sum((use) => use.times));
    const filesWith = uses.keyBy((use) => use.word).aggregate(count());
    const files = lengths
      .select((file) => file)
      .aggregate(count())
      .sideInput(([all]) => all);

    return uses
      .keyBy((use) => use.file)
      .join(lengths, { name: 'lengths' })
      .select(({ left: { word, file, times }, right: length }) => ({ word, file, tf: times / length }))
      .keyBy((use) => use.word)
      .join(filesWith, { name: 'words' })
      .using(files)
      .select(({ left: { word, file, tf }, right: having }) => ({
        word,
        file,
        tf_idf: tf * Math.log(files.value / having),
      }))
      .orderBy((row) => [row.word, row.file]);
  },
});
