// The broadcast join. Every worker hashes the whole held side, once, and map tasks stream the other side past it.
// The large side is never shuffled, but the small one has to fit in each worker's memory.
import { count } from '../job/aggregators.ts';
import type { Rows } from '../job/rows.ts';
import type { Key } from '../values/keys.ts';
import { HashTable } from './hash-table.ts';
import { emitHeld, emitPairs, emitStreamed, type JoinRow, type Sides } from './sides.ts';

/** Finds the held values that a streamed key matches. */
export interface Index {
  get(key: Key): readonly unknown[];
}

const hashed = (entries: Iterable<[Key, unknown]>): Index => new HashTable(entries);

export function broadcastJoin(sides: Sides, indexOf = hashed): Rows<JoinRow> {
  const index = sides.held.sideInput(indexOf);
  const joined = sides.streamed.using(index).flatMap<JoinRow>((key, value, emit) => {
    const matches = index.value.get(key);
    emitPairs(sides, key, value, matches, emit);
    emitStreamed(sides, key, value, matches.length > 0, emit);
  });
  if (sides.heldAlone === 'none') return joined;

  // No one task knows whether a held row matched anywhere, so the keys that did are gathered in a small shuffle.
  const matchedKeys = sides.streamed
    .using(index)
    .filter((key) => index.value.get(key).length > 0)
    .aggregate(count())
    .sideInput(hashed);
  const alone = sides.held
    .using(matchedKeys)
    .flatMap<JoinRow>((key, value, emit) => emitHeld(sides, key, value, matchedKeys.value.get(key).length > 0, emit));
  return sides.pairs ? joined.union(alone) : alone;
}
