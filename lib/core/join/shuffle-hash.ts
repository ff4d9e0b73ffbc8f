// The shuffle-hash join. Both sides are shuffled into buckets by the hash of their keys, and no row is sorted by key.
// A reducer hashes one bucket of the held side at a time, and streams that bucket of the other side past it.

import type { SpillingList } from '../job/nodes.ts';
import type { Rows } from '../job/rows.ts';
import { compareKeys, hashKey, type Key } from '../values/keys/keys.ts';
import { HashTable } from './hash-table.ts';
import { type Emit, emitHeld, finishStreamed, type JoinRow, type Pair, type Sides } from './sides.ts';
import { HELD, STREAMED } from './tagged.ts';
import type { JoinTally } from './tally.ts';

const BUCKETS = 1024;
/** A bucket's keys are sampled, so that a warning about a hot key can name the key and not its bucket. */
const SAMPLED_EVERY = 257;
type Tagged = readonly [tag: number, key: Key, value: unknown];

/** Boyer and Moore's vote. If one key is more than half of those added, it ends as the leader. */
class MajorityVote {
  leader: Key = null;
  private lead = 0;

  add(key: Key): void {
    if (this.lead === 0) this.leader = key;
    this.lead += compareKeys(key, this.leader) === 0 ? 1 : -1;
  }
}

/** Joins streamed rows with held rows that fit in memory. */
function hashJoin(sides: Sides, held: readonly Pair[], emit: Emit) {
  const table = new HashTable(held);
  /** By the first row of each key. */
  const matched = new Uint8Array(table.rows);
  return {
    /** Says whether the row matched. */
    probe(key: Key, value: unknown): boolean {
      const first = table.first(key);
      if (first < 0) return false;
      const isFirstMatch = matched[first] === 0;
      matched[first] = 1;
      for (let row = first; row >= 0 && sides.pairs; row = table.next(row)) {
        if (isFirstMatch) sides.heldMatches.count++;
        emit(sides.row(sides.holdsLeft ? table.keyOf(row, key) : key, value, table.valueAt(row)));
      }
      return true;
    },
    finish(): void {
      if (sides.heldAlone === 'none') return;
      for (const [key, value] of held) emitHeld(sides, key, value, matched[table.first(key)] === 1, emit);
    },
  };
}

/** For a bucket too large to hash at once: a pass over the streamed rows for each block of the held ones. */
function joinInBlocks(sides: Sides, held: SpillingList<Pair>, streamed: SpillingList<Pair>, emit: Emit): void {
  const matchedBits = new Uint8Array(Math.ceil(streamed.length / 8));
  for (const block of held.blocks()) {
    const join = hashJoin(sides, block, emit);
    let row = 0;
    for (const [key, value] of streamed) {
      if (join.probe(key, value)) matchedBits[row >>> 3] |= 1 << (row & 7);
      row++;
    }
    join.finish();
  }
  let row = 0;
  for (const [key, value] of streamed) {
    finishStreamed(sides, key, value, (matchedBits[row >>> 3] & (1 << (row & 7))) !== 0, emit);
    row++;
  }
}

export function shuffleHashJoin(sides: Sides, tally: JoinTally): Rows<JoinRow> {
  const bucketed = (side: Sides['held'], tag: number) =>
    side.map<number, Tagged>((key, value, emit) => emit(hashKey(key) & (BUCKETS - 1), [tag, key, value]));

  return bucketed(sides.held, HELD)
    .union(bucketed(sides.streamed, STREAMED))
    .sortValues((record) => record[0])
    .reduce<JoinRow>((_bucket, records, emit, task) => {
      const held = task.list<Pair>();
      const waiting = task.list<Pair>();
      let join: ReturnType<typeof hashJoin> | undefined;
      const common = new MajorityVote();
      let rows = 0;
      for (const [tag, key, value] of records) {
        if (++rows % SAMPLED_EVERY === 0) common.add(key);
        if (tag === HELD) held.push([key, value]);
        else if (held.hasSpilled) waiting.push([key, value]);
        else {
          join ??= hashJoin(sides, [...held], emit);
          finishStreamed(sides, key, value, join.probe(key, value), emit);
        }
      }
      if (rows > (tally.commonKey?.groupRows ?? 0)) tally.commonKey = { key: common.leader, groupRows: rows };
      if (join) join.finish();
      else joinInBlocks(sides, held, waiting, emit);
    });
}
