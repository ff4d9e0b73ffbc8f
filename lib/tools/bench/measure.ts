import { crc32 } from 'node:zlib';
import { Bench } from 'tinybench';
import { execute } from '../../coordinator/execute/execute.ts';
import type { StoredOutput } from '../../coordinator/output/results.ts';
import type { RunRequest } from '../../coordinator/request.ts';
import { jsonText } from '../../formats/output/cell-text.ts';
import { askedStrategies } from '../../plan/choose-join.ts';
import { Graph } from '../../plan/graph.ts';
import { DoesNotFitError, UsageError } from '../../support/errors.ts';
import { total } from '../../support/total.ts';
import { addEvent, emptyRecord, type RunRecord, totalsOf } from '../history/record.ts';

export const PHASES = ['map', 'shuffle', 'reduce'] as const;

/** What one run did. SQLite's has only its time. */
export interface Sample {
  seconds: number;
  record?: RunRecord;
}

export interface Timing {
  /** The median. */
  seconds: number;
  fastest: number;
  slowest: number;
  /** The rest is of the run that was nearest to the median. */
  work?: {
    /** Seconds of each worker, on average. For the rest of the run it was starting, or had no task. */
    phases: Record<(typeof PHASES)[number], number>;
    shuffledBytes: number;
    spilledBytes: number;
    /** Of the largest worker. */
    peakMemory: number;
    joins: RunRecord['joins'];
  };
}

/** A timing, or why there is none. */
export type Measured = (Timing & { problem?: undefined }) | { problem: string; seconds?: undefined; work?: undefined };

/** One variant: what was set, and what came of it. */
export interface Trial {
  settings: Record<string, string | number>;
  /** More that describes it. */
  details?: Record<string, string | number | undefined>;
  measured: Measured;
  /** Against the same variant with the fewest workers. */
  speedUp?: number;
}

export interface Benching {
  repeats: number;
  signal: AbortSignal;
  onTrial(name: string): void;
}

/** Sums taken in another order differ in their last bits, which single precision leaves out. */
function blurred(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(blurred);
  if (typeof value === 'number')
    return Math.abs(value - Math.round(value)) < 1e-6 ? Math.round(value) + 0 : Math.fround(value);
  const isPlain = typeof value === 'object' && value?.constructor === Object;
  return isPlain ? Object.entries(value).map(blurred) : value;
}

/** The same for equal results. Row order counts only if the job has one. */
export const digestOf = (outputs: StoredOutput[]): string =>
  outputs
    .map(({ blocks, rows, isOrdered }) => {
      let sum = 0;
      for (const block of blocks) {
        for (const row of block)
          sum = isOrdered ? crc32(jsonText(blurred(row)), sum) : (sum + crc32(jsonText(blurred(row)))) % 2 ** 48;
      }
      return `${rows} ${sum}`;
    })
    .join();

/** Runs a job once. `look` sees its result, off the clock. */
export async function sampleOf(request: RunRequest, look?: (outputs: StoredOutput[]) => void): Promise<Sample> {
  const record = emptyRecord();
  using result = await execute({ ...request, keepsRejects: false }, (event) => addEvent(record, event));
  look?.(result.outputs);
  return { seconds: result.milliseconds / 1000, record };
}

/** Why a join would not take the strategy that the settings ask of it, if one would not. */
export function refusalOf({ job, graph, params, settings }: RunRequest): string | undefined {
  const planned = graph ?? new Graph(job.definition, params);
  if (planned.joinNames.size === 0) return undefined;
  try {
    askedStrategies(planned, settings, (warning) => {
      throw new UsageError(warning.replace(/stays \S+, not/, 'cannot be'));
    });
    return undefined;
  } catch (error) {
    if (error instanceof UsageError && error.message.includes('cannot be')) return error.message;
    throw error;
  }
}

/** Too little memory is a fact about a variant. Any other failure is the job's or the input's, and ends the benchmark. */
export function problemIn(error: unknown): { problem: string } {
  if (error instanceof DoesNotFitError) return { problem: error.message.split('\n')[0] };
  throw error;
}

function workOf(record: RunRecord): Timing['work'] {
  const workers = Number(record.settings.workers ?? 1);
  const kinds = new Map(record.stages.map(({ id, kind }) => [id, kind]));
  const tasks = record.attempts.flatMap(({ stage, stats }) =>
    stats?.time ? { ...stats.time, kind: kinds.get(stage) } : [],
  );
  const secondsIn = (part: (task: (typeof tasks)[number]) => number) => total(tasks, part) / workers / 1000;
  const own = (phase: string) => secondsIn(({ kind, all, shuffle }) => (kind === phase ? all - shuffle : 0));
  const phases = { map: own('map'), shuffle: secondsIn(({ shuffle }) => shuffle), reduce: own('reduce') };
  // This process's own peak is that of every run so far.
  const { read: _, ...totals } = totalsOf({ ...record, peakMemory: 0 });
  return { phases, ...totals, joins: record.joins };
}

/** One run shows no spread, so then the warm-up's time is in it too. */
function timingOf(samples: Sample[], warmUp?: Sample): Timing {
  const ranked = samples.toSorted((a, b) => a.seconds - b.seconds);
  const [below, above] = [Math.floor, Math.ceil].map((round) => ranked[round((ranked.length - 1) / 2)]);
  const all = [...ranked, ...(ranked.length === 1 && warmUp ? [warmUp] : [])].map(({ seconds }) => seconds);
  return {
    seconds: (below.seconds + above.seconds) / 2,
    fastest: Math.min(...all),
    slowest: Math.max(...all),
    work: below.record && workOf(below.record),
  };
}

export interface Contender {
  name: string;
  run(): Promise<Sample>;
  warmUp?: Sample;
}

/** Times contenders in turns, so that a change in the machine's speed falls on all alike. */
export async function timeInTurns(contenders: Contender[], { repeats, onTrial }: Benching): Promise<Measured[]> {
  const samples = contenders.map((): Sample[] => []);
  const problems: (Measured | undefined)[] = [];
  for (let round = 1; round <= repeats; round++) {
    const bench = new Bench({ time: 0, iterations: 1, warmup: false, throws: true });
    for (const [i, { name, run }] of contenders.entries()) {
      const timed = async () => {
        onTrial(`timing ${name}${repeats > 1 ? ` (${round} of ${repeats})` : ''}`);
        const outcome = await run().catch(problemIn);
        if ('problem' in outcome) problems[i] = outcome;
        else samples[i].push(outcome);
      };
      if (!problems[i]) bench.add(String(i), timed, { async: true });
    }
    await bench.run();
  }
  return contenders.map(({ warmUp }, i) => problems[i] ?? timingOf(samples[i], warmUp));
}

/** Runs on one machine differ by this share however steady they look. */
const LEAST_NOISE = 0.03;

/** Whether the difference between two timings is within their spread. */
export function isTie(a: Timing, b: Timing): boolean {
  const noise = Math.max(a.slowest - a.fastest, b.slowest - b.fastest, LEAST_NOISE * a.seconds);
  return Math.abs(a.seconds - b.seconds) <= noise || (a.fastest <= b.slowest && b.fastest <= a.slowest);
}
