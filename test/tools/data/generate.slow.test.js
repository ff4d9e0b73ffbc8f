import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, millrace, startMillrace } from '../../support.js';

function generate(dataset, ...flags) {
  const dir = folderWith();
  const { status, stderr } = millrace(['data', 'generate', dataset, dir, ...flags]);
  expect(status, stderr).toBe(0);
  return dir;
}

const visible = (dir) => fs.readdirSync(dir).filter((name) => !name.startsWith('.'));
const digests = (dir) =>
  Object.fromEntries(
    visible(dir).map((name) => [
      name,
      createHash('sha1')
        .update(fs.readFileSync(path.join(dir, name)))
        .digest('hex'),
    ]),
  );
const linesOf = (dir, name) => fs.readFileSync(path.join(dir, name), 'utf8').trimEnd().split('\n');

describe('data generate', () => {
  test.each([
    ['crime', 'Crime_Data_from_2010_to_2019.csv'],
    ['taxi', 'yellow_tripdata_2022-03.parquet'],
    ['movies', 'ratings.csv'],
    ['text', 'book-1.txt'],
  ])('gives the same %s files for the same seed, and others for another', (dataset, main) => {
    const [first, again, other] = ['7', '7', '8'].map((seed) =>
      digests(generate(dataset, '--scale', '0.0001', '--seed', seed)),
    );
    expect(again).toEqual(first);
    expect(Object.keys(other)).toEqual(Object.keys(first));
    expect(other[main]).not.toBe(first[main]);
  });

  test('makes crimes in proportion to the scale, at repeated places that all have a ZIP code row', () => {
    const dir = generate('crime', '--scale', '0.01');
    const [header, ...crimes] = linesOf(dir, 'Crime_Data_from_2010_to_2019.csv');
    expect(header.split(',')).toHaveLength(28);
    expect(header).toContain(',AREA ,');
    expect(crimes.length / 21_200).toBeCloseTo(1, 1);
    const places = new Set(crimes.map((line) => line.split(',').slice(-2).join()));
    const known = new Set(linesOf(dir, 'revgecoding.csv').map((line) => line.split(',', 2).join()));
    expect(places.size).toBeLessThan(crimes.length / 4);
    expect([...places].filter((place) => !known.has(place))).toEqual(['0,0']);
  });

  test('sorts ratings by user and movie with no pair twice, and favours a few movies', () => {
    const dir = generate('movies', '--scale', '0.002');
    const ratings = linesOf(dir, 'ratings.csv').map((line) => line.split(',').map(Number));
    const follows = ([user, movie], [lastUser, lastMovie]) =>
      user > lastUser || (user === lastUser && movie > lastMovie);
    expect(ratings.slice(1).every((rating, i) => follows(rating, ratings[i]))).toBe(true);
    const counts = new Map();
    for (const [, movie] of ratings) counts.set(movie, (counts.get(movie) ?? 0) + 1);
    const topTenth = [...counts.values()].sort((a, b) => b - a).slice(0, counts.size / 10);
    expect(topTenth.reduce((a, b) => a + b)).toBeGreaterThan(ratings.length / 3);
    expect(linesOf(dir, 'movie_genres_100.csv')).toEqual(linesOf(dir, 'movie_genres.csv').slice(0, 100));
  });

  test('writes nothing over a file, or beside it, without --overwrite', () => {
    const dir = folderWith({ 'ratings.csv': 'mine' });
    const command = ['data', 'generate', 'movies', dir, '--scale', '0.0001'];
    expect(millrace(command)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('already holds ratings.csv'),
    });
    expect(fs.readdirSync(dir)).toEqual(['ratings.csv']);
    expect(linesOf(dir, 'ratings.csv')).toEqual(['mine']);
    expect(millrace([...command, '--overwrite']).status).toBe(0);
    expect(linesOf(dir, 'ratings.csv').length).toBeGreaterThan(1000);
  });

  test('removes what a larger scale generated beyond the new files, and nothing else', () => {
    const extra = 'yellow_tripdata_2022-01-part2.parquet';
    const dir = folderWith({
      [extra]: 'old',
      'notes.md': 'mine',
      '.generated-taxi.json': JSON.stringify({ sizes: { [extra]: 3 } }),
    });
    millrace(['data', 'generate', 'taxi', dir, '--scale', '0.0001', '--overwrite']);
    expect(visible(dir)).toContain('notes.md');
    expect(visible(dir).filter((name) => name.endsWith('.parquet'))).toHaveLength(6);
  });

  test('leaves no part of a file when it is interrupted', async () => {
    const dir = folderWith();
    const { child, ended } = startMillrace(['data', 'generate', 'text', dir, '--scale', '100']);
    try {
      await expect.poll(() => fs.readdirSync(dir).length, { timeout: 20_000 }).toBe(1);
    } finally {
      child.kill('SIGINT');
    }
    expect((await ended).status).toBe(130);
    expect(fs.readdirSync(dir)).toEqual([]);
  });

  test('marks the files that it wrote before it failed, so that they do not pass for real ones', () => {
    const dir = folderWith({ 'ratings.csv/in-the-way': '' });
    expect(millrace(['data', 'generate', 'movies', dir, '--scale', '0.0001', '--overwrite']).status).toBe(1);
    expect(millrace(['data', 'download', 'movies', dir]).stderr).toContain('holds generated data');
  });

  test.each([
    [['crimes', 'out'], 'Did you mean "crime"?'],
    [['text', 'out', '--scale', '0'], '--scale takes a number above 0'],
    [['text', 'out', '--seed', '1.5'], '--seed takes a whole number'],
    [['text', 'file/out'], 'is a file, not a folder'],
  ])('refuses %j', (words, message) => {
    const cwd = folderWith({ file: '' });
    expect(millrace(['data', 'generate', ...words], { cwd })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
    expect(fs.readdirSync(cwd)).toEqual(['file']);
  });
});
