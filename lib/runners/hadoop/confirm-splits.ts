import type { ReadSink, Split } from '../../formats/input/input-format.ts';
import { MAX_RECORD_BYTES } from '../../formats/input/limits.ts';
import { inputFormat } from '../../formats/input/readers.ts';
import type { TableSchema } from '../../job/table.ts';
import type { Outcome } from '../../task/spec.ts';

type Outcomes = (Outcome | undefined)[];

/** Reads a split only to learn where it ends. */
async function endOf(split: Split, table: TableSchema, signal: AbortSignal): Promise<number> {
  const nowhere: ReadSink = { row() {}, reject() {}, warn() {}, began() {}, progress: () => signal.throwIfAborted() };
  return (await inputFormat(split.format)).read(split, table, nowhere);
}

/**
 * Whether a mapper that failed began at a record. Hadoop has killed the others, and reading all their splits could take
 * hours. But no record is so long that a reader who sets out further back than that would be lost in the same way.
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
 * Checks where the mappers guessed that their splits begin. `outcomes` has a gap for each that did not finish.
 * The splits of those that ran are made certain in place, reading here whatever no mapper read from the right start.
 * Says whether every guess was right, without which neither the job's result nor its failure counts.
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
    else if (outcome?.failure) break; // It is a real one, so nothing after it matters.
    if (i === last || !splits[i + 1].guessed) continue;
    const isKnown = !isWrong && outcome?.result;
    ended = isKnown ? isKnown.ended : await endOf(split, table, signal);
  }
  return areAllRight;
}
