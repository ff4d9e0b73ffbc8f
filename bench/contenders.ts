// Each contender is a whole process that starts from the files and leaves its answer as JSON lines.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Peer } from './cases.ts';

export const CORES = 2;
export const CACHE = path.resolve('.cache');
export const SCRATCH = path.join(CACHE, 'bench', `run-${process.pid}`);
const ANSWER = path.join(SCRATCH, 'answer.jsonl');
const PYTHON = path.join(CACHE, 'spark', 'bin', 'python');

export interface Contender {
  name: string;
  command: string[];
  /** It prints its answer. The others write it to a file, or to a folder of parts. */
  prints?: boolean;
  /** It prints how long it took after starting up. It gets no warm-up, and has its own number of repeats. */
  isSpark?: boolean;
}

export interface Run {
  seconds: number;
  afterStartUp?: number;
  rows: Record<string, unknown>[];
}

export const millrace = (name: string, flags: string[]): Contender => ({
  name,
  command: [process.execPath, 'dist/millrace.js', 'run', ...flags, '--format', 'jsonl'],
  prints: true,
});

export function peer(name: Peer, job: string, dataset: string, data: string): Contender {
  if (name === 'duckdb') {
    const script = path.join(CACHE, 'bench', 'duckdb', 'query.js');
    return { name, command: [process.execPath, script, `bench/duckdb/${dataset}.sql`, job, data, ANSWER, `${CORES}`] };
  }
  const api = name === 'spark' ? 'dataframe' : 'rdd';
  return { name, command: [PYTHON, 'bench/spark/query.py', data, `${CORES}`, api, job, ANSWER], isSpark: true };
}

function execute([program, ...args]: string[], stdout: number | 'pipe' = 'pipe'): string {
  const env = {
    ...process.env,
    MILLRACE_STATE_DIR: path.join(SCRATCH, 'state'),
    PYSPARK_PYTHON: PYTHON,
    PYTHONPATH: path.resolve('bench/spark'),
    SPARK_LOCAL_IP: '127.0.0.1',
  };
  const run = spawnSync(program, args, {
    env,
    encoding: 'utf8',
    stdio: ['ignore', stdout, 'pipe'],
    maxBuffer: 2 ** 28,
  });
  if (run.status === 0) return run.stdout;
  const reason = run.error?.message ?? run.stderr.trim().split('\n').slice(-12).join('\n');
  throw new Error(`${[program, ...args].join(' ')} failed: ${reason}`);
}

function readAnswer(): Run['rows'] {
  const parts = fs.statSync(ANSWER).isDirectory()
    ? fs.readdirSync(ANSWER).flatMap((name) => (name.startsWith('part-') ? path.join(ANSWER, name) : []))
    : [ANSWER];
  const lines = parts.flatMap((part) => fs.readFileSync(part, 'utf8').split('\n'));
  return lines.filter((line) => line !== '').map((line) => JSON.parse(line));
}

export function runOnce({ command, prints, isSpark }: Contender): Run {
  fs.rmSync(ANSWER, { recursive: true, force: true });
  const stdout = prints ? fs.openSync(ANSWER, 'w') : undefined;
  try {
    const began = performance.now();
    const printed = execute(command, stdout);
    const seconds = (performance.now() - began) / 1000;
    const afterStartUp = isSpark ? Number(printed.trim().split('\n').at(-1)) : undefined;
    return { seconds, afterStartUp, rows: readAnswer() };
  } finally {
    if (stdout !== undefined) fs.closeSync(stdout);
  }
}

/** Installs PySpark into a virtual environment of its own if it is not there, and gives its version. */
export function prepareSpark(): string {
  try {
    execute(['java', '-version']);
    if (!fs.existsSync(PYTHON)) execute(['python3', '-m', 'venv', path.join(CACHE, 'spark')]);
    execute([PYTHON, '-m', 'pip', 'install', '--quiet', '--requirement', 'bench/spark/requirements.txt']);
    return execute([PYTHON, '-c', 'import pyspark; print(pyspark.__version__)']).trim();
  } catch (error) {
    throw new Error(
      `Spark needs Java 17 and Python 3. To go without it, pass --peers duckdb.\n${(error as Error).message}`,
    );
  }
}
