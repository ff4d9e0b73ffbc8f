// The repartition join, in the improved form of Blanas et al. (SIGMOD 2010). Both sides are tagged and shuffled by key.
// The tag is in the sort key, so a reducer meets a key's held rows first and can stream the rest without keeping them.

import type { ReduceTask, SpillingList } from '../job/nodes.ts';
import type { Rows } from '../job/rows.ts';
import { holdsNull, type Key } from '../values/keys/keys.ts';
import { type TypeCodes, typeCodesOf, withTypeCodes } from '../values/keys/type-codes.ts';
import { lockIfLarge } from '../values/ownership/lock.ts';
import { type Alone, type Emit, emitHeld, emitStreamed, type JoinRow, MANY_ROWS, type Sides } from './sides.ts';

export const HELD = 0;
export const STREAMED = 1;

/** A reducer gets one key for all that are equal, such as 1 and 1n, so each record carries its own key's type codes. */
export type Tagged = readonly [tag: number, value: unknown, typeCodes?: TypeCodes];

/** Narrows the matches among rows of one key. */
type Accepts = (streamed: never, held: never) => boolean;

/** Leaves out what can never come out: a row with a null key, and the value of a row that is only looked for. */
export function tagged(side: Sides['held'], tag: number, alone: Alone, isPaired: boolean) {
  return side.map<Key, Tagged>((key, value, emit) => {
    if (alone !== 'unmatched' && holdsNull(key)) return;
    if (alone === 'none' && !isPaired) return emit(key, [tag, null]);
    const typeCodes = typeCodesOf(key);
    emit(key, typeCodes === undefined ? [tag, value] : [tag, value, typeCodes]);
  });
}

export function joinerOf(sides: Sides, accepts?: Accepts) {
  const needsAllHeld = sides.pairs || sides.heldAlone !== 'none' || accepts;

  /** Says whether they match. */
  function meet(key: Key, streamed: Tagged, held: Tagged, emit: Emit): boolean {
    if (accepts && !accepts(streamed[1] as never, held[1] as never)) return false;
    if (sides.pairs) emit(sides.row(withTypeCodes(key, (sides.holdsLeft ? held : streamed)[2]), streamed[1], held[1]));
    return true;
  }

  return (key: Key, records: Iterable<Tagged>, emit: Emit, task: ReduceTask): void => {
    // Most keys have one held row, which needs no list.
    let first: Tagged | undefined;
    let rest: SpillingList<Tagged> | undefined;
    let inMemory: Tagged[] | undefined;
    let streamedRows = 0;
    let matchedRows = 0;
    const canMatch = !holdsNull(key);

    for (const record of records) {
      if (record[0] === HELD) {
        if (first === undefined) first = record;
        else if (needsAllHeld) {
          rest ??= task.list();
          rest.push(record);
        }
        continue;
      }
      let matched = false;
      if (first !== undefined && canMatch) {
        if (rest && !rest.hasSpilled) inMemory ??= [...rest];
        if (++streamedRows === MANY_ROWS) for (const held of [first, ...(inMemory ?? [])]) lockIfLarge(held[1]);
        matched = meet(key, record, first, emit);
        if (rest && (sides.pairs || !matched))
          for (const held of inMemory ?? rest) if (meet(key, record, held, emit)) matched = true;
      }
      if (sides.streamedAlone !== 'none') emitStreamed(sides, withTypeCodes(key, record[2]), record[1], matched, emit);
      if (matched) matchedRows++;
    }
    const heldMatched = matchedRows > 0;
    sides.streamedMatches.count += matchedRows;
    if (heldMatched) sides.heldMatches.count += 1 + (rest?.length ?? 0);
    if (first === undefined || sides.heldAlone === 'none') return;
    emitHeld(sides, withTypeCodes(key, first[2]), first[1], heldMatched, emit);
    if (rest) for (const held of rest) emitHeld(sides, withTypeCodes(key, held[2]), held[1], heldMatched, emit);
  };
}

/** `accepts` is not for joins that give held rows by themselves. */
export function repartitionJoin(sides: Sides, accepts?: Accepts): Rows<JoinRow> {
  const isPaired = sides.pairs || accepts !== undefined;
  return tagged(sides.held, HELD, sides.heldAlone, isPaired)
    .union(tagged(sides.streamed, STREAMED, sides.streamedAlone, isPaired))
    .sortValues((record) => record[0])
    .reduce(joinerOf(sides, accepts));
}
