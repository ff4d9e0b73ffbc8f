// Functions that change what they are given, or what they have emitted.
import { defineJob, textLines } from 'millrace';

export default defineJob({
  inputs: { texts: textLines({ file: 'cities.csv' }) },
  plan: ({ texts }) => {
    const reused = { letters: [] };
    return texts
      .select((row) => Object.assign(row, { line: row.line.toLowerCase() }))
      .map(({ line }, emit) => {
        for (const letter of line.match(/[aeiou]/g)) {
          reused.letters = [line[0]];
          emit(letter, reused);
        }
      })
      .combine((a, b) => {
        a.letters.push(...b.letters);
        return a;
      })
      .reduce((vowel, values, emit) => emit({ vowel, in: [...values].flatMap((each) => each.letters).sort() }))
      .filter((row) => row.in.pop())
      .orderBy((row) => row.vowel);
  },
});
