import { type GeneratedFile, type GenerateOptions, scaled } from '../dataset.ts';
import { Random } from '../random.ts';
import { Language } from '../words.ts';

const BOOKS = 4;
const WORDS_IN_A_BOOK = 4_000_000;

function* book(language: Language, random: Random, words: number): Iterable<string> {
  for (let written = 0, chapter = 0; written < words; ) {
    if (written >= chapter * 3000) yield `${language.word(random).toUpperCase()} ${++chapter}\n\n`;
    let paragraph = '';
    for (let sentences = 1 + random.below(7); sentences > 0; sentences--) {
      const length = 3 + random.below(22);
      paragraph += `${language.sentence(random, length)} `;
      written += length;
    }
    yield `${paragraph.replace(/(.{1,72}) /g, '$1\n')}\n`;
  }
}

export function generateText({ scale, seed }: GenerateOptions): GeneratedFile[] {
  const words = scaled(WORDS_IN_A_BOOK, scale, 500);
  const language = new Language(new Random(seed, 'language'), scaled(200_000, Math.sqrt(Math.min(scale, 1)), 1000));
  return Array.from({ length: BOOKS }, (_, index) => ({
    name: `book-${index + 1}.txt`,
    lines: () => book(language, new Random(seed, `book ${index}`), words),
  }));
}
