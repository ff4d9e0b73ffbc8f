import { Lottery, type Random } from './random.ts';

const ONSETS = 'b br c ch d dr f g h j k l m n p r s sh st t th tr v w'.split(' ');
const VOWELS = 'a a e e i i o o u ai ea ou'.split(' ');
const ENDINGS = ['', '', '', 'l', 'n', 'r', 's', 't', 'm', 'nd'];
const PLACE_ENDINGS = ['', '', '', '', ' Park', ' Heights', ' Hills', ' Village', ' Point', ' Flats'];

export const capitalised = (word: string): string => word[0].toUpperCase() + word.slice(1);

function inventWord(random: Random, syllables: number): string {
  let word = '';
  for (let i = 0; i < syllables; i++) word += random.pick(ONSETS) + random.pick(VOWELS);
  return word + random.pick(ENDINGS);
}

function distinct(count: number, invent: (soFar: number) => string): string[] {
  const found = new Set<string>();
  while (found.size < count) found.add(invent(found.size));
  return [...found];
}

/** Invented names of places, all different. */
export const inventPlaces = (random: Random, count: number): string[] =>
  distinct(count, () => capitalised(inventWord(random, 2)) + random.pick(PLACE_ENDINGS));

/** An invented language whose words follow Zipf's law. The common ones are short, and a few are not ASCII. */
export class Language {
  private readonly words: Lottery<string>;

  constructor(random: Random, vocabulary: number) {
    const words = distinct(vocabulary, (rank) => {
      const word = inventWord(random, rank < 300 ? 1 : 2 + random.below(2));
      return rank > 50 && random.chance(0.02) ? word.replace(/[aeiou]/, random.pick([...'éüñøåλя'])) : word;
    });
    this.words = new Lottery(words, (_word, rank) => 1 / (rank + 2));
  }

  word(random: Random): string {
    return this.words.draw(random);
  }

  /** A sentence of `length` words, with commas, apostrophes and now and then quotation marks. */
  sentence(random: Random, length: number): string {
    let text = capitalised(this.word(random));
    for (let i = 1; i < length; i++) {
      const luck = random.next();
      text += (luck < 0.07 ? ', ' : luck < 0.08 ? "'s " : ' ') + this.word(random);
    }
    return random.chance(0.04) ? `"${text}!"` : `${text}.`;
  }
}
