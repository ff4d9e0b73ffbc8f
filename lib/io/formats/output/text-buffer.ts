import type { DateTime } from '../../../core/values/types/time.ts';
import { MOST_DIGIT_BYTES, NOT_WRITTEN, putNumber, putTime } from './digits.ts';

/** Longer text is quicker to test with a pattern and to have Node encode. */
const SHORT_TEXT = 96;

/** A 1 for each ASCII character that a pattern matches. */
export const asciiMatching = (pattern: RegExp): Uint8Array =>
  Uint8Array.from({ length: 128 }, (_, code) => Number(pattern.test(String.fromCharCode(code))));

const NO_STOPS = new Uint8Array(128);

/** UTF-8 in a buffer that grows. A `try` method adds nothing, and returns false, if the value is not a plain one. */
export class TextBuffer {
  bytes = Buffer.allocUnsafeSlow(1 << 12);
  view = new DataView(this.bytes.buffer);
  length = 0;
  private capacity = this.bytes.length;

  /** Makes room for `count` more bytes, which may replace `bytes` and `view`. */
  reserve(count: number): void {
    if (this.length + count > this.capacity) this.grow(count);
  }

  private grow(count: number): void {
    this.capacity = Math.max(2 * this.capacity, this.length + count);
    const larger = Buffer.allocUnsafeSlow(this.capacity);
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = new DataView(larger.buffer);
  }

  addByte(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  addText(text: string): void {
    if (text.length < 24 && this.tryText(text, NO_STOPS)) return;
    this.reserve(text.length < 1 << 16 ? 3 * text.length : Buffer.byteLength(text));
    this.length += this.bytes.write(text, this.length);
  }

  /** Takes short text with no surrogate and none of the characters in `stops`. */
  tryText(text: string, stops: Uint8Array): boolean {
    const count = text.length;
    if (count > SHORT_TEXT) return false;
    this.reserve(3 * count);
    const { bytes } = this;
    let at = this.length;
    for (let i = 0; i < count; i++) {
      const unit = text.charCodeAt(i);
      if (unit < 0x80) {
        if (stops[unit] !== 0) return false;
        bytes[at++] = unit;
        continue;
      }
      if (unit >> 11 === 0x1b) return false;
      if (unit >= 0x800) bytes[at++] = 0xe0 | (unit >> 12);
      bytes[at++] = unit >= 0x800 ? 0x80 | ((unit >> 6) & 0x3f) : 0xc0 | (unit >> 6);
      bytes[at++] = 0x80 | (unit & 0x3f);
    }
    this.length = at;
    return true;
  }

  tryQuoted(text: string, stops: Uint8Array): boolean {
    this.addByte(0x22);
    const isAdded = this.tryText(text, stops);
    if (isAdded) this.addByte(0x22);
    else this.length--;
    return isAdded;
  }

  addNumber(value: number): void {
    this.reserve(MOST_DIGIT_BYTES);
    const end = putNumber(this.view, this.length, value);
    if (end === NOT_WRITTEN) this.addText(`${value}`);
    else this.length = end;
  }

  tryTime(time: DateTime): boolean {
    this.reserve(MOST_DIGIT_BYTES);
    const end = putTime(this.view, this.length, time);
    if (end !== NOT_WRITTEN) this.length = end;
    return end !== NOT_WRITTEN;
  }
}
