import type { JoinStrategy } from '../job/joins.ts';
import { GB, MB } from '../support/sizes.ts';

export const DEFAULT_MEMORY = 256 * MB;
/** The most that `auto` broadcasts unless it is told otherwise. */
export const DEFAULT_BROADCAST_THRESHOLD = 32 * MB;

/** The settings that shape a job's stages. None of them changes its result. */
export interface PlanSettings {
  /** For one worker. */
  memory: number;
  reducers?: number;
  /** For every join that can take it. */
  join?: JoinStrategy;
  /** By name. */
  joins: Record<string, JoinStrategy>;
  /** Without it, the threshold depends on the other side and the workers. */
  broadcastThreshold?: number;
}

/** How a worker's memory is shared out. What is left is room for garbage and for the job's own use. */
export function budgets(memory: number) {
  return {
    /** Pairs waiting to be written as a run. */
    mapOutput: Math.ceil(Math.min(0.25 * memory, GB)),
    /** All of a stage's broadcast tables. The first few megabytes come from the worker's own allowance. */
    broadcast: 0.4 * memory + 8 * MB,
    /** One spilling list, or one batch. */
    list: 0.1 * memory,
    /** The blocks that a reducer has in hand, one of each run. */
    merge: Math.max(MB, Math.min(0.25 * memory, 64 * MB)),
    /** All that a worker's JavaScript objects may take. */
    heap: 0.7 * memory + 56 * MB,
  };
}
