import { CalendarDate } from 'millrace';
import { csvCell, type GeneratedFile, type GenerateOptions, scaled } from '../dataset.ts';
import { Lottery, Random } from '../random.ts';
import { capitalised, Language } from '../words.ts';

// biome-ignore format: a table
const GENRES = {
  Drama: 22, Comedy: 14, Thriller: 8, Romance: 7, Action: 7, Horror: 5, Crime: 5, Documentary: 4, Adventure: 4,
  'Science Fiction': 3, Family: 3, Mystery: 3, Fantasy: 3, Animation: 2, Foreign: 2, Music: 2, History: 2, War: 1,
  Western: 1, 'TV Movie': 1,
};

/** As written in the file, by the number of half stars. */
const STARS = Array.from({ length: 11 }, (_, halves) => `,${(halves / 2).toFixed(1)},`);

/** Distinct ids with gaps between them, in no order. */
function inventIds(random: Random, count: number): number[] {
  let id = 0;
  return random.shuffle(Array.from({ length: count }, () => (id += 1 + random.below(4))));
}

function summary(language: Language, random: Random): string {
  const sentences = Array.from({ length: 1 + random.below(5) }, () => language.sentence(random, 8 + random.below(22)));
  return sentences.join(random.chance(0.05) ? '  ' : ' ');
}

function releaseDate(random: Random): string {
  const year = Math.max(1900, 2017 - Math.floor(-21 * Math.log(1 - random.next())));
  const date = CalendarDate.of(year, 1 + random.below(12), 1 + random.below(28));
  return `${date}T00:00:00.000+0${date.month > 3 && date.month < 11 ? 3 : 2}:00`;
}

function* movieLines(random: Random, ids: number[]): Iterable<string> {
  const language = new Language(random, Math.min(ids.length * 2, 50_000));
  for (const id of ids) {
    const words = Array.from({ length: 1 + random.below(4) }, () => capitalised(language.word(random)));
    const cost = random.chance(0.2) ? Math.ceil(random.skewed(8000, 1.5)) * 1000 : 0;
    const revenue = random.chance(cost > 0 ? 0.6 : 0.05) ? Math.round(random.skewed(2 * (cost || 1e6), 1.3)) : 0;
    const cells = [
      id,
      csvCell(words.join(random.chance(0.03) ? ', ' : ' ')),
      random.chance(0.02) ? '' : csvCell(summary(language, random)),
      random.chance(0.002) ? '' : releaseDate(random),
      random.chance(0.006) ? '' : random.skewed(95, 0.25).toFixed(0).concat('.0'),
      cost,
      revenue,
      Number(random.skewed(1.1, 1.4).toFixed(6)),
    ];
    yield `${cells.join()}\n`;
  }
}

/** A movie has up to five genres. A few rows occur twice, as in the real file. */
function genreLines(random: Random, ids: number[]): string[] {
  const [genres, counts] = [Lottery.ofKeys(GENRES), Lottery.ofIndexes([5, 28, 30, 22, 11, 4])];
  return ids.flatMap((id) => {
    const own = new Set(Array.from({ length: counts.draw(random) }, () => genres.draw(random)));
    const lines = [...own].map((genre) => `${id},${genre}\n`);
    return random.chance(0.001) ? [...lines, ...lines] : lines;
  });
}

/**
 * The ids of the rated movies, the most rated first. The real ratings number their movies in another way than the
 * other files, so under half of them find a movie. The first movies of the file are spread among the much rated.
 */
function ratedMovies(random: Random, listed: number[], unlisted: number[]): number[] {
  const [first, others] = [listed.slice(0, 50).reverse(), random.shuffle(listed.slice(50))];
  const step = Math.ceil(listed.length / 150);
  return unlisted.map((id, rank) => {
    const isListed = random.chance(rank < listed.length / 20 ? 0.48 : 0.15);
    return (rank % step === step - 1 ? first.pop() : isListed ? others.pop() : id) ?? id;
  });
}

/** Sorted by user and then movie. A user rates a movie at most once. */
function* ratingLines(random: Random, rated: number[], users: number): Iterable<string> {
  const byFame = new Lottery(rated, (_id, rank) => (rank + rated.length / 150) ** -2);
  const lastRater = new Int32Array(rated.reduce((a, b) => Math.max(a, b)) + 1);
  const quality = Float32Array.from(lastRater, () => 0.8 * random.bell());
  for (let user = 1; user <= users; user++) {
    const movies = new Int32Array(Math.min(Math.ceil(random.skewed(31, 1.55)), rated.length >> 1));
    for (let i = 0; i < movies.length; i++) {
      let movie = byFame.draw(random);
      for (let tries = 0; lastRater[movie] === user; tries++)
        movie = tries < 3 ? byFame.draw(random) : random.pick(rated);
      lastRater[movie] = user;
      movies[i] = movie;
    }
    const [kindness, step] = [7.15 + 0.85 * random.bell(), random.chance(0.5) ? 1 : 2];
    const joined = 820_000_000 + random.below(680_000_000);
    let text = '';
    for (const movie of movies.sort()) {
      const halves = step * Math.round((kindness + quality[movie] + 1.7 * random.bell()) / step);
      text += `${user},${movie}${STARS[Math.max(step, Math.min(10, halves))]}${joined + random.below(500_000)}\n`;
    }
    yield text;
  }
}

export function generateMovies({ scale, seed }: GenerateOptions): GeneratedFile[] {
  const stream = (name: string) => new Random(seed, name);
  // The catalogue shrinks more slowly than the ratings do, and does not grow.
  const count = scaled(45_000, Math.sqrt(Math.min(scale, 1)), 1000);
  const ids = inventIds(stream('ids'), 2 * count);
  const listed = ids.slice(0, count);
  const rated = ratedMovies(stream('fame'), listed, ids.slice(count));
  return [
    { name: 'movies.csv', lines: () => movieLines(stream('movies'), listed) },
    { name: 'movie_genres.csv', lines: () => genreLines(stream('genres'), listed) },
    { name: 'movie_genres_100.csv', lines: () => genreLines(stream('genres'), listed).slice(0, 100) },
    { name: 'ratings.csv', lines: () => ratingLines(stream('ratings'), rated, scaled(270_896, scale, 50)) },
  ];
}
