import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { crc32 } from 'node:zlib';
import type { Job } from '../../core/job/job.ts';
import { UsageError } from '../../core/support/errors.ts';
import { isFile } from '../../core/support/files.ts';
import { suggestion } from '../../core/support/suggest.ts';
import type { JobModule } from '../../core/task/spec.ts';
import { createFolder, removeFolder } from '../../core/workers/workspace.ts';
import { importJob } from './import-job.ts';
import { withSourceLine } from './source-line.ts';

const DIST = fileURLToPath(new URL('.', import.meta.url));
const BUNDLED = path.join(DIST, 'jobs');

export interface LoadedJob {
  /** As the user gave it. */
  name: string;
  /** The file that its author wrote. */
  source: string;
  /** That file, and every file that it imports. */
  codeFiles: string[];
  isBundled: boolean;
  /** The compiled job, which workers import. */
  module: JobModule;
  definition: Job;
  /** The temporary folder that it was compiled into, for its caller to remove. */
  folder?: string;
}

export function bundledJobNames(): string[] {
  const files = fs.readdirSync(BUNDLED, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.mjs'));
  return files.map((file) => file.slice(0, -'.mjs'.length).replaceAll(path.sep, '/')).sort();
}

function notFound(name: string): UsageError {
  if (!/^[./\\]|\.[cm]?[jt]s$/.test(name)) {
    return new UsageError(
      `There is no job "${name}".${suggestion(name, bundledJobNames())} "millrace list" shows them all.`,
    );
  }
  const folder = path.dirname(name);
  const neighbours = fs.existsSync(folder) && !isFile(folder) ? fs.readdirSync(folder) : [];
  return new UsageError(`There is no job file ${name}.${suggestion(path.basename(name), neighbours)}`);
}

/** The file that a name stands for: `my-job` will do for my-job.ts. */
function fileNamed(name: string): string {
  const file = ['', '.ts', '.mts', '.cts', '.js', '.mjs', '.cjs'].map((ending) => name + ending).find(isFile);
  if (file === undefined) throw notFound(name);
  return path.resolve(file);
}

/** A bundled job by its name, or a TypeScript or JavaScript file, which is compiled into a temporary folder. */
export async function loadJob(name: string, tempDir: string): Promise<LoadedJob> {
  const bundled = path.join(BUNDLED, `${name}.mjs`);
  const isBundled = /^[\w-]+\/[\w.-]+$/.test(name) && isFile(bundled);
  const source = isBundled ? path.join(DIST, '..', 'jobs', `${name}.ts`) : fileNamed(name);
  const folder = isBundled ? undefined : createFolder(tempDir);
  const module = { path: folder ? path.join(fs.realpathSync(folder), 'job.mjs') : bundled };
  try {
    const compiled = folder ? await (await import('./compile-job.ts')).compileJob(source, module.path) : [bundled];
    return {
      name,
      source,
      codeFiles: [source, ...compiled],
      isBundled,
      module,
      folder,
      definition: await importJob(module, name),
    };
  } catch (error) {
    const shown = withSourceLine(error, module);
    if (folder) removeFolder(folder);
    throw shown;
  }
}

/** One of our own commands' jobs: a module in dist/ whose default export makes a job from `argument`. */
export async function internalJob(name: string, file: string, argument: unknown): Promise<LoadedJob> {
  const module = { path: path.join(DIST, file), argument };
  return {
    name,
    source: module.path,
    codeFiles: [module.path],
    isBundled: true,
    module,
    definition: await importJob(module),
  };
}

/** Changes when the job's code does, or Millrace's: the worker's file names its chunks by their contents. */
export function codeChecksum({ module }: LoadedJob): string {
  const parts = [
    fs.readFileSync(module.path),
    fs.readFileSync(path.join(DIST, 'worker.js')),
    JSON.stringify(module.argument ?? null),
  ];
  return parts.map((part) => `${part.length}:${crc32(part)}`).join(' ');
}

export const HAND_WRITTEN = ['broadcast', 'repartition'];

/** A sibling, named `QUERY.broadcast`, `QUERY.repartition` or `QUERY.aggregate`, answers that query in another way. */
export const queryOf = (name: string): string =>
  name.replace(/\.(broadcast|repartition|aggregate)(?=(\.[cm]?[jt]s)?$)/, '');
