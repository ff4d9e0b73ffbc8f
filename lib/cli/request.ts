import vm from 'node:vm';
import { type Caller, type PreparedRequest, prepare } from '../coordinator/prepare.ts';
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

async function sampleFolder(dataset: string): Promise<string> {
  sayOnce('No --data or --input was given, so this uses a small set of generated data. None of its figures are real.');
  return (await import('./sample-data.ts')).sampleFolder(dataset);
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
