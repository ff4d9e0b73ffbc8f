import type { Push } from '../../job/nodes.ts';
import { specialised } from '../../support/specialise.ts';
import { Encoder } from '../../values/codec/encoder.ts';
import { holdsNull, isTime, isTuple, type Key, withoutMinusZero } from '../../values/keys/keys.ts';
import type { TaskContext } from '../context.ts';

const MOST_KINDS = 8;

/** Keys of different kinds are never equal. */
function kindOfKey(key: Key): string {
  if (isTuple(key)) return `[${key.map(kindOfKey).join(', ')}]`;
  if (typeof key === 'string') return 'text';
  return typeof key === 'boolean' ? 'boolean' : isTime(key) ? 'time' : 'number';
}

const counting =
  (tally: { rows: number }, sample: Push, normalise: (key: Key) => Key, next: Push): Push =>
  (key, value) => {
    if (++tally.rows < 1024 || (tally.rows & 1023) === 0) sample(key, value);
    // Only a zero or a tuple can hold -0.
    next(key === 0 || typeof key === 'object' ? normalise(key as Key) : key, value);
  };

/**
 * Counts the records that pass. It samples pairs for their size and kind of key: the first 1024, then one in 1024.
 * A join's keys leave it without -0, as they leave a shuffle, so that every strategy gives the same key.
 */
export function meter(index: number, keyed: boolean, next: Push, context: TaskContext) {
  const encoder = new Encoder(256);
  const tally = { rows: 0, sampled: 0, bytes: 0 };
  const kinds = new Set<string>();
  const sample: Push = (key, value) => {
    encoder.length = 0;
    try {
      if (!holdsNull(key as Key)) kinds.add(kindOfKey(key as Key));
      encoder.write(key);
      encoder.write(value);
    } catch {
      // A value that is never shuffled does not have to be encodable, and the join itself refuses a bad key.
    }
    tally.sampled++;
    tally.bytes += encoder.length;
  };
  const end = () => {
    context.result.meters[index] = {
      rows: tally.rows,
      bytes: Math.round((tally.bytes * tally.rows) / (tally.sampled || 1)),
      keyKinds: [...kinds].slice(0, MOST_KINDS),
    };
    Object.assign(tally, { sampled: 0, bytes: 0 });
    kinds.clear();
  };
  return {
    push: specialised(counting)(tally, keyed ? sample : () => {}, keyed ? withoutMinusZero : (row) => row, next),
    end,
    received: tally,
  };
}
