import fs from 'node:fs';
import path from 'node:path';
import type { Dataset, GeneratedFile, GenerateOptions } from '../../../datasets/dataset.ts';
import { datasets, GENERATORS_VERSION } from '../../../datasets/index.ts';
import { UsageError } from '../../core/support/errors.ts';
import { errorCode } from '../../core/support/files.ts';
import { MB } from '../../core/support/sizes.ts';
import { suggestion } from '../../core/support/suggest.ts';
import { localStorage } from '../../io/storage/local/local.ts';

export function findDataset(name: string): Dataset {
  const found = datasets.find((each) => each.name === name);
  if (found) return found;
  const names = datasets.map((each) => each.name);
  const list = datasets.map((each) => `\n  ${each.name.padEnd(8)}${each.description}`).join('');
  throw new UsageError(`There is no data set "${name}".${suggestion(name, names)} The data sets are:${list}`);
}

/** Lists a generated set's files. Real files have the same names, and this tells them apart. */
interface Manifest extends GenerateOptions {
  version: number;
  sizes: Record<string, number>;
}

const manifestPath = (dataset: Dataset, folder: string): string => path.join(folder, `.generated-${dataset.name}.json`);

function readManifest(dataset: Dataset, folder: string): Manifest | undefined {
  try {
    return JSON.parse(fs.readFileSync(manifestPath(dataset, folder), 'utf8'));
  } catch {
    return undefined;
  }
}

const fileSize = (folder: string, name: string) =>
  fs.statSync(path.join(folder, name), { throwIfNoEntry: false })?.size;

/** The files in `folder` that are still as they were generated. */
export function generatedFilesIn(dataset: Dataset, folder: string): string[] {
  const sizes = readManifest(dataset, folder)?.sizes ?? {};
  return Object.keys(sizes).filter((name) => name === path.basename(name) && fileSize(folder, name) === sizes[name]);
}

/** Whether `millrace data generate` wrote this file, and it still has the size that it was written with. */
export const isGenerated = (file: string): boolean =>
  datasets.some((dataset) => generatedFilesIn(dataset, path.dirname(file)).includes(path.basename(file)));

/** Joins lines into longer texts, as a write for each line would be slow. */
function* inChunks(lines: Iterable<string>): Iterable<string> {
  let text = '';
  for (const line of lines) {
    text += line;
    if (text.length < MB / 8) continue;
    yield text;
    text = '';
  }
  yield text;
}

async function write(file: GeneratedFile, draft: string): Promise<void> {
  if ('lines' in file) return fs.promises.writeFile(draft, inChunks(file.lines()));
  const { writeParquetColumns } = await import('../../io/formats/parquet/writer.ts');
  return writeParquetColumns(draft, file.columns(), { codec: 'GZIP' });
}

export interface Generation extends GenerateOptions {
  /** What to do about a file that is there already. */
  existing: 'refuse' | 'replace' | 'keep';
  onFile?(name: string, size: number): void;
}

/** Writes a data set into a folder. Each file appears whole or not at all. */
export async function generate(dataset: Dataset, folder: string, generation: Generation): Promise<void> {
  const { scale, seed, existing } = generation;
  const files = dataset.generate({ scale, seed });
  const taken = files.map(({ name }) => name).filter((name) => fileSize(folder, name) !== undefined);
  if (existing === 'refuse' && taken.length > 0) {
    throw new UsageError(`${folder} already holds ${taken.join(', ')}. Choose another folder, or pass --overwrite.`);
  }
  const manifest: Manifest = { version: GENERATORS_VERSION, scale, seed, sizes: {} };
  for (const name of generatedFilesIn(dataset, folder)) {
    // A larger scale may have had more files, which a job would read along with the new ones.
    if (existing === 'replace' && !taken.includes(name)) fs.rmSync(path.join(folder, name));
    else manifest.sizes[name] = fs.statSync(path.join(folder, name)).size;
  }
  for (const file of files) {
    try {
      if (existing !== 'keep' || !taken.includes(file.name)) {
        await localStorage.commit(path.join(folder, file.name), existing === 'replace', (draft) => write(file, draft));
      }
    } catch (error) {
      if (existing !== 'keep' || errorCode(error) !== 'EEXIST') throw error;
    }
    manifest.sizes[file.name] = fs.statSync(path.join(folder, file.name)).size;
    // Files that an interrupted run leaves must not pass for real ones. In a cache, the manifest means that all are there.
    if (existing !== 'keep' || file === files.at(-1)) {
      const writeManifest = (draft: string) => fs.promises.writeFile(draft, JSON.stringify(manifest));
      await localStorage.commit(manifestPath(dataset, folder), true, writeManifest);
    }
    generation.onFile?.(file.name, manifest.sizes[file.name]);
  }
}

/** A folder under `cache` with the set at this scale. It is generated on first use, and two processes may do that at once. */
export async function cachedSet(dataset: Dataset, scale: number, cache: string): Promise<string> {
  const folder = path.join(cache, `${dataset.name}-${scale}-v${GENERATORS_VERSION}`);
  const sizes = readManifest(dataset, folder)?.sizes ?? {};
  const changed = Object.keys(sizes).filter((name) => fileSize(folder, name) !== sizes[name]);
  if (Object.keys(sizes).length > 0 && changed.length === 0) return folder;
  for (const name of changed) fs.rmSync(path.join(folder, name), { force: true });
  await generate(dataset, folder, { scale, seed: 1, existing: 'keep' });
  return folder;
}
