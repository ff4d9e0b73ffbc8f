import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../../core/support/errors.ts';
import { formatSize } from '../../core/support/sizes.ts';
import { download } from '../../tools/data/download.ts';
import { findDataset, generate, generatedFilesIn } from '../../tools/data/generate.ts';
import { say } from '../terminal/process.ts';

interface DataFlags {
  dataset: string;
  dir: string;
  overwrite?: boolean;
}

function checkFolder(dir: string): void {
  if (dir === '') throw new UsageError('Name a folder to hold the data.');
  let existing = path.resolve(dir);
  while (!fs.existsSync(existing)) existing = path.dirname(existing);
  if (!fs.statSync(existing).isDirectory()) throw new UsageError(`${existing} is a file, not a folder.`);
}

export async function generateData(flags: DataFlags & { scale?: string; seed?: string }): Promise<void> {
  const dataset = findDataset(flags.dataset);
  const [scale, seed] = [Number(flags.scale ?? 1), Number(flags.seed ?? 1)];
  if (!(scale > 0 && Number.isFinite(scale))) {
    throw new UsageError(`--scale takes a number above 0, where 1 is real size, not "${flags.scale}".`);
  }
  if (!Number.isSafeInteger(seed) || flags.seed === '')
    throw new UsageError(`--seed takes a whole number, not "${flags.seed}".`);
  checkFolder(flags.dir);
  await generate(dataset, flags.dir, {
    scale,
    seed,
    existing: flags.overwrite ? 'replace' : 'refuse',
    onFile: (name, size) => say(`${formatSize(size).padStart(8)}  ${name}`),
  });
  say(`Generated the ${dataset.name} data in ${flags.dir}, at scale ${scale} with seed ${seed}. None of it is real.`);
}

/** Rewrites one line on a terminal. A pipe gets a new line every ten seconds. */
function progressOf(name: string) {
  const { isTTY, columns } = process.stderr;
  let shown = Date.now();
  return {
    show(bytes: number, total: number | undefined) {
      if (Date.now() - shown < (isTTY ? 100 : 10_000)) return;
      shown = Date.now();
      const share = total ? ` of ${formatSize(total)} (${Math.floor((100 * bytes) / total)}%)` : '';
      const line = `${formatSize(bytes).padStart(8)}${share}  ${name}`;
      process.stderr.write(isTTY ? `\r${line.slice(0, (columns || 80) - 1)}\x1b[K` : `${line}\n`);
    },
    clear: () => isTTY && process.stderr.write('\r\x1b[K'),
  };
}

export async function downloadData(flags: DataFlags & { mirror?: string }): Promise<void> {
  const { dir, mirror, overwrite = false } = flags;
  const dataset = findDataset(flags.dataset);
  if (mirror !== undefined && !(/^https?:\/\//.test(mirror) && URL.canParse(mirror))) {
    throw new UsageError(`--mirror takes an http:// or https:// address, not "${mirror}".`);
  }
  checkFolder(dir);
  const [generated] = generatedFilesIn(dataset, dir);
  if (generated)
    throw new UsageError(`${dir} holds generated data, such as ${generated}. Keep real data in another folder.`);

  for (const { name, url } of dataset.downloads) {
    const file = path.join(dir, name);
    const isKept = !overwrite && fs.existsSync(file);
    if (!isKept) {
      const address = mirror ? `${mirror.replace(/\/$/, '')}/${encodeURIComponent(name)}` : url;
      const progress = progressOf(name);
      await download(address, file, { overwrite, onProgress: progress.show }).finally(progress.clear);
    }
    const note = isKept ? ' was there already (--overwrite fetches it again)' : '';
    say(`${formatSize(fs.statSync(file).size).padStart(8)}  ${name}${note}`);
  }

  const missing = Object.entries(dataset.elsewhere).filter(([name]) => !fs.existsSync(path.join(dir, name)));
  if (missing.length === 0) return;
  say(`These have no stable public address. Get them yourself, and save them in ${dir} under these names:`);
  for (const [name, table] of missing) say(`  ${name}\n    from ${table.schema.source}`);
}
