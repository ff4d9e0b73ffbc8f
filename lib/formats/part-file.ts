import fs from 'node:fs';

const FIRST_BYTES = 1 << 12;
const FLUSH_BYTES = 1 << 18;

/** A part's file behind a buffer. It is open only while it is written to, so a part that is given up leaks nothing. */
export class PartFile {
  /** Callers put bytes at `length` and move that on, after `reserve`. */
  bytes = Buffer.allocUnsafe(FIRST_BYTES);
  length = 0;

  readonly path: string;

  constructor(path: string) {
    this.path = path;
    fs.writeFileSync(path, '');
  }

  /** Makes room for `count` more bytes. It may change `bytes` and `length`. */
  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    this.flush();
    const size = Math.max(count, Math.min(FLUSH_BYTES, 2 * this.bytes.length));
    if (size > this.bytes.length) this.bytes = Buffer.allocUnsafe(size);
  }

  addText(text: string): void {
    this.reserve(3 * text.length);
    this.length += this.bytes.write(text, this.length);
  }

  flush(): void {
    if (this.length > 0) fs.appendFileSync(this.path, this.bytes.subarray(0, this.length));
    this.length = 0;
  }
}
