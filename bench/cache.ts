// What the benchmarks keep from one run to the next: generated data, and a Python environment with the peers.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { cachedSet, findDataset } from '../lib/tools/data/generate.ts';
import { TPCH_DATASETS } from './cases.ts';
import { WORKLOAD_DATASETS } from './generators.ts';

/** npm runs scripts from the project's root, wherever they were typed. */
export const typedPath = (file: string): string => path.resolve(process.env.INIT_CWD ?? '.', file);

export const PYTHON_PATH = path.resolve('bench/common');

function execute(program: string, ...args: string[]): string {
  const run = spawnSync(program, args, { encoding: 'utf8', env: { ...process.env, PYTHONPATH: PYTHON_PATH } });
  if (run.status === 0) return run.stdout.trim();
  throw new Error(`${[program, ...args].join(' ')} failed: ${run.error?.message ?? run.stderr.trim()}`);
}

export class Cache {
  readonly folder: string;
  readonly python: string;

  constructor(given = process.env.MILLRACE_BENCH_CACHE) {
    this.folder = given ? typedPath(given) : path.resolve('.cache');
    this.python = path.join(this.folder, 'python', 'bin', 'python');
  }

  /** A new folder that goes when this process does. */
  scratch(): string {
    fs.mkdirSync(this.folder, { recursive: true });
    const folder = fs.mkdtempSync(path.join(this.folder, 'scratch-'));
    process.once('exit', () => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
    process.once('SIGINT', () => process.exit(130));
    return folder;
  }

  /** Installs a peer if it is not there, and gives its version. */
  preparePeer(peer: 'duckdb' | 'polars' | 'spark' | 'mrjob'): string {
    try {
      if (peer === 'spark') execute('java', '-version');
      this.install(`bench/${peer}`);
    } catch (error) {
      const needs = peer === 'spark' ? 'Java 17 and Python 3' : 'Python 3';
      throw new Error(
        `${peer} needs ${needs}. To go without it, choose others with --peers.\n${(error as Error).message}`,
      );
    }
    const name = peer === 'spark' ? 'pyspark' : peer;
    return execute(this.python, '-c', `import importlib.metadata as packages; print(packages.version("${name}"))`);
  }

  /** The folder of a data set, which is generated on first use. */
  async data(name: string, scale: number): Promise<string> {
    if (TPCH_DATASETS.includes(name)) {
      const generator = path.join(path.dirname(this.python), 'tpchgen-cli');
      const format = name.slice('tpch-'.length);
      return this.tpchFolder(`${name}-${scale}`, (draft) => execute(generator, format, '-s', `${scale}`, '-o', draft));
    }
    const dataset = WORKLOAD_DATASETS.find((each) => each.name === name) ?? findDataset(name);
    return cachedSet(dataset, scale, path.join(this.folder, 'data'));
  }

  /** A published answer of TPC-H. Only the scales 0.01, 0.1 and 1 have them. */
  published(name: string, scale: number): string | undefined {
    const write = (draft: string) => execute(this.python, 'bench/workloads/tpch/answers.py', `${scale}`, draft);
    const file = path.join(this.tpchFolder(`tpch-answers-${scale}`, write), name);
    return fs.existsSync(file) ? file : undefined;
  }

  private install(folder: string): void {
    if (!fs.existsSync(this.python)) execute('python3', '-m', 'venv', path.join(this.folder, 'python'));
    execute(this.python, '-m', 'pip', 'install', '--quiet', '--requirement', `${folder}/requirements.txt`);
  }

  /** The folder appears only once it is whole. */
  private tpchFolder(name: string, fill: (draft: string) => void): string {
    const folder = path.join(this.folder, 'data', name);
    if (fs.existsSync(folder)) return folder;
    this.install('bench/workloads/tpch');
    const draft = `${folder}.draft`;
    fs.rmSync(draft, { recursive: true, force: true });
    fs.mkdirSync(draft, { recursive: true });
    fill(draft);
    fs.renameSync(draft, folder);
    return folder;
  }
}
