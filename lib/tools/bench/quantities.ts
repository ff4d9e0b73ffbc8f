// The quantities that a benchmark's charts can show, each with its unit.
import { formatSize } from '../../core/support/sizes.ts';
import { byteUnit } from '../pages/charts.ts';
import { formatSeconds } from './ranking.ts';
import type { RunFigures, TimedTrial } from './trial.ts';

/** The unit in which values up to some size read well. */
type UnitFor = (most: number) => { unit: string; scaled(value: number): number };

const timeUnit: UnitFor = (most) =>
  most < 1 ? { unit: 'ms', scaled: (seconds) => 1000 * seconds } : { unit: 's', scaled: (seconds) => seconds };

/** What a chart shows of each trial. */
export interface Quantity {
  title: string;
  /** For the axis, where all values share a unit. */
  unitFor: UnitFor;
  /** For one value. */
  format(value: number): string;
  of(trial: TimedTrial): number | undefined;
  /** The two ends of its whisker. */
  rangeOf?(trial: TimedTrial): [number, number];
}

const bytes = (title: string, of: (figures: RunFigures) => number): Quantity => ({
  title,
  unitFor: byteUnit,
  format: formatSize,
  of: ({ timing: { figures } }) => figures && of(figures),
});

export const TIME: Quantity = {
  title: 'Time',
  unitFor: timeUnit,
  format: formatSeconds,
  of: ({ timing }) => timing.median,
  rangeOf: ({ timing }) => [timing.fastest, timing.slowest],
};
export const READ = bytes('Bytes read', ({ readBytes }) => readBytes);
export const BROADCAST = bytes('Bytes broadcast, to all workers', ({ broadcastBytes }) => broadcastBytes);
export const SHUFFLED = bytes('Bytes shuffled', ({ shuffledBytes }) => shuffledBytes);
export const SPILLED = bytes('Bytes spilled', ({ spilledBytes }) => spilledBytes);
export const LARGEST_PARTITION = bytes('The largest partition', ({ largestPartition }) => largestPartition);
export const PEAK_MEMORY = bytes('Peak memory of a worker', ({ peakMemory }) => peakMemory);
export const SPEED_UP: Quantity = {
  title: 'Speed-up over the fewest workers',
  unitFor: () => ({ unit: '×', scaled: (ratio) => ratio }),
  format: (ratio) => `${ratio.toFixed(2)}×`,
  of: ({ speedUp }) => speedUp,
};
