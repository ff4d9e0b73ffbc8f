import type { ReadSink, Split } from '../../formats/input-format.ts';
import { inputFormat } from '../../formats/readers.ts';
import type { TableSchema } from '../../job/table.ts';
import type { Outcome } from '../../task/spec.ts';

/**
 * Checks where the mappers guessed that their splits begin. `outcomes` has a gap for each that did not finish.
 * The splits of those that ran are made certain in place, reading here whatever no mapper read from the right start.
 * Says whether every guess was right, without which neither the job's result nor its failure counts.
 */
export async function confirmSplits(
  splits: Split[],
  outcomes: (Outcome | undefined)[],
  table: TableSchema,
  signal: AbortSignal,
) {
  const nowhere: ReadSink = { row() {}, reject() {}, warn() {}, began() {}, progress: () => signal.throwIfAborted() };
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
    ended = isKnown ? isKnown.ended : await (await inputFormat(split.format)).read(split, table, nowhere);
  }
  return areAllRight;
}
