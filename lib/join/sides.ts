import { isFilter, type JoinKind } from '../job/joins.ts';
import type { Pairs } from '../job/pairs.ts';
import type { Key } from '../values/keys.ts';
import { DateTime } from '../values/time.ts';

export type Side = 'left' | 'right';

export interface JoinRow {
  key: Key;
  left: unknown;
  right: unknown;
}

export type Emit = (row: JoinRow) => void;

/** Which of a side's rows come out by themselves: the unmatched in an outer or anti join, the matched in a semi join. */
export type Alone = 'matched' | 'unmatched' | 'none';

/** A join as a strategy sees it: one side is held, the other streams past, and the kind only decides what comes out. */
export interface Sides {
  held: Pairs<Key, unknown>;
  streamed: Pairs<Key, unknown>;
  /** Whether each matching pair comes out. */
  pairs: boolean;
  heldAlone: Alone;
  streamedAlone: Alone;
  row(key: Key, streamed: unknown, held: unknown): JoinRow;
}

export function aloneOn(side: Side, kind: JoinKind): Alone {
  if (kind === side || kind === 'full' || (kind === 'anti' && side === 'left')) return 'unmatched';
  return kind === 'semi' && side === 'left' ? 'matched' : 'none';
}

export function sidesOf(left: Pairs<Key, unknown>, right: Pairs<Key, unknown>, kind: JoinKind, held: Side): Sides {
  const holdingRight: Sides = {
    held: right,
    streamed: left,
    pairs: !isFilter(kind),
    heldAlone: aloneOn('right', kind),
    streamedAlone: aloneOn('left', kind),
    row: (key, left, right) => ({ key, left, right }),
  };
  return held === 'right' ? holdingRight : swapped(holdingRight);
}

export const swapped = (sides: Sides): Sides => ({
  held: sides.streamed,
  streamed: sides.held,
  pairs: sides.pairs,
  heldAlone: sides.streamedAlone,
  streamedAlone: sides.heldAlone,
  row: (key, streamed, held) => sides.row(key, held, streamed),
});

const comesAlone = (alone: Alone, matched: boolean): boolean => alone === (matched ? 'matched' : 'unmatched');

/** For a value that appears in several rows: changing it in one throws, where it would have changed the others. */
export function frozen<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null || value instanceof DateTime || ArrayBuffer.isView(value))
    return value;
  if (Object.isFrozen(value)) return value;
  Object.freeze(value);
  for (const name in value) frozen(value[name]);
  return value;
}

/** Emits a streamed row with each of its matches, if this kind of join gives pairs. */
export function emitPairs(sides: Sides, key: Key, value: unknown, matches: readonly unknown[], emit: Emit): void {
  if (!sides.pairs) return;
  if (matches.length > 1) frozen(value);
  for (let i = 0; i < matches.length; i++) emit(sides.row(key, value, matches[i]));
}

/** Emits a streamed row by itself, if this kind of join does. */
export function emitStreamed(sides: Sides, key: Key, value: unknown, matched: boolean, emit: Emit): void {
  if (comesAlone(sides.streamedAlone, matched)) emit(sides.row(key, value, undefined));
}

/** Emits a held row by itself, if this kind of join does. */
export function emitHeld(sides: Sides, key: Key, value: unknown, matched: boolean, emit: Emit): void {
  if (comesAlone(sides.heldAlone, matched)) emit(sides.row(key, undefined, value));
}
