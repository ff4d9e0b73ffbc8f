// The repartition join, in the improved form of Blanas et al. (SIGMOD 2010). Mappers tag the rows of both sides, and the
// shuffle brings each key's rows to one reducer. The tag is the sort key, so the reducer gets the held side's rows first.
// It keeps those, and pairs each streamed row with them as it goes by. The price is that both sides are sorted and moved.
//
// jobs/joins/repartition.ts is the same for one inner join. This one serves every kind of join, either way round.
import type { ReduceTask } from '../job/nodes.ts';
import type { Rows } from '../job/rows.ts';
import { holdsNull, type Key } from '../values/keys/keys.ts';
import { type Emit, emitHeld, emitStreamed, type JoinRow, type Sides } from './sides.ts';
import { HELD, HeldRows, keyOf, STREAMED, type Tagged, tagged } from './tagged.ts';

export function repartitionJoin(sides: Sides): Rows<JoinRow> {
  return tagged(sides, HELD)
    .union(tagged(sides, STREAMED))
    .sortValues((row) => row[0])
    .reduce(joinReducer(sides));
}

export function joinReducer(sides: Sides) {
  // A semi or anti join may only ask whether the key has a held row at all.
  const needsAllHeld = sides.pairs || sides.heldAlone !== 'none';

  function pair(key: Key, streamed: Tagged, held: HeldRows, emit: Emit): void {
    for (const row of held.all()) emit(sides.row(keyOf(sides.holdsLeft ? row : streamed, key), streamed[1], row[1]));
  }

  return (key: Key, rows: Iterable<Tagged>, emit: Emit, task: ReduceTask): void => {
    const held = new HeldRows(task);
    const canMatch = !holdsNull(key);
    let matches = 0;
    for (const row of rows) {
      if (row[0] === STREAMED) {
        const matched = canMatch && held.length > 0;
        if (matched) matches++;
        if (matched && sides.pairs) pair(key, row, held, emit);
        if (sides.streamedAlone !== 'none') emitStreamed(sides, keyOf(row, key), row[1], matched, emit);
      } else if (held.length === 0 || needsAllHeld) held.push(row);
    }
    if (sides.heldAlone !== 'none')
      for (const row of held.all()) emitHeld(sides, keyOf(row, key), row[1], matches > 0, emit);
    // For the run's report.
    sides.streamedMatches.count += matches;
    if (matches > 0) sides.heldMatches.count += held.length;
  };
}
