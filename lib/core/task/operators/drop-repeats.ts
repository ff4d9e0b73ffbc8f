import type { Push } from '../../job/nodes.ts';
import { compareBytes, hashBytes } from '../../values/codec/byte-buffer.ts';
import { Encoder } from '../../values/codec/encoder.ts';
import { mix } from '../../values/keys/keys.ts';
import { doubled, firstSlot, isCrowded, nextSlot } from '../../values/keys/slots.ts';
import type { TaskContext } from '../context.ts';

/**
 * The map side of `distinct`. It keeps the bytes of the records that it has passed on, and forgets them all when they
 * fill its share of memory. Invariant: it drops a record only if this task has passed on one with the same bytes.
 */
export function dropRepeats(keyed: boolean, next: Push, context: TaskContext) {
  context.addHolder();
  const seen = new Encoder(1 << 14);
  /** Pairs of a hash, and one more than where the record's bytes start. */
  let slots = new Int32Array(2 * 64);
  let count = 0;
  const end = () => {
    seen.length = count = 0;
    slots.fill(0);
  };
  const push: Push = (a, b) => {
    const start = seen.length;
    seen.write(a);
    if (keyed) seen.write(b);
    const size = seen.length - start;
    const hash = mix(hashBytes(seen.view, start, seen.length));
    let slot = firstSlot(slots, hash);
    for (; slots[slot + 1] !== 0; slot = nextSlot(slots, slot)) {
      // No record's bytes begin another's, so there is no need to compare sizes.
      if (slots[slot] !== hash || compareBytes(seen.view, slots[slot + 1] - 1, seen.view, start, size) !== 0) continue;
      seen.length = start;
      return;
    }
    slots[slot] = hash;
    slots[slot + 1] = start + 1;
    if (seen.length + 32 * ++count > Math.min(context.holderBudget, 2 ** 30)) end();
    else if (isCrowded(slots, count)) slots = doubled(slots);
    next(a, b);
  };
  return { push, end };
}
