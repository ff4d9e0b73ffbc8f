// The block nested-loop join. Every map task reads the whole held side, block by block, once for each batch of its own
// rows, and tests every pair. It takes any condition and any sizes, and its cost is the product of the two sides.

import { step } from '../job/nodes.ts';
import { Rows } from '../job/rows.ts';
import type { WorkerValue } from '../job/worker-value.ts';
import { checkNotPromised } from '../support/promised.ts';
import { compareKeys, holdsNull } from '../values/keys/keys.ts';
import { ownCopier } from '../values/ownership/copy.ts';
import { mayChangeArguments } from '../values/ownership/effects.ts';
import { freeze, isRefusal, lockIfLarge } from '../values/ownership/lock.ts';
import { emitStreamed, type JoinRow, MANY_ROWS, type Pair, type Sides, swapped } from './sides.ts';

/** Enough that reading the held side again costs little beside the tests, and few enough to stay in the CPU's cache. */
const BATCH_ROWS = 4096;

/** How a pair of rows is tested. */
export interface Test {
  matches(left: Pair, right: Pair): boolean;
  /** Sees each value as it comes into memory. */
  admit?(value: unknown): void;
  /** What `matches` reads. */
  uses?: readonly WorkerValue<unknown>[];
}

export const EQUAL_KEYS: Test = {
  matches: (left, right) => compareKeys(left[0], right[0]) === 0 && !holdsNull(left[0]),
};

/**
 * A predicate sees each row many times, and most change nothing, so copies would be wasted. One that may change its rows
 * gets them frozen. If it then tries to change one, it is called again with copies, and gets copies from then on.
 */
export function testOf(predicate: (left: never, right: never) => boolean, uses: Test['uses']): Test {
  if (!mayChangeArguments(predicate))
    return { matches: (left, right) => predicate(left[1] as never, right[1] as never), uses };
  const copy = ownCopier();
  let isCopying = false;
  return {
    matches(left, right) {
      try {
        if (!isCopying) return predicate(left[1] as never, right[1] as never);
      } catch (error) {
        if (!isRefusal(error)) throw error;
        isCopying = true;
      }
      return predicate(copy(left[1] as never), copy(right[1] as never));
    },
    admit(value) {
      isCopying ||= !freeze(value);
    },
    uses,
  };
}

function loop(sides: Sides, { matches, admit, uses = [] }: Test): Rows<JoinRow> {
  const { holdsLeft } = sides;
  const onDisk = sides.held.sideInput((entries) => entries);
  const pairs = sides.streamed.select((key, value): Pair => [key, value]);
  return new Rows<readonly Pair[]>(step('batches', pairs, false, { is: 'batch', mostRows: BATCH_ROWS }))
    .using(onDisk, ...uses)
    .flatMap<JoinRow>((batch, emit) => {
      const matched = new Uint8Array(batch.length);
      for (const [, value] of batch) admit?.(value);
      let heldRow = 0;
      for (const held of onDisk.value) {
        admit?.(held[1]);
        let rows = 0;
        for (let i = 0; i < batch.length; i++) {
          const streamed = batch[i];
          const isMatch = holdsLeft ? matches(held, streamed) : matches(streamed, held);
          if (!isMatch) continue;
          if (isMatch !== true) checkNotPromised(isMatch, 'joinWhere');
          matched[i] = 1;
          if (!sides.pairs) continue;
          if (++rows === MANY_ROWS) lockIfLarge(held[1]);
          emit(sides.row((holdsLeft ? held : streamed)[0], streamed[1], held[1]));
        }
        if (rows > 0) sides.heldMatches.mark(heldRow);
        heldRow++;
      }
      if (sides.pairs) sides.streamedMatches.count += matched.reduce((sum, each) => sum + each, 0);
      for (const [i, [key, value]] of batch.entries()) emitStreamed(sides, key, value, matched[i] === 1, emit);
    });
}

export function nestedLoopJoin(sides: Sides, test: Test): Rows<JoinRow> {
  if (sides.heldAlone === 'none') return loop(sides, test);
  // No one task knows whether a held row matched anywhere, so a second loop runs the other way round.
  const alone = loop({ ...swapped(sides), pairs: false }, test);
  return sides.pairs ? loop(sides, test).union(alone) : alone;
}
