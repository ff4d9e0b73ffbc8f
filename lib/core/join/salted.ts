// The salted join. A repartition join sends all the rows of one key to one reducer, so a hot key, which has far more rows
// than the others, leaves that reducer working alone. This join counts the keys first, and shuffles each row under
// [key, salt], where the salt is a small number. The side that has more rows of a hot key deals them out among the
// salts, and the other side sends a copy of its rows to every salt. Each salt is then joined by itself, as in
// repartition.ts. The price is the count, for which both sides are stored and read twice.
import { count, sum } from '../job/aggregators.ts';
import type { Rows } from '../job/rows.ts';
import { assert } from '../support/assert.ts';
import { hashKey, holdsNull, type Key } from '../values/keys/keys.ts';
import { HashTable } from './hash-table.ts';
import { joinReducer } from './repartition.ts';
import type { JoinRow, Sides } from './sides.ts';
import { HELD, STREAMED, type Tagged, tagged } from './tagged.ts';
import { MatchCounter } from './tally.ts';

const MOST_HOT_KEYS = 100;
const MOST_SALTS = 64;
/** Every salt gets at least this many rows, so the copies are always fewer than the pairs that the key makes. */
const ROWS_PER_SALT = 8;

type SaltedKey = readonly [key: Key, salt: number];

interface HotKey {
  /** The tag of the side whose rows are dealt out. */
  dealt: number;
  salts: number;
}

/** A side input with the most frequent keys. The counts are exact, so a task that is run again finds the same keys. */
function hotKeysOf({ held, streamed }: Sides) {
  return held
    .mapValues((): number => 0)
    .union(streamed.mapValues(() => 1))
    .filter((key) => !holdsNull(key))
    .aggregate({ all: count(), streamed: sum() })
    .flatMap<{ key: Key; dealt: number; rows: number }>((key, counts, emit) => {
      const inStreamed = Number(counts.streamed);
      const rows = Math.max(inStreamed, counts.all - inStreamed);
      if (rows >= 2 * ROWS_PER_SALT) emit({ key, dealt: rows === inStreamed ? STREAMED : HELD, rows });
    })
    .top(MOST_HOT_KEYS, ({ key, rows }) => [-rows, key])
    .keyBy(
      ({ key }) => key,
      ({ dealt, rows }): HotKey => ({ dealt, salts: Math.min(MOST_SALTS, Math.floor(rows / ROWS_PER_SALT)) }),
    )
    .sideInput((entries) => {
      const table = new HashTable(entries);
      return (key: Key) => {
        const row = table.first(key);
        return row < 0 ? undefined : (table.valueAt(row) as HotKey);
      };
    });
}

export function saltedJoin(given: Sides): Rows<JoinRow> {
  // A semi or anti join only asks whether the right side has a key, so one row for each of those keys is enough.
  assert(given.pairs || !given.holdsLeft, 'a salted semi or anti join holds the right side');
  const sides = given.pairs ? given : { ...given, held: given.held.aggregate(count()) };
  const hotKeys = hotKeysOf(sides);

  // A row's salt comes from its place in a batch. A random salt would differ when a task is run again, and the
  // reducers that had read the first attempt would then repeat or miss rows.
  const salted = tagged(sides, HELD)
    .union(tagged(sides, STREAMED))
    .select((key, record) => [key, record] as const)
    .batches()
    .using(hotKeys)
    .map<SaltedKey, Tagged>((batch, emit) => {
      const turns = new Map<HotKey, number>();
      for (const [place, [key, record]] of batch.entries()) {
        const hot = hotKeys.value(key);
        // A null key matches nothing, so its rows can go anywhere.
        if (!hot) emit([key, holdsNull(key) ? place % MOST_SALTS : 0], record);
        else if (hot.dealt !== record[0]) {
          (record[0] === HELD ? sides.heldMatches : sides.streamedMatches).count++;
          for (let salt = 0; salt < hot.salts; salt++) emit([key, salt], record);
        } else {
          const turn = turns.get(hot) ?? place;
          turns.set(hot, turn + 1);
          emit([key, turn % hot.salts], record);
        }
      }
    });

  // A copied row is sure to have a match, though maybe not under each salt. So it never comes out alone, and its
  // match was counted once, above.
  const join = joinReducer(sides);
  const joinWithHeldCopied = joinReducer({ ...sides, heldAlone: 'none', heldMatches: new MatchCounter() });
  const joinWithStreamedCopied = joinReducer({ ...sides, streamedAlone: 'none', streamedMatches: new MatchCounter() });
  return salted
    .using(hotKeys)
    .sortValues((record) => record[0])
    .partitionBy(([key, salt], reducers) => ((hashKey(key) >>> 0) + salt) % reducers)
    .reduce<JoinRow>(([key], records, emit, task) => {
      const hot = hotKeys.value(key);
      const joinOfKey = !hot ? join : hot.dealt === STREAMED ? joinWithHeldCopied : joinWithStreamedCopied;
      joinOfKey(key, records, emit, task);
    });
}
