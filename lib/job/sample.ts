import { UsageError } from '../support/errors.ts';
import { wholeKey } from '../values/keys/contents.ts';
import { identityOf } from '../values/keys/identity.ts';
import { hashKey, mix } from '../values/keys/keys.ts';
import type { Rows } from './rows.ts';

export interface SampleOptions {
  /** Another seed gives another sample. 0 by default. */
  seed?: number;
}

/**
 * A row's luck comes from its contents, which no setting changes. That alone would keep all of a row's repeats or none,
 * so they are brought together and counted, and each draws for itself.
 */
export function sample<Row>(rows: Rows<Row>, fraction: number, { seed = 0 }: SampleOptions): Rows<Row> {
  if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1))
    throw new UsageError(
      `sample takes a fraction from 0 to 1, not ${fraction}. For so many rows, use sample(1).limit(n).`,
    );
  if (!Number.isSafeInteger(seed)) throw new UsageError(`sample takes a whole number as its seed, not ${seed}.`);
  const salt = hashKey([seed]);
  return rows
    .keyBy((row) => hashKey(identityOf(row)))
    .sortValues(wholeKey)
    .reduce<{ draw: number; row: Row }>((hash, alike, emit) => {
      let state = mix(hash ^ salt);
      for (const row of alike) {
        state = (state + 0x9e3779b9) | 0;
        const draw = mix(state) >>> 0;
        if (draw < fraction * 2 ** 32) emit({ draw, row });
      }
    })
    .orderBy(({ draw }) => draw)
    .select(({ row }) => row);
}
