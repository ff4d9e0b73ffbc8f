import { setImmediate } from 'node:timers/promises';
import type { TableSchema } from '../job/table.ts';
import type { ReadSink, Split } from '../plan/input-format.ts';
import { toFailure } from '../task/failure.ts';
import type { Io } from '../task/io.ts';
import { badRecordError } from '../task/read-split.ts';
import type { Failure, Outcome, TaskSettings } from '../task/spec.ts';

/** The tasks of a stage that reads an input. `outcomes` has a gap for each that has not ended. */
export interface Reading {
  splits: readonly Split[];
  outcomes: readonly (Outcome | undefined)[];
  table: TableSchema;
  io: Io;
  badRecords: TaskSettings['badRecords'];
}

/**
 * The failure to report now that task `index` has failed, or undefined if the task only began at a wrong guess.
 * To tell, it needs to know where the file's earlier splits end, and whether they hold a bad line. The tasks for those
 * may be slow, so it reads their splits itself, without running the job's steps.
 */
export async function firstFailure(reading: Reading, index: number, signal: AbortSignal): Promise<Failure | undefined> {
  const { splits, outcomes, table, io, badRecords } = reading;
  const { failure, began } = outcomes[index] as Outcome;
  if (!splits[index].guessed && failure?.name !== 'InputError') return failure;
  const discard: ReadSink = {
    row() {},
    warn() {},
    began() {},
    progress: () => signal.throwIfAborted(),
    reject(bad) {
      if (badRecords === 'fail') throw badRecordError(bad);
    },
  };

  let ended: number | undefined;
  for (let i = splits.findIndex(({ file }) => file.path === splits[index].file.path); i < index; i++) {
    const start = splits[i].guessed ? ended : undefined;
    const outcome = start === undefined || outcomes[i]?.began === start ? outcomes[i] : undefined;
    if (outcome?.failure) return outcome.failure;
    const split = { ...splits[i], start: start ?? splits[i].start, guessed: false };
    try {
      if (!outcome) await setImmediate();
      ended = outcome ? outcome.result.ended : await (await io.inputFormat(split.format)).read(split, table, discard);
    } catch (error) {
      return toFailure(error);
    }
  }
  return splits[index].guessed && began !== ended ? undefined : failure;
}
