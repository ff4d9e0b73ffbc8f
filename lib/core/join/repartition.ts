// The repartition join, in the improved form of Blanas et al. (SIGMOD 2010). Mappers tag the rows of both sides, and the
// shuffle brings each key's rows to one reducer. The tag is the sort key, so the reducer gets the held side's rows first.
// It keeps those, and pairs each streamed row with them as it goes by. The price is that both sides are sorted and moved.
//
// jobs/joins/repartition.ts is the same for one inner join. This one serves every kind of join, either way round.
import type { ReduceTask } from '../job/nodes.ts';
import type { Rows } from '../job/rows.ts';
import { holdsNull, type Key } from '../values/keys/keys.ts';
import { type Emit, emitHeld, finishStreamed, type JoinRow, type Sides } from './sides.ts';
import { HELD, HeldRows, keyOf, STREAMED, type Tagged, tagged } from './tagged.ts';

/** Narrows the matches among rows of one key. It is not for joins that give held rows by themselves. */
type Accepts = (streamed: never, held: never) => boolean;

export function repartitionJoin(sides: Sides, accepts?: Accepts): Rows<JoinRow> {
  const isPaired = sides.pairs || accepts !== undefined;
  return tagged(sides, HELD, isPaired)
    .union(tagged(sides, STREAMED, isPaired))
    .sortValues((row) => row[0])
    .reduce(joinReducer(sides, accepts));
}

export function joinReducer(sides: Sides, accepts?: Accepts) {
  // A semi or anti join may only ask whether the key has a held row at all.
  const needsAllHeld = sides.pairs || sides.heldAlone !== 'none' || accepts !== undefined;

  /** Emits the streamed row with each held row that it matches, and says whether there was any. */
  function pair(key: Key, streamed: Tagged, held: HeldRows, emit: Emit): boolean {
    let matched = false;
    for (const row of held.all()) {
      if (accepts && !accepts(streamed[1] as never, row[1] as never)) continue;
      if (!sides.pairs) return true;
      emit(sides.row(keyOf(sides.holdsLeft ? row : streamed, key), streamed[1], row[1]));
      matched = true;
    }
    return matched;
  }

  return (key: Key, rows: Iterable<Tagged>, emit: Emit, task: ReduceTask): void => {
    const held = new HeldRows(task);
    const canMatch = !holdsNull(key);
    let anyMatched = false;
    for (const row of rows) {
      if (row[0] === STREAMED) {
        const matched = canMatch && pair(key, row, held, emit);
        finishStreamed(sides, keyOf(row, key), row[1], matched, emit);
        anyMatched ||= matched;
      } else if (held.length === 0 || needsAllHeld) held.push(row);
    }
    if (anyMatched) sides.heldMatches.count += held.length;
    if (sides.heldAlone !== 'none')
      for (const row of held.all()) emitHeld(sides, keyOf(row, key), row[1], anyMatched, emit);
  };
}
