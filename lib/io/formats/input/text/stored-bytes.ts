const READ_BYTES = 1 << 16;

/** A file's bytes from its start, for a decoder that takes as many at a time as it can use. */
export class StoredBytes {
  /** Read and not yet taken. A later `fill` may overwrite them. */
  pending: Buffer = Buffer.alloc(0);
  private buffer = Buffer.alloc(0);
  private readonly read: (into: Uint8Array) => Promise<number>;

  /** `read` fills what it is given, unless the file ends first. */
  constructor(read: (into: Uint8Array) => Promise<number>) {
    this.read = read;
  }

  /** Has at least `count` bytes pending, or else all that are left. False if none is. */
  async fill(count = 1): Promise<boolean> {
    const held = this.pending.length;
    if (held >= count) return true;
    if (this.buffer.length < count + READ_BYTES) this.buffer = Buffer.allocUnsafeSlow(count + READ_BYTES);
    this.pending.copy(this.buffer);
    this.pending = this.buffer.subarray(0, held + (await this.read(this.buffer.subarray(held))));
    return this.pending.length > 0;
  }

  take(count: number): void {
    this.pending = this.pending.subarray(count);
  }

  /** Passes over the zeros with which tapes and block devices pad a compressed stream. False at the file's end. */
  async skipPadding(): Promise<boolean> {
    while (await this.fill()) {
      const at = this.pending.findIndex((byte) => byte !== 0);
      this.take(at < 0 ? this.pending.length : at);
      if (at >= 0) return true;
    }
    return false;
  }
}

/** Gives the contents of a compressed file, a piece at a time. A piece is valid until the next is asked for. */
export type Decompress = (input: StoredBytes, fail: (problem: string) => Error) => AsyncGenerator<Uint8Array>;
