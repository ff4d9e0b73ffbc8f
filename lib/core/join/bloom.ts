// The Bloom join. Every worker makes a Bloom filter of the held side's keys, and map tasks test the other side's against
// it. Only the rows that may match are shuffled, to a repartition join. It pays when most rows have no match.
import type { Rows } from '../job/rows.ts';
import { type Room, WorkerValue } from '../job/worker-value.ts';
import { hashKey, holdsNull, type Key, mix } from '../values/keys/keys.ts';
import { repartitionJoin } from './repartition.ts';
import { emitStreamed, type JoinRow, type Sides } from './sides.ts';

/** With so many, under one key in a hundred passes that should not. */
const BITS_PER_KEY = 16;

/** A key sets four bits of one word, so testing it takes one trip to memory. */
class BloomFilter {
  private readonly words: Int32Array;

  /** A filter that is short of room lets more rows pass, and is never wrong. */
  constructor(hashes: Iterable<number>, room?: Room) {
    let count = 0;
    for (const _ of hashes) count++;
    const bytes = Math.min((count * BITS_PER_KEY) / 8, (room?.left ?? Infinity) / 2);
    this.words = new Int32Array(Math.max(1, Math.ceil(bytes / 4)));
    room?.take(bytes);
    for (const hash of hashes) this.words[this.wordOf(hash)] |= bitsOf(hash);
  }

  mayHave(key: Key): boolean {
    const hash = hashKey(key);
    const bits = bitsOf(hash);
    return (this.words[this.wordOf(hash)] & bits) === bits;
  }

  private wordOf(hash: number): number {
    return Math.floor(((hash >>> 0) / 2 ** 32) * this.words.length);
  }
}

function bitsOf(hash: number): number {
  const other = mix(~hash);
  // A shift goes by the last five bits of its count.
  return (1 << other) | (1 << (other >> 5)) | (1 << (other >> 10)) | (1 << (other >> 15));
}

export function bloomJoin(sides: Sides): Rows<JoinRow> {
  const hashes = sides.held.filter((key) => !holdsNull(key)).select((key) => hashKey(key));
  const filter = new WorkerValue((all: Iterable<number>, room) => new BloomFilter(all, room), hashes.node);
  const streamed = sides.streamed.using(filter);
  const joined = repartitionJoin({ ...sides, streamed: streamed.filter((key) => filter.value.mayHave(key)) });
  if (sides.streamedAlone !== 'unmatched') return joined;

  const surelyUnmatched = streamed
    .filter((key) => !filter.value.mayHave(key))
    .flatMap<JoinRow>((key, value, emit) => emitStreamed(sides, key, value, false, emit));
  return joined.union(surelyUnmatched);
}
