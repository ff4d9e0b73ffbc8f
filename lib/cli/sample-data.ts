import os from 'node:os';
import path from 'node:path';
import { MillraceError } from '../core/support/errors.ts';
import { errorCode } from '../core/support/files.ts';
import { cachedSet, findDataset } from '../tools/data/generate.ts';

function cacheFolder(): string {
  const { MILLRACE_STATE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return MILLRACE_STATE_DIR || path.join(XDG_CACHE_HOME || LOCALAPPDATA || path.join(os.homedir(), usual), 'millrace');
}

/** The folder of the small generated set that a job runs on when it is given no data. */
export async function sampleFolder(dataset: string): Promise<string> {
  const [found, cache] = [findDataset(dataset), path.join(cacheFolder(), 'samples')];
  try {
    return await cachedSet(found, found.sampleScale, cache);
  } catch (error) {
    if (!errorCode(error)) throw error;
    const advice = 'Set MILLRACE_STATE_DIR to a folder that you can write to, or pass --data.';
    throw new MillraceError(`Could not generate sample data in ${cache}: ${(error as Error).message}. ${advice}`);
  }
}
