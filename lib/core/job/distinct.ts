// `distinct` shuffles each value once, under its hash, and the reducer tells apart the few values that share one.

import { compareBytes } from '../values/codec/byte-buffer.ts';
import { Encoder } from '../values/codec/encoder.ts';
import { compareContents } from '../values/keys/contents.ts';
import { identityHash, identityOf } from '../values/keys/identity.ts';
import { bitsOf, compareKeys, type Key } from '../values/keys/keys.ts';
import { Decimal } from '../values/types/decimal.ts';
import { doubleOrDigits } from '../values/types/digits.ts';
import type { Pairs } from './pairs.ts';
import type { Rows } from './rows.ts';

/** Long numbers that round to one double would otherwise all share a hash. */
const exactBits = (key: Key): number =>
  bitsOf(typeof key === 'bigint' || key instanceof Decimal ? doubleOrDigits(key) : key);

const hashOf = (value: unknown): number => identityHash(value, exactBits);

/** Makes a function that gives one of each set of equal values. Of 1 and 1n, say, it gives the first by their contents. */
function oneOfEach(): <Value>(values: Iterable<Value>) => Value[] {
  const encoder = new Encoder(256);
  /** Most equal values are alike in every way, which their bytes show soonest. */
  function haveSameBytes(a: unknown, b: unknown): boolean {
    encoder.length = 0;
    encoder.write(a);
    const size = encoder.length;
    encoder.write(b);
    return encoder.length === 2 * size && compareBytes(encoder.view, 0, encoder.view, size, size) === 0;
  }
  return <Value>(values: Iterable<Value>) => {
    const kept: Value[] = [];
    for (const value of values) {
      if (kept.some((each) => haveSameBytes(each, value))) continue;
      const at = kept.findIndex((each) => compareKeys(identityOf(each), identityOf(value)) === 0);
      if (at < 0) kept.push(value);
      else if (compareContents(value, kept[at]) < 0) kept[at] = value;
    }
    return kept;
  };
}

export function distinctRows<Row>(rows: Rows<Row>): Rows<Row> {
  const distinct = oneOfEach();
  return rows.keyBy(hashOf).reduce((_hash, alike, emit) => {
    for (const row of distinct(alike)) emit(row);
  });
}

export function distinctPairs<K extends Key, Value>(pairs: Pairs<K, Value>): Pairs<K, Value> {
  const distinct = oneOfEach();
  return pairs
    .keyBy((key, value) => [key, hashOf(value)])
    .reduce<[K, Value]>(([key], alike, emit) => {
      for (const value of distinct(alike)) emit([key, value]);
    })
    .map(([key, value], emit) => emit(key, value));
}
