// Time and peak memory of shuffle-heavy work at one and at ten times the rows.
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { formatCount, MB } from '../lib/core/support/sizes.ts';
import { checkSorted } from './answers.ts';
import { Cache, typedPath } from './cache.ts';
import { THIS_BUILD } from './contenders.ts';
import { loadIntoPageCache } from './heats.ts';

import { timeProcess } from './timed-process.ts';

const USAGE = `npm run bench:memory -- [sort] [ratings] [DIR] [options]

Runs both kinds of work unless one is named. DIR holds real-size movie data; without it, that is generated.

  --scale X    the size of the generated data (1)
  --cache DIR  where it is kept ($MILLRACE_BENCH_CACHE, or .cache)`;

const KINDS = ['sort', 'ratings'];

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { scale: { type: 'string', default: '1' }, cache: { type: 'string' }, help: { type: 'boolean' } },
});
const scale = Number(flags.scale);
const named = positionals.filter((word) => KINDS.includes(word));
const [movieFolder, ...surplus] = positionals.filter((word) => !KINDS.includes(word)).map(typedPath);
if (flags.help || !(scale > 0) || surplus.length > 0 || (movieFolder && !fs.existsSync(movieFolder))) {
  console.error(USAGE);
  process.exit(flags.help ? 0 : 2);
}

const cache = new Cache(flags.cache);
const scratch = cache.scratch();
const output = path.join(scratch, 'output.csv');
const millrace = (...args: string[]) =>
  timeProcess([process.execPath, THIS_BUILD, ...args], { MILLRACE_STATE_DIR: scratch });

interface Figures {
  seconds: number;
  peak: number;
}

async function measure(name: string, data: string, memory: number, ...job: string[]): Promise<Figures> {
  loadIntoPageCache(data);
  fs.rmSync(output, { force: true });
  const { seconds } = await millrace('run', ...job, '--data', data, `--memory=${memory}MB`, '--output', output);
  const [run] = JSON.parse((await millrace('history', '--limit=1', '--format=json')).printed);
  const megabytes = [run.shuffled_bytes, run.peak_memory].map((bytes) => Math.round(bytes / MB));
  console.log(`| ${[name, `${memory}MB`, formatCount(run.read_rows), seconds.toFixed(2), ...megabytes].join(' | ')} |`);
  return { seconds, peak: run.peak_memory };
}

function growth(name: string, memory: number, small: Figures, large: Figures): string {
  const time = (large.seconds / small.seconds).toFixed(1);
  const peak = (large.peak / small.peak).toFixed(2);
  return `For the ${name} under ${memory}MB, ten times the rows take ${time} times the time and ${peak} times the memory.`;
}

async function sort(): Promise<string[]> {
  const sorted = async (name: string, data: string) => {
    const figures = await measure(name, data, 128, 'bench/workloads/sort.ts');
    await checkSorted(path.join(data, 'records.csv'), output, 'text');
    return figures;
  };
  const usual = await cache.data('sort', scale);
  const tenfold = await cache.data('sort', 10 * scale);
  return [growth('sort', 128, await sorted('sort', usual), await sorted('the same, ten times the rows', tenfold))];
}

async function ratings(): Promise<string[]> {
  const tenth = await cache.data('movies', scale / 10);
  const whole = movieFolder ?? (await cache.data('movies', scale));
  const genres = path.join(whole, 'movie_genres_100.csv');
  const join = (strategy: string) => [
    'bench/workloads/ratings-join.ts',
    `--input=genres=${genres}`,
    `--join=${strategy}`,
  ];
  const sentences: string[] = [];
  for (const memory of [32, 128]) {
    const small = await measure(
      'repartition join of ratings with 100 genre rows',
      tenth,
      memory,
      ...join('repartition'),
    );
    const large = await measure('the same, ten times the rows', whole, memory, ...join('repartition'));
    sentences.push(growth('join', memory, small, large));
  }
  const hotMovie = Number.parseInt(fs.readFileSync(genres, 'utf8'), 10);
  await measure('the same, 90% on one key', whole, 128, ...join('repartition'), `--param=hot=${hotMovie}`);
  await measure('broadcast join', whole, 128, ...join('broadcast'));
  await measure('count by user and movie, all written out', whole, 128, 'bench/workloads/ratings-counts.ts');
  return sentences;
}

const isChosen = (kind: string) => named.length === 0 || named.includes(kind);
console.log('| Work | --memory | Rows | Seconds | MB shuffled | Peak MB of a process |');
console.log('| --- | --- | --- | --- | --- | --- |');
const sentences = [...(isChosen('sort') ? await sort() : []), ...(isChosen('ratings') ? await ratings() : [])];
console.log(`\n${sentences.join('\n')}`);
