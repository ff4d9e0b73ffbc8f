import { isFilter, type JoinKind } from '../job/joins.ts';
import type { Pairs } from '../job/pairs.ts';
import { type Room, WorkerValue } from '../job/worker-value.ts';
import type { Key } from '../values/keys/keys.ts';
import type { JoinTally, MatchCounter } from './tally.ts';

export type Side = 'left' | 'right';

export type Pair = readonly [key: Key, value: unknown];

/** A strategy may put one value in many rows: task/guards/owning.ts copies it for any step that could change it. */
export interface JoinRow {
  /** The left side's, where there is one. */
  key: Key;
  left: unknown;
  right: unknown;
}

export type Emit = (row: JoinRow) => void;

/** Which of a side's rows come out with no partner: the unmatched in an outer or anti join, the matched in a semi join. */
export type Alone = 'matched' | 'unmatched' | 'none';

/**
 * A join as a strategy sees it, so that one piece of code serves every kind of join, either way round. The `held` side
 * is kept in memory or in a list (a hash join's build side). The `streamed` side passes by it row by row (the probe side).
 */
export interface Sides {
  held: Pairs<Key, unknown>;
  streamed: Pairs<Key, unknown>;
  holdsLeft: boolean;
  /** Whether each matching pair comes out. */
  pairs: boolean;
  heldAlone: Alone;
  streamedAlone: Alone;
  /** Where a strategy that pairs rows counts those that found a match. */
  heldMatches: MatchCounter;
  streamedMatches: MatchCounter;
  row(key: Key, streamed: unknown, held: unknown): JoinRow;
}

export function aloneOn(side: Side, kind: JoinKind): Alone {
  if (kind === side || kind === 'full' || (kind === 'anti' && side === 'left')) return 'unmatched';
  return kind === 'semi' && side === 'left' ? 'matched' : 'none';
}

export function sidesOf(
  left: Pairs<Key, unknown>,
  right: Pairs<Key, unknown>,
  kind: JoinKind,
  held: Side,
  tally: JoinTally,
): Sides {
  const holdingRight: Sides = {
    held: right,
    streamed: left,
    holdsLeft: false,
    pairs: !isFilter(kind),
    heldAlone: aloneOn('right', kind),
    streamedAlone: aloneOn('left', kind),
    heldMatches: tally.right,
    streamedMatches: tally.left,
    row: (key, left, right) => ({ key, left, right }),
  };
  return held === 'right' ? holdingRight : swapped(holdingRight);
}

export const swapped = (sides: Sides): Sides => ({
  held: sides.streamed,
  streamed: sides.held,
  holdsLeft: !sides.holdsLeft,
  pairs: sides.pairs,
  heldAlone: sides.streamedAlone,
  streamedAlone: sides.heldAlone,
  heldMatches: sides.streamedMatches,
  streamedMatches: sides.heldMatches,
  row: (key, streamed, held) => sides.row(key, held, streamed),
});

const comesAlone = (alone: Alone, matched: boolean): boolean => alone === (matched ? 'matched' : 'unmatched');

/** A large held value is copied for each of its first few rows, and then locked. */
export const MANY_ROWS = 8;

/** A side input whose `build` says what memory it takes. */
export const inEveryWorker = <Built>(
  side: Pairs<Key, unknown>,
  build: (entries: Iterable<Pair>, room?: Room) => Built,
) => new WorkerValue(build, side.node);

/** Emits a streamed row by itself, if this kind of join does. */
export function emitStreamed(sides: Sides, key: Key, value: unknown, matched: boolean, emit: Emit): void {
  if (comesAlone(sides.streamedAlone, matched)) emit(sides.row(key, value, undefined));
}

/** The same, and counts the row if it matched. */
export function finishStreamed(sides: Sides, key: Key, value: unknown, matched: boolean, emit: Emit): void {
  if (matched) sides.streamedMatches.count++;
  emitStreamed(sides, key, value, matched, emit);
}

/** Emits a held row by itself, if this kind of join does. */
export function emitHeld(sides: Sides, key: Key, value: unknown, matched: boolean, emit: Emit): void {
  if (comesAlone(sides.heldAlone, matched)) emit(sides.row(key, undefined, value));
}
