/** The file cannot be decoded. The message gives the cause, and whoever catches it adds the file and the place. */
export class DecodeError extends Error {}
export class EndOfBytes extends DecodeError {}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

/** A position in some bytes. Reading past their end throws. */
export class ByteReader {
  readonly bytes: Buffer;
  at = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  /** Moves on by `length` bytes, and returns where they start. */
  skip(length: number): number {
    if (!(length >= 0 && length <= this.bytes.length - this.at)) throw new EndOfBytes('its data ends too soon');
    this.at += length;
    return this.at - length;
  }

  byte(): number {
    return this.bytes[this.skip(1)];
  }

  take(length: number): Buffer {
    return this.bytes.subarray(this.skip(length), this.at);
  }

  rest(): Buffer {
    return this.take(this.bytes.length - this.at);
  }

  uint32(): number {
    return this.bytes.readUInt32LE(this.skip(4));
  }

  varint(): number {
    for (let value = 0, weight = 1; weight < 2 ** 70; weight *= 128) {
      const byte = this.byte();
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
    throw new DecodeError('a number has too many digits');
  }

  zigzag(): number {
    const value = this.varint();
    return value % 2 === 0 ? value / 2 : -(value + 1) / 2;
  }
}
