// A record's stages, grouped by loop and by round. A loop inside another counts as part of the outer one's round.
import { formatDuration } from '../../core/support/sizes.ts';
import type { RunRecord, StageRecord } from './record.ts';

export interface LoopRecord {
  id: string;
  /** Such as `Loop at ranks.ts:12`. */
  title: string;
  /** The stages of each round, from the first. */
  rounds: StageRecord[][];
}

export const roundOf = ({ rounds }: StageRecord): number | undefined => rounds?.[0];

export function loopsOf({ stages }: RunRecord): LoopRecord[] {
  const loops = new Map<string, LoopRecord>();
  for (const stage of stages) {
    if (!stage.loop) continue;
    const { id, place } = stage.loop;
    const loop = loops.get(id) ?? { id, title: place ? `Loop at ${place}` : 'Loop', rounds: [] };
    const round = roundOf(stage) as number;
    while (loop.rounds.length < round) loop.rounds.push([]);
    loop.rounds[round - 1].push(stage);
    loops.set(id, loop);
  }
  return [...loops.values()];
}

/** The time from the first start to the last end, in words. */
export function timeOf(stages: readonly StageRecord[]): string {
  if (stages.length === 0 || stages.some(({ ended }) => ended === undefined)) return 'unfinished';
  const start = stages.reduce((first, { started }) => Math.min(first, started), Infinity);
  return formatDuration(stages.reduce((last, { ended = 0 }) => Math.max(last, ended), 0) - start);
}
