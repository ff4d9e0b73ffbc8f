// Each contender is a whole process that starts from the files and writes its whole answer.
import fs from 'node:fs';
import path from 'node:path';
import { buildSync } from 'esbuild';
import { type Cache, PYTHON_PATH } from './cache.ts';
import type { Peer } from './cases.ts';

export const CORES = 2;
export const THIS_BUILD = 'dist/millrace.js';

export interface Contender {
  name: string;
  /** `answer` becomes a file, or a folder of parts. Its extension gives the format. */
  command(answer: string): string[];
  /** The extension of its answer, if it cannot write the one that the others do. */
  answerFormat?: 'jsonl';
  env?: Record<string, string>;
  /** It prints how long it took after starting up. It gets no warm-up, and has its own number of repeats. */
  isSpark?: boolean;
}

/** The command of a build of Millrace, given it or the folder of its package. */
export function commandOfBuild(given: string): string {
  const file = [path.join(given, THIS_BUILD), given].find((each) => fs.existsSync(each) && fs.statSync(each).isFile());
  if (!file) throw new Error(`There is no build of Millrace at ${given}: it has no ${THIS_BUILD}.`);
  return file;
}

export const millrace = (name: string, args: string[], build = THIS_BUILD): Contender => ({
  name,
  command: (answer) => [process.execPath, build, ...args, '--output', answer],
});

function baseline(job: string, data: string): Contender {
  const outfile = '.cache/bench/baseline.js';
  buildSync({
    entryPoints: ['bench/baseline/main.ts'],
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    outfile,
  });
  const files = job === 'words' ? ['words.txt'] : ['movie_genres_100.csv', 'ratings.csv'];
  return {
    name: 'baseline',
    command: (answer) => [
      process.execPath,
      outfile,
      path.basename(job),
      answer,
      ...files.map((file) => path.join(data, file)),
    ],
    answerFormat: 'jsonl',
  };
}

export function peer(name: Peer, job: string, data: string, { python }: Cache): Contender {
  if (name === 'baseline') return baseline(job, data);
  const script =
    (folder: string, ...args: string[]) =>
    (answer: string) => [python, `bench/${folder}/query.py`, data, ...args, job, answer];
  const env = { PYTHONPATH: PYTHON_PATH };
  if (name === 'duckdb' || name === 'mrjob') return { name, command: script(name, `${CORES}`), env };
  if (name === 'polars') return { name, command: script(name), env: { ...env, POLARS_MAX_THREADS: `${CORES}` } };
  return {
    name,
    command: script('spark', `${CORES}`, name === 'spark' ? 'dataframe' : 'rdd'),
    env: {
      PYTHONPATH: [PYTHON_PATH, path.resolve('bench/spark')].join(path.delimiter),
      PYSPARK_PYTHON: python,
      SPARK_LOCAL_IP: '127.0.0.1',
    },
    isSpark: true,
  };
}
