// The block nested-loop join. Every map task reads the whole held side, block by block, once for each batch of its own
// rows, and tests every pair. It takes any condition and any sizes, and its cost is the product of the two sides.

import type { Rows } from '../job/rows.ts';
import type { WorkerValue } from '../job/worker-value.ts';
import type { Key } from '../values/keys.ts';
import { emitStreamed, frozen, type JoinRow, type Sides, swapped } from './sides.ts';

export type Pair = readonly [key: Key, value: unknown];
export type Matches = (streamed: Pair, held: Pair) => boolean;

function loop(sides: Sides, matches: Matches, uses: readonly WorkerValue<unknown>[]): Rows<JoinRow> {
  const onDisk = sides.held.sideInput((entries) => entries);
  return sides.streamed
    .select((key, value): Pair => [key, value])
    .batches()
    .using(onDisk, ...uses)
    .flatMap<JoinRow>((batch, emit) => {
      const matched = new Uint8Array(batch.length);
      for (const held of onDisk.value) {
        for (let i = 0; i < batch.length; i++) {
          if (!matches(batch[i], held)) continue;
          matched[i] = 1;
          if (sides.pairs) emit(sides.row(batch[i][0], frozen(batch[i][1]), frozen(held[1])));
        }
      }
      for (const [i, [key, value]] of batch.entries()) emitStreamed(sides, key, value, matched[i] === 1, emit);
    });
}

/** `uses` is what `matches` reads. */
export function nestedLoopJoin(
  sides: Sides,
  matches: Matches,
  uses: readonly WorkerValue<unknown>[] = [],
): Rows<JoinRow> {
  if (sides.heldAlone === 'none') return loop(sides, matches, uses);
  // No one task knows whether a held row matched anywhere, so a second loop runs the other way round.
  const alone = loop({ ...swapped(sides), pairs: false }, (held, streamed) => matches(streamed, held), uses);
  return sides.pairs ? loop(sides, matches, uses).union(alone) : alone;
}
