import type { BadRecord, ReadSink, Split } from '../../../../core/plan/input-format.ts';
import { InputError } from '../../../../core/support/errors.ts';
import { formatSize } from '../../../../core/support/sizes.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import { countIn, lineAtPosition } from './line-numbers.ts';
import { isSeekable, openText, type TextLayout, type TextSource } from './source.ts';

/** Small enough to stay in the processor's cache while it is parsed. */
const READ_BYTES = 1 << 18;
/** The most that a window's bytes need. A kernel reserves this much: pages that are never written take no memory. */
export const WINDOW_BYTES = MAX_RECORD_BYTES + READ_BYTES + 256;

export const NOT_UTF8 = 'is not valid UTF-8. If the file is in a code page, name it, as in --encoding windows-1252';

type WindowSink = Pick<ReadSink, 'progress' | 'cache'>;

/**
 * A stretch of a split's text that slides along it, so that a file of any size is read in little memory.
 * `bytes[at]` up to `bytes[length]` is still to be parsed.
 */
export class TextWindow {
  /** Unless they were given, `readMore` may replace them with longer ones. There is always room after `length`. */
  bytes: Buffer;
  at = 0;
  length = 0;
  /** Nothing follows `length`. */
  isAtEnd = false;
  /** The position in the text of `bytes[0]`. */
  offset: number;
  private readonly split: Split<TextLayout>;
  private readonly source: TextSource;
  private readonly sink: WindowSink;
  /** The line that an index is on. Counting starts at the first bad record, or at once in a file that cannot seek. */
  private counted?: { index: number; line: number };

  private constructor(split: Split<TextLayout>, source: TextSource, sink: WindowSink, bytes: Buffer, offset: number) {
    this.split = split;
    this.source = source;
    this.sink = sink;
    this.bytes = bytes;
    this.offset = offset;
  }

  /** Lends `use` a window at the split's start, or at the byte before a guessed one. A kernel gives its own `bytes`. */
  static async over<Result>(
    split: Split<TextLayout>,
    sink: WindowSink,
    use: (window: TextWindow) => Promise<Result>,
    bytes: Buffer = Buffer.alloc(0),
  ): Promise<Result> {
    const offset = split.start - (split.guessed ? 1 : 0);
    const source = await openText(split.file, split.layout, offset, split.end);
    try {
      const window = new TextWindow(split, source, sink, bytes, offset);
      if (!isSeekable(split.layout)) await window.lineAt(0);
      await window.readMore();
      return await use(window);
    } finally {
      source.close();
    }
  }

  get position(): number {
    return this.offset + this.at;
  }

  /** Whether what is still to be parsed is already as long as a record may be. */
  get isFull(): boolean {
    return this.length - this.at > MAX_RECORD_BYTES;
  }

  /** Drops what is before `at`, which moves every index, and reads on. */
  async readMore(): Promise<void> {
    if (this.isFull)
      throw await this.error(this.at, `a record is longer than the limit of ${formatSize(MAX_RECORD_BYTES)}`);
    if (this.counted) this.counted = { index: 0, line: await this.lineAt(this.at) };
    this.bytes.copyWithin(0, this.at, this.length);
    this.offset += this.at;
    this.length -= this.at;
    this.at = 0;
    // Reading as much again as is held keeps a long record from being scanned over and over.
    const wanted = Math.max(Math.min(READ_BYTES, this.split.end - this.offset + 4096), this.length, 4096);
    const end = Math.min(this.length + wanted, MAX_RECORD_BYTES + 1);
    if (end >= this.bytes.length) this.grow(Math.min(WINDOW_BYTES, 2 * end));
    const into = this.bytes.subarray(this.length, end);
    const count = await this.source.read(into);
    this.length += count;
    this.isAtEnd = count < into.length;
    const done = isSeekable(this.split.layout) ? this.offset + this.length - this.split.start : this.source.bytesRead();
    this.sink.progress(Math.max(0, Math.min(done, this.split.bytes)));
  }

  private grow(size: number): void {
    const longer = Buffer.allocUnsafeSlow(size);
    this.bytes.copy(longer, 0, 0, this.length);
    this.bytes = longer;
  }

  /** Moves past every byte for which `isSkipped` holds. False at the end of the text. */
  async passOver(isSkipped: (byte: number) => boolean): Promise<boolean> {
    for (;;) {
      while (this.at < this.length && isSkipped(this.bytes[this.at])) this.at++;
      if (this.at < this.length || this.isAtEnd) return this.at < this.length;
      await this.readMore();
    }
  }

  async lineAt(index: number): Promise<number> {
    const { newline } = this.split.layout;
    const from = this.counted ?? { index: 0, line: await lineAtPosition(this.split, this.offset, this.sink.cache) };
    const between = countIn(this.bytes.subarray(Math.min(from.index, index), Math.max(from.index, index)), newline);
    this.counted = { index, line: from.line + (index < from.index ? -between : between) };
    return this.counted.line;
  }

  /** Describes the record from `start` to `end`. */
  async bad(start: number, end: number, reason: string, column?: string): Promise<BadRecord> {
    const place = `line ${await this.lineAt(start)}${column === undefined ? '' : `, column ${JSON.stringify(column)}`}`;
    const bytes = this.bytes.subarray(start, end);
    const record = bytes.toString();
    return {
      file: this.split.file.path,
      place,
      reason,
      record,
      ...(record.includes('\ufffd') && { base64: bytes.toString('base64') }),
    };
  }

  /** For a fault that nothing can be read past. */
  async error(index: number, cause: string): Promise<InputError> {
    return new InputError(`${this.split.file.path}, line ${await this.lineAt(index)}: ${cause}.`);
  }
}
