import vm from 'node:vm';
import { type Caller, type OpenRequest, withRequest } from '../coordinator/prepare.ts';
import { optionsOf } from './flag-values.ts';
import type { Flags } from './flags.ts';
import { interrupt, interruption, say, warn } from './terminal/process.ts';

/** While a job's `plan` holds this thread no signal handler is called, but V8 itself can break in for Ctrl-C. */
function watchPlanning<Planned>(plan: () => Planned): Planned {
  try {
    return vm.runInNewContext('plan()', { plan }, { breakOnSigint: true });
  } catch (error) {
    if ((error as NodeJS.ErrnoException)?.code === 'ERR_SCRIPT_EXECUTION_INTERRUPTED') interrupt();
    throw error;
  }
}

let hasSaidSample = false;

async function sampleFolder(dataset: string): Promise<string> {
  if (!hasSaidSample)
    say('No --data or --input was given, so this uses a small set of generated data. None of its figures are real.');
  hasSaidSample = true;
  return (await import('./sample-data.ts')).sampleFolder(dataset);
}

/** Lets `use` have the job that the flags name. Only with a `printer` do the flags say where its result goes. */
export function withJob<Used>(
  flags: Flags,
  use: (request: OpenRequest) => Promise<Used>,
  printer?: Caller['printer'],
): Promise<Used> {
  const options = {
    ...optionsOf(flags),
    ...(!printer && { output: undefined, format: undefined }),
    signal: interruption,
  };
  return withRequest(flags.job as string, options, { warn, sampleFolder, watchPlanning, printer }, use);
}
