import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, startMillrace } from '../../support.js';

describe('the sample set', () => {
  test('serves runs that start at once, is kept, and is mended when a file of it is damaged', async () => {
    const env = { MILLRACE_STATE_DIR: folderWith() };
    const run = () => startMillrace(['run', 'movies/genre-ratings', '--format', 'json'], { env }).ended;
    const [first, second] = await Promise.all([run(), run()]);
    expect(first.stderr).toContain('generated');
    expect(JSON.parse(first.stdout)).toHaveLength(20);
    expect(second.stdout).toBe(first.stdout);

    const samples = path.join(env.MILLRACE_STATE_DIR, 'samples');
    const [genres, ratings] = ['movie_genres.csv', 'ratings.csv'].map((name) =>
      path.join(samples, fs.readdirSync(samples)[0], name),
    );
    const written = fs.statSync(genres).mtimeMs;
    fs.truncateSync(ratings, 100);
    expect((await run()).stdout).toBe(first.stdout);
    expect(fs.statSync(genres).mtimeMs).toBe(written);
  });
});
