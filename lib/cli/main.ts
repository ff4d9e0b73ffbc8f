#!/usr/bin/env node
import { DEFAULT_MEMORY } from '../core/plan/settings.ts';
import { MillraceError, UsageError } from '../core/support/errors.ts';
import { addressSpaceFlags, isAddressSpaceLimited, NO_RESERVE_FLAG } from '../core/workers/address-space.ts';
import { ChildWorker } from '../core/workers/child-worker.ts';
import { restartWith } from './restart.ts';
import { exit, interruption, say } from './terminal/process.ts';

if (isAddressSpaceLimited() && !process.execArgv.includes(NO_RESERVE_FLAG))
  await exit(await restartWith(addressSpaceFlags(DEFAULT_MEMORY)));

const words = process.argv.slice(2);
// A worker takes as long to start as the command takes to load, so the first one starts before the flags are read.
// If no run takes it, it ends with this process.
const isUsualRun = words[0] === 'run' && !words.some((word) => /^(--memory|--runner|--help|-h$)/.test(word));
const firstWorker = isUsualRun ? new ChildWorker(DEFAULT_MEMORY, 1) : undefined;
firstWorker?.start();

Error.stackTraceLimit = 40;
try {
  const { dispatch } = await import('./dispatch.ts');
  await exit(Number((await dispatch(words, firstWorker)) ?? 0));
} catch (error) {
  if (interruption.aborted) await exit(130);
  const isForeseen = error instanceof MillraceError || (error as NodeJS.ErrnoException)?.syscall;
  say(`millrace: ${isForeseen ? (error as Error).message : ((error as Error)?.stack ?? error)}`);
  await exit(error instanceof UsageError ? 2 : 1);
}
