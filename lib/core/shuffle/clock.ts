import { assert } from '../support/assert.ts';

/**
 * Adds up the time that a task spends moving rows: sorting and writing runs, reading and decoding them, and building
 * side inputs. It times a run or a block at once. Encoding and merging one record are too brief to time.
 */
export class ShuffleClock {
  private milliseconds = 0;
  private startedAt = 0;
  /** Timed work may contain more timed work. Only the outermost counts. */
  private depth = 0;

  start(): void {
    if (this.depth++ === 0) this.startedAt = performance.now();
  }

  stop(): void {
    assert(this.depth > 0, 'the shuffle clock is stopped only while it runs');
    if (--this.depth === 0) this.milliseconds += performance.now() - this.startedAt;
  }

  /** Gives the milliseconds so far, and starts again from zero. */
  take(): number {
    const { milliseconds } = this;
    this.milliseconds = 0;
    return milliseconds;
  }
}
