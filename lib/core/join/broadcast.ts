// The broadcast join. Every worker hashes the whole held side, once, and map tasks stream the other side past it.
// The large side is never shuffled. The price is that the small one has to fit in each worker's memory.
//
// jobs/joins/broadcast.ts is the same for one inner join. This one serves every kind of join, either way round.
import { count } from '../job/aggregators.ts';
import type { Rows } from '../job/rows.ts';
import type { WorkerValue } from '../job/worker-value.ts';
import { specialised } from '../support/specialise.ts';
import type { Key } from '../values/keys/keys.ts';
import { HashTable } from './hash-table.ts';
import { type Emit, emitHeld, inEveryWorker, type JoinRow, type Pair, type Sides } from './sides.ts';

export function broadcastJoin(sides: Sides): Rows<JoinRow> {
  // Build. A semi or anti join needs only the keys.
  const table = inEveryWorker(
    sides.held,
    (entries, room) => new HashTable(sides.pairs ? entries : keysOnly(entries), room),
  );
  // Probe.
  const joined = sides.streamed.using(table).flatMap(specialised(probe)(table, sides));
  if (sides.heldAlone === 'none') return joined;
  const alone = heldRowsAlone(table, sides);
  return sides.pairs ? joined.union(alone) : alone;
}

/** The mapper. It looks a streamed row's key up, and emits the row with each held row that it finds. */
function probe(held: WorkerValue<HashTable>, { pairs, holdsLeft, streamedAlone, heldMatches, streamedMatches }: Sides) {
  return (key: Key, value: unknown, emit: Emit): void => {
    const table = held.value;
    const first = table.first(key);
    if (first >= 0 && pairs) {
      streamedMatches.count++;
      if (!heldMatches.isMarked(first)) heldMatches.markKey(table, first);
      for (let row = first; row >= 0; row = table.next(row)) {
        const match = table.valueAt(row);
        emit(
          holdsLeft ? { key: table.keyOf(row, key), left: match, right: value } : { key, left: value, right: match },
        );
      }
    } else if (streamedAlone === (first >= 0 ? 'matched' : 'unmatched')) {
      emit(holdsLeft ? { key, left: undefined, right: value } : { key, left: value, right: undefined });
    }
  };
}

/** No one task knows whether a held row matched anywhere, so the keys that did are gathered in a small shuffle. */
function heldRowsAlone(table: WorkerValue<HashTable>, sides: Sides): Rows<JoinRow> {
  const matching = sides.streamed.using(table).filter((key) => table.value.first(key) >= 0);
  const matched = inEveryWorker(matching.aggregate(count()), (entries, room) => new HashTable(entries, room));
  return sides.held
    .using(matched)
    .flatMap<JoinRow>((key, value, emit) => emitHeld(sides, key, value, matched.value.first(key) >= 0, emit));
}

function* keysOnly(entries: Iterable<Pair>): Iterable<Pair> {
  for (const [key] of entries) yield [key, null];
}
