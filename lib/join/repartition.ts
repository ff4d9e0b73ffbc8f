// The repartition join, in the improved form of Blanas et al. (SIGMOD 2010). Both sides are tagged and shuffled by key.
// The tag is in the sort key, so a reducer meets a key's held rows first and can stream the rest without keeping them.

import type { Rows } from '../job/rows.ts';
import { holdsNull, type Key } from '../values/keys.ts';
import { emitHeld, emitPairs, emitStreamed, frozen, type JoinRow, type Sides } from './sides.ts';

export const HELD = 0;
export const STREAMED = 1;
type Tagged = readonly [tag: number, value: unknown];

/** `accepts` narrows the matches among rows of one key. It is not for joins that give held rows by themselves. */
export function repartitionJoin(sides: Sides, accepts?: (streamed: never, held: never) => boolean): Rows<JoinRow> {
  const tagged = (side: Sides['held'], tag: number) =>
    side.map<Key, Tagged>((key, value, emit) => emit(key, [tag, value]));

  return tagged(sides.held, HELD)
    .union(tagged(sides.streamed, STREAMED))
    .sortValues((record) => record[0])
    .reduce<JoinRow>((key, records, emit, task) => {
      const held = task.list<unknown>();
      const canMatch = !holdsNull(key);
      let inMemory: (readonly unknown[])[] | undefined;
      let heldMatched = false;

      for (const record of records) {
        const value = record[1];
        if (record[0] === HELD) {
          held.push(value);
          continue;
        }
        let matched = false;
        if (canMatch && held.length > 0 && !sides.pairs && !accepts) matched = true;
        else if (canMatch && held.length > 0) {
          if (!held.hasSpilled) inMemory ??= frozen([...held.blocks()]);
          for (const block of inMemory ?? held.blocks()) {
            const matches = accepts ? block.filter((each) => accepts(value as never, each as never)) : block;
            emitPairs(sides, key, inMemory ? value : frozen(value), matches, emit);
            matched ||= matches.length > 0;
          }
        }
        emitStreamed(sides, key, value, matched, emit);
        heldMatched ||= matched;
      }
      if (sides.heldAlone !== 'none') for (const value of held) emitHeld(sides, key, value, heldMatched, emit);
    });
}
