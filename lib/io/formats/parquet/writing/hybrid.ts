// Parquet's mix of runs and bit-packing, for levels and for numbers in a dictionary.
import type { ByteBuffer } from '../../../../core/values/codec/byte-buffer.ts';

/** A shorter run is not worth breaking off the packed groups for. */
const SHORTEST_RUN = 24;

function writeVarint(to: ByteBuffer, value: number): void {
  let rest = value;
  for (; rest > 0x7f; rest >>>= 7) to.bytes[to.length++] = rest | 0x80;
  to.bytes[to.length++] = rest;
}

/** Groups of eight, the last filled up with zeros. */
function writePacked(to: ByteBuffer, values: Int32Array, start: number, end: number, bits: number): void {
  if (start === end) return;
  const groups = (end - start + 7) >> 3;
  writeVarint(to, 2 * groups + 1);
  const { view } = to;
  const after = to.length + groups * bits;
  let at = to.length;
  let word = 0;
  let used = 0;
  for (let i = start; i < end; i++) {
    word |= values[i] << used;
    used += bits;
    if (used < 32) continue;
    view.setInt32(at, word, true);
    at += 4;
    used -= 32;
    word = values[i] >>> (bits - used);
  }
  for (; at < after; at += 4, word = 0) view.setInt32(at, word, true);
  to.length = after;
}

/** Appends the first `count` values, none of which has more than `bits` bits, which is under 32. */
export function writeHybrid(to: ByteBuffer, values: Int32Array, count: number, bits: number): void {
  to.reserve(Math.ceil((count * (bits + 4)) / 8) + 64);
  let unwritten = 0;
  for (let at = 0; at < count; ) {
    let end = at + 1;
    while (end < count && values[end] === values[at]) end++;
    if (end - at < SHORTEST_RUN) {
      at += 8;
      continue;
    }
    writePacked(to, values, unwritten, at, bits);
    writeVarint(to, 2 * (end - at));
    to.view.setInt32(to.length, values[at], true);
    to.length += (bits + 7) >> 3;
    at = end;
    unwritten = end;
  }
  writePacked(to, values, unwritten, count, bits);
}
