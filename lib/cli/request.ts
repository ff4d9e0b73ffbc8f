import os from 'node:os';
import path from 'node:path';
import vm from 'node:vm';
import { type Caller, type PreparedRequest, prepare } from '../coordinator/prepare.ts';
import { MillraceError } from '../core/support/errors.ts';
import { errorCode } from '../core/support/files.ts';
import { optionsOf } from './flag-values.ts';
import type { Flags } from './flags.ts';
import { interrupt, interruption, sayOnce, warn } from './terminal/process.ts';

/** While a job's `plan` holds this thread no signal handler is called, but V8 itself can break in for Ctrl-C. */
function watchPlanning<Planned>(plan: () => Planned): Planned {
  try {
    return vm.runInNewContext('plan()', { plan }, { breakOnSigint: true });
  } catch (error) {
    if ((error as NodeJS.ErrnoException)?.code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') interrupt();
    throw error;
  }
}

function cacheFolder(): string {
  const { MILLRACE_STATE_DIR, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const usual = process.platform === 'darwin' ? 'Library/Caches' : '.cache';
  return MILLRACE_STATE_DIR || path.join(XDG_CACHE_HOME || LOCALAPPDATA || path.join(os.homedir(), usual), 'millrace');
}

/** The folder of the small generated set that a job runs on when it is given no data. */
async function sampleFolder(dataset: string): Promise<string> {
  sayOnce('No --data or --input was given, so this uses a small set of generated data. None of its figures are real.');
  const { cachedSet, findDataset } = await import('../tools/data/generate.ts');
  const [found, cache] = [findDataset(dataset), path.join(cacheFolder(), 'samples')];
  try {
    return await cachedSet(found, found.sampleScale, cache);
  } catch (error) {
    if (!errorCode(error)) throw error;
    const advice = 'Set MILLRACE_STATE_DIR to a folder that you can write to, or pass --data.';
    throw new MillraceError(`Could not generate sample data in ${cache}: ${(error as Error).message}. ${advice}`);
  }
}

/** Prepares the job that the flags name. Only with a `printer` do the flags say where its result goes. */
export function prepareFromFlags(flags: Flags, printer?: Caller['printer']): Promise<PreparedRequest> {
  const options = {
    ...optionsOf(flags),
    ...(!printer && { output: undefined, format: undefined }),
    signal: interruption,
  };
  return prepare(flags.job as string, options, { warn, sampleFolder, watchPlanning, printer });
}
