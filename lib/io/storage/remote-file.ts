// Reads a remote file with few requests. A reader may say beforehand which ranges it will read, and each is then one request.
import type { Readable } from 'node:stream';
import { KB, MB } from '../../core/support/sizes.ts';
import type { ByteRange, OpenFile } from './storage.ts';

export interface RangeSource {
  /** Asks for bytes that lie within the file. */
  request(range: ByteRange): Promise<Readable>;
  /** Called when an answer ends early, with how many in a row have. It throws, or resolves when it is time to ask again. */
  brokeOff(cause: string, times: number): Promise<void>;
}

/** A request takes longer than this many bytes do. So no request is for fewer, and a gap this short is read and dropped. */
const CHEAP_BYTES = 64 * KB;
const LONGEST_GUESS = 16 * MB;
const MOST_OPEN = 64;

/** One answer, read forwards. It keeps the bytes of its latest read, as a reader may come back for the last of them. */
class Answer {
  readonly range: ByteRange;
  private readonly source: RangeSource;
  private body?: Readable;
  private chunks?: AsyncIterator<Buffer>;
  private readonly held: Buffer[] = [];
  private heldStart: number;
  private received: number;

  constructor(source: RangeSource, range: ByteRange) {
    this.source = source;
    this.range = range;
    this.heldStart = range.start;
    this.received = range.start;
  }

  get unread(): number {
    return this.range.end - this.received;
  }

  reaches(position: number): boolean {
    return position >= this.heldStart && position < Math.min(this.range.end, this.received + CHEAP_BYTES);
  }

  /** Fills as much of `into` as the range has bytes for. */
  async read(into: Uint8Array, position: number): Promise<number> {
    const end = Math.min(position + into.length, this.range.end);
    while (this.received < end) await this.receive();
    while (this.heldStart + this.held[0].length <= position) this.heldStart += (this.held.shift() as Buffer).length;
    let start = this.heldStart;
    for (const chunk of this.held) {
      if (start < end) chunk.copy(into, Math.max(0, start - position), Math.max(0, position - start));
      start += chunk.length;
    }
    return end - position;
  }

  close(): void {
    this.body?.destroy();
  }

  private async receive(): Promise<void> {
    for (let times = 1; ; times++) {
      if (!this.chunks) {
        this.body = await this.source.request({ start: this.received, end: this.range.end });
        this.chunks = this.body[Symbol.asyncIterator]();
      }
      const next = await this.chunks.next().catch((error: Error) => error);
      if (!(next instanceof Error || next.done)) {
        this.held.push(next.value);
        this.received += next.value.length;
        // Reading to the end frees the connection for the next request.
        if (this.received >= this.range.end) await this.chunks.next().catch(() => {});
        return;
      }
      this.chunks = undefined;
      const { start, end } = this.range;
      const cause = next instanceof Error ? next.message : `${this.received - start} of ${end - start} bytes came`;
      await this.source.brokeOff(cause, times);
    }
  }
}

/** Sorts the ranges, and joins short neighbours. */
function joined(ranges: readonly ByteRange[]): ByteRange[] {
  const result: ByteRange[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = result.at(-1);
    if (last && end - last.start <= CHEAP_BYTES) last.end = Math.max(last.end, end);
    else result.push({ start, end });
  }
  return result;
}

export function remoteFile(source: RangeSource, size: number, announced: readonly ByteRange[] = []): OpenFile {
  const ranges = joined(announced);
  /** The least recently read first. */
  const answers: Answer[] = [];
  let isClosed = false;
  /** The reader moves among more ranges than can be kept open. Long requests would then be dropped half read. */
  let isCrowded = false;

  /** Outside the announced ranges, a read that goes on from the last one asks for twice as much each time. */
  function rangeFor(position: number, length: number): ByteRange {
    const within = isCrowded ? undefined : ranges.find(({ start, end }) => start <= position && position < end);
    const before = answers.find(({ range }) => range.end === position)?.range;
    const isGuess = before && !isCrowded && !ranges.some(({ end }) => end === position);
    const guess = isGuess ? Math.min(2 * (before.end - before.start), LONGEST_GUESS) : 0;
    return { start: position, end: Math.min(size, within?.end ?? position + Math.max(length, guess, CHEAP_BYTES)) };
  }

  function answerFor(position: number, length: number): Answer {
    const at = answers.findLastIndex((each) => each.reaches(position));
    const answer = at < 0 ? new Answer(source, rangeFor(position, length)) : answers.splice(at, 1)[0];
    const spent = at < 0 ? answers.findIndex(({ range }) => range.end === position) : -1;
    if (spent >= 0 || answers.length === MOST_OPEN) {
      const [dropped] = answers.splice(Math.max(0, spent), 1);
      isCrowded ||= dropped.unread > MB;
      dropped.close();
    }
    answers.push(answer);
    return answer;
  }

  return {
    async read(into, position) {
      const count = Math.max(0, Math.min(into.length, size - position));
      for (let filled = 0; filled < count; ) {
        const answer = answerFor(position + filled, count - filled);
        filled += await answer.read(into.subarray(filled, count), position + filled);
        if (isClosed) answer.close();
      }
      return count;
    },
    close() {
      isClosed = true;
      for (const answer of answers) answer.close();
    },
  };
}
