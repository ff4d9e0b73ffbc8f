// Time and peak memory of shuffle-heavy work at one and at ten times the rows. Usage: npm run bench:memory -- [DIR]
// DIR holds real-size movie data; without it, that is generated.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { formatCount, MB } from '../lib/support/sizes.ts';
import { cachedSet, findDataset } from '../lib/tools/data/generate.ts';

const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'bench-millrace-'));
const env = { ...process.env, MILLRACE_STATE_DIR: scratch };
const moviesAt = (scale: number) => cachedSet(findDataset('movies'), scale, path.resolve('.cache', 'data'));
const [tenth, whole] = [await moviesAt(0.1), process.argv[2] ?? (await moviesAt(1))];

const TABLES = JSON.stringify(path.resolve('datasets/movies/tables.ts'));
const GENRES = path.join(whole, 'movie_genres_100.csv');
const hotMovie = Number.parseInt(fs.readFileSync(GENRES, 'utf8'), 10);
const JOIN = path.join(scratch, 'join.ts');
fs.writeFileSync(
  JOIN,
  `import { count, defineJob, param } from 'millrace';
import { genres, ratings } from ${TABLES};
export default defineJob({
  inputs: { genres, ratings },
  params: { skewed: param.boolean(false) },
  plan: ({ genres, ratings }, { skewed }) => genres
    .keyBy((row) => row.movie)
    .join(ratings.keyBy((row) => (skewed && row.timestamp % 10 > 0 ? ${hotMovie} : row.movie)))
    .keyBy(({ left }) => left.genre).aggregate(count()),
});`,
);

const DISTINCT = path.join(scratch, 'distinct.ts');
fs.writeFileSync(
  DISTINCT,
  `import { count, defineJob } from 'millrace';
import { ratings } from ${TABLES};
export default defineJob({
  inputs: { ratings },
  plan: ({ ratings }) => ratings
    .keyBy((row) => [row.user, row.movie]).aggregate(count()).select(([user, movie], times) => ({ user, movie, times })),
});`,
);

function millrace(...args: string[]): string {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['dist/millrace.js', ...args], {
    env,
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(stderr);
  return stdout;
}

function measure(name: string, data: string, memory: number, ...job: string[]): { seconds: number; peak: number } {
  const started = performance.now();
  millrace('run', ...job, '--data', data, `--memory=${memory}MB`);
  const seconds = (performance.now() - started) / 1000;
  const [run] = JSON.parse(millrace('history', '--limit=1', '--format=json'));
  const cells = [
    name,
    `${memory}MB`,
    formatCount(run.read_rows),
    seconds.toFixed(2),
    Math.round(run.shuffled_bytes / MB),
    Math.round(run.peak_memory / MB),
  ];
  console.log(`| ${cells.join(' | ')} |`);
  return { seconds, peak: run.peak_memory };
}

const joinBy = (strategy: string) => [JOIN, `--input=genres=${GENRES}`, `--join=${strategy}`];
console.log('| Work on ratings | --memory | Rows | Seconds | MB shuffled | Peak MB of a process |');
console.log('| --- | --- | --- | --- | --- | --- |');
const growth = [32, 128].map((memory) => {
  const small = measure('repartition join with 100 genre rows', tenth, memory, ...joinBy('repartition'));
  const large = measure('the same, ten times the rows', whole, memory, ...joinBy('repartition'));
  const [time, peak] = [(large.seconds / small.seconds).toFixed(1), (large.peak / small.peak).toFixed(2)];
  return `Under ${memory}MB, ten times the rows take ${time} times the time and ${peak} times the memory.`;
});
measure('the same, 90% on one key', whole, 128, ...joinBy('repartition'), '--param=skewed=true');
measure('broadcast join', whole, 128, ...joinBy('broadcast'));
measure('count by user and movie, all written out', whole, 128, DISTINCT, '-o', path.join(scratch, 'counts.csv'));
console.log(`\n${growth.join('\n')}`);
fs.rmSync(scratch, { recursive: true });
