import type { TableSchema } from '../core/job/table.ts';
import type { ReadSink, Split } from '../core/plan/input-format.ts';
import type { Outcome } from '../core/task/spec.ts';
import { MAX_RECORD_BYTES } from '../io/formats/input/limits.ts';
import { inputFormat } from '../io/formats/input/readers.ts';

type Outcomes = (Outcome | undefined)[];

/** Reads a split only to learn where it ends. */
async function endOf(split: Split, table: TableSchema, signal: AbortSignal): Promise<number> {
  const nowhere: ReadSink = { row() {}, reject() {}, warn() {}, began() {}, progress: () => signal.throwIfAborted() };
  return (await inputFormat(split.format)).read(split, table, nowhere);
}

/**
 * Whether a mapper that failed began at the start of a record. Hadoop has killed the other mappers, and reading all the
 * splits before this one could take hours. So this reads only from further back than the longest record that is allowed.
 */
async function beganRightly(
  failed: number,
  splits: Split[],
  outcomes: Outcomes,
  table: TableSchema,
  signal: AbortSignal,
) {
  let from = failed;
  while (splits[from].guessed && splits[failed].start - splits[from].start <= MAX_RECORD_BYTES) from--;
  let ended: number | undefined;
  for (let i = from; i < failed; i++) {
    const isKnown = outcomes[i]?.result && (ended === undefined || outcomes[i]?.began === ended);
    const split = ended === undefined ? splits[i] : { ...splits[i], start: ended, guessed: false };
    ended = isKnown ? outcomes[i]?.result?.ended : await endOf(split, table, signal);
  }
  return from === failed || outcomes[failed]?.began === undefined || ended === outcomes[failed]?.began;
}

/**
 * Says whether every mapper guessed rightly where its split's first record begins. If one did not, neither the job's
 * result nor its failure can be believed. `outcomes` has a gap for each mapper that did not finish.
 * It also sets the true start of each split in `splits`, reading here any split that no mapper read from its true start.
 */
export async function confirmSplits(splits: Split[], outcomes: Outcomes, table: TableSchema, signal: AbortSignal) {
  const failed = outcomes.findIndex((outcome) => outcome?.failure);
  if (failed >= 0 && (await beganRightly(failed, splits, outcomes, table, signal))) return true;
  const last = outcomes.findLastIndex(Boolean);
  let areAllRight = true;
  let ended: number | undefined;
  for (const [i, split] of splits.slice(0, last + 1).entries()) {
    const outcome = outcomes[i];
    const wasGuessed = split.guessed && ended !== undefined;
    const isWrong = wasGuessed && outcome !== undefined && outcome.began !== ended;
    if (wasGuessed) Object.assign(split, { start: ended, guessed: false });
    if (isWrong) areAllRight = false;
    else if (outcome?.failure) break; // The failure is real, so nothing after it matters.
    if (i === last || !splits[i + 1].guessed) continue;
    const isKnown = !isWrong && outcome?.result;
    ended = isKnown ? isKnown.ended : await endOf(split, table, signal);
  }
  return areAllRight;
}
