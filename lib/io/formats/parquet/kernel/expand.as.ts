// Snappy and LZ4 both alternate literal bytes with copies of earlier output.
// Each returns where its output ends, or 0 if the input is damaged or the output would pass `limit`.

function copyLiteral(to: usize, from: usize, length: u32): void {
  if (length <= 16) v128.store(to, v128.load(from));
  else memory.copy(to, from, length);
}

/** The source may overlap what is being written, which repeats it. */
function copyEarlier(to: usize, distance: u32, length: u32): void {
  const end = to + length;
  let from = to - distance;
  if (distance >= 16) {
    do {
      v128.store(to, v128.load(from));
      from += 16;
      to += 16;
    } while (to < end);
    return;
  }
  // Each store doubles the pattern, until a whole word of it lies behind.
  for (; to - from < 8 && to < end; to += to - from) store<u64>(to, load<u64>(from));
  for (; to < end; to += 8) {
    store<u64>(to, load<u64>(from));
    from += 8;
  }
}

/** The input starts after its length. */
export function expandSnappy(from: usize, end: usize, start: usize, limit: usize): usize {
  let to = start;
  while (from < end) {
    const tag = u32(load<u8>(from));
    const next = load<u32>(from, 1);
    let length = (tag >> 2) + 1;
    if ((tag & 3) === 0) {
      from++;
      if (length > 60) {
        from += length - 60;
        length = (next & (u32(-1) >> ((64 - length) << 3))) + 1;
        if (from > end || length === 0) return 0;
      }
      if (length > end - from || length > limit - to) return 0;
      inline.always(copyLiteral(to, from, length));
      from += length;
    } else {
      const isShort = (tag & 3) === 1;
      const isLong = (tag & 3) === 3;
      const distance = select<u32>(((tag >> 5) << 8) | (next & 255), select<u32>(next, next & 0xffff, isLong), isShort);
      length = select<u32>(((tag >> 2) & 7) + 4, length, isShort);
      from += (tag & 3) + 1 + u32(isLong);
      if (distance - 1 >= to - start || length > limit - to) return 0;
      inline.always(copyEarlier(to, distance, length));
    }
    to += length;
  }
  return from === end ? to : 0;
}

/** One block. A length of 15 goes on in the bytes that follow. */
export function expandLz4(from: usize, end: usize, start: usize, limit: usize): usize {
  let to = start;
  while (from < end) {
    const token = u32(load<u8>(from++));
    let length = token >> 4;
    for (let more: u32 = length === 15 ? 255 : 0; more === 255; length += more) {
      if (from >= end || length > limit) return 0;
      more = load<u8>(from++);
    }
    if (length > end - from || length > limit - to) return 0;
    inline.always(copyLiteral(to, from, length));
    from += length;
    to += length;
    if (from === end) return to;

    const distance = u32(load<u16>(from));
    from += 2;
    length = (token & 15) + 4;
    for (let more: u32 = length === 19 ? 255 : 0; more === 255; length += more) {
      if (from >= end || length > limit) return 0;
      more = load<u8>(from++);
    }
    if (distance - 1 >= to - start || length > limit - to) return 0;
    inline.always(copyEarlier(to, distance, length));
    to += length;
  }
  return 0;
}
