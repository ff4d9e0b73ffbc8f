// DELTA_BINARY_PACKED: a first value, then blocks. A block has its least delta, a bit width for each of its miniblocks,
// and the miniblocks, which pack by how much each delta exceeds the least.

let at: usize = 0;

function zigzag(): u64 {
  let value: u64 = 0;
  let byte: u8 = 128;
  for (let shift: u64 = 0; byte >= 128 && shift < 70; shift += 7) {
    byte = load<u8>(at++);
    value |= u64(byte & 127) << shift;
  }
  return (value >> 1) ^ (0 - (value & 1));
}

/** Writes `count` integers of `width` bytes. Returns where the input ends, or 0 if it is damaged. */
export function unpackDeltas(
  from: usize,
  end: usize,
  to: usize,
  count: u32,
  width: u32,
  miniblocks: u32,
  miniblockSize: u32,
): usize {
  at = from;
  let value = zigzag();
  store<u64>(to, value);
  for (let done: u32 = 1; done < count; ) {
    if (at >= end) return 0;
    const least = zigzag();
    const bitWidths = at;
    at += miniblocks;
    for (let miniblock: u32 = 0; miniblock < miniblocks && done < count; miniblock++) {
      if (at > end) return 0;
      const bits = u32(load<u8>(bitWidths + miniblock));
      const bytes = (miniblockSize >> 3) * bits;
      if (bits > 64 || bytes > end - at) return 0;
      const mask = bits === 64 ? ~u64(0) : (u64(1) << bits) - 1;
      const last = min(count, done + miniblockSize);
      for (let bit: u32 = 0; done < last; bit += bits) {
        const address = at + (bit >> 3);
        let excess = load<u64>(address) >> (bit & 7);
        if (bits + (bit & 7) > 64) excess |= load<u64>(address, 8) << (64 - (bit & 7));
        value += least + (excess & mask);
        store<u64>(to + done++ * width, value);
      }
      at += bytes;
    }
  }
  return at <= end ? at : 0;
}
