import { Cursor, Damage } from './thrift.ts';

/** A length of 15 goes on in the bytes that follow. */
function lengthFrom(start: number, input: Cursor): number {
  let length = start;
  for (let more = start === 15 ? 255 : 0; more === 255; length += more) more = input.byte();
  return length;
}

/** A block alternates literal bytes with copies of earlier output. Returns how much of `output` it fills. */
function expandBlock(block: Buffer, output: Uint8Array): number {
  const input = new Cursor(block);
  let end = 0;
  for (;;) {
    const token = input.byte();
    const literals = lengthFrom(token >> 4, input);
    if (end + literals > output.length) break;
    for (let at = input.skip(literals); at < input.at; at++) output[end++] = block[at];
    if (input.at === block.length) return end;
    const distance = input.byte() | (input.byte() << 8);
    const copyEnd = end + lengthFrom(token & 15, input) + 4;
    if (distance === 0 || distance > end || copyEnd > output.length) break;
    for (; end < copyEnd; end++) output[end] = output[end - distance];
  }
  throw new Damage('a copy reaches outside the page');
}

export function lz4Raw(block: Buffer, size: number): Uint8Array {
  const output = new Uint8Array(size);
  return output.subarray(0, expandBlock(block, output));
}

/** Hadoop puts two lengths before each block. Other writers used the same codec name for one bare block. */
export function lz4(bytes: Buffer, size: number): Uint8Array {
  const output = new Uint8Array(size);
  const input = new Cursor(bytes);
  try {
    let end = 0;
    while (input.at < bytes.length) {
      const frameEnd = end + input.take(4).readUInt32BE();
      while (end < frameEnd) end += expandBlock(input.take(input.take(4).readUInt32BE()), output.subarray(end));
    }
    return output.subarray(0, end);
  } catch {
    return lz4Raw(bytes, size);
  }
}
