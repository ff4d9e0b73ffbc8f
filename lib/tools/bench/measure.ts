import { crc32 } from 'node:zlib';
import { Bench } from 'tinybench';
import type { OpenRequest as Request } from '../../coordinator/door.ts';
import { runJob } from '../../coordinator/lifecycle.ts';
import type { StoredOutput } from '../../coordinator/results.ts';
import { jsonText } from '../../formats/cell-text.ts';
import { MillraceError } from '../../support/errors.ts';
import { addEvent, emptyRecord, type RunRecord, totalsOf } from '../history/record.ts';

export interface Timing {
  /** The median. */
  seconds: number;
  fastest: number;
  slowest: number;
  shuffledBytes: number;
  spilledBytes: number;
  /** Of the largest worker. */
  peakMemory: number;
  record: RunRecord;
}

/** A timing, or why there is none. */
export type Measured = (Timing & { problem?: undefined }) | { problem: string; seconds?: undefined };

/** Sums taken in another order differ in their last bits, which single precision leaves out. */
function blurred(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(blurred);
  if (typeof value === 'number')
    return Math.abs(value - Math.round(value)) < 1e-6 ? Math.round(value) + 0 : Math.fround(value);
  const isPlain = typeof value === 'object' && value?.constructor === Object;
  return isPlain ? Object.entries(value).map(blurred) : value;
}

/** The same for equal results. Row order counts only if the job has one. */
function digestOf({ blocks, rows, isOrdered }: StoredOutput): string {
  let sum = 0;
  for (const block of blocks) {
    for (const row of block)
      sum = isOrdered ? crc32(jsonText(blurred(row)), sum) : (sum + crc32(jsonText(blurred(row)))) % 2 ** 48;
  }
  return `${rows} ${sum}`;
}

/** Times variants of one job. Each is run once to warm up, and counts only if that gives the same result as the first did. */
export class Comparison {
  private readonly repeats: number;
  private expected?: { name: string; digest: string };

  constructor(repeats: number) {
    this.repeats = repeats;
  }

  async measure(name: string, request: Request): Promise<Measured> {
    let record = emptyRecord();
    const run = <Used>(use: (result: StoredOutput) => Used) => {
      record = emptyRecord();
      return runJob(
        { ...request, keepsRejects: false, publish: (event) => addEvent(record, event) },
        async ([result]) => use(result),
      );
    };
    let digest: string;
    try {
      digest = await run(digestOf);
    } catch (error) {
      if (!(error instanceof MillraceError) || request.signal?.aborted) throw error;
      return { problem: error.message.split('\n')[0] };
    }
    this.expected ??= { name, digest };
    if (digest !== this.expected.digest) {
      throw new MillraceError(
        `The result under ${name} differs from that under ${this.expected.name}, so their times cannot be compared.`,
      );
    }

    const bench = new Bench({ time: 0, iterations: this.repeats, warmup: false, throws: true });
    const [{ result }] = await bench.add(name, () => run(() => {}), { async: true }).run();
    if (result.state !== 'completed') throw new MillraceError(`The timing of ${name} was ${result.state}.`);
    const { p50, min, max } = result.latency;
    // This process's own peak is that of every run so far.
    const { read: _, ...totals } = totalsOf({ ...record, peakMemory: 0 });
    return { seconds: p50 / 1000, fastest: min / 1000, slowest: max / 1000, ...totals, record };
  }
}
