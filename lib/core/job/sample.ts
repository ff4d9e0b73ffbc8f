import { UsageError } from '../support/errors.ts';
import { identityHash } from '../values/keys/identity.ts';
import { hashKey, mix } from '../values/keys/keys.ts';
import type { Node, ShuffleNode } from './nodes.ts';
import type { Rows } from './rows.ts';

export interface SampleOptions {
  /** Another seed gives another sample. 0 by default. */
  seed?: number;
}

/** How many samples with this seed went into making the node. */
function countSamplesBefore(last: Node, seed: number): number {
  const before = new Set([last]);
  for (const node of before) {
    const sideInputs = node.uses?.flatMap(({ source }) => source ?? []) ?? [];
    const acrossLoop = node.kind === 'loop' ? [node.next] : node.kind === 'round' ? [node.start] : [];
    for (const each of [...node.parents, ...sideInputs, ...acrossLoop]) before.add(each);
  }
  return [...before].filter((node) => node.kind === 'shuffle' && node.sampleSeed === seed).length;
}

/**
 * A row's random draw comes from its contents, so that no setting changes it. That alone would keep all of a row's
 * repeats or none, so they are brought together and each gets a draw of its own.
 */
export function sample<Row>(rows: Rows<Row>, fraction: number, { seed = 0 }: SampleOptions): Rows<Row> {
  if (typeof fraction !== 'number' || !(fraction >= 0 && fraction <= 1))
    throw new UsageError(
      `sample takes a fraction from 0 to 1, not ${fraction}. For so many rows, use sample(1).limit(n).`,
    );
  if (!Number.isSafeInteger(seed)) throw new UsageError(`sample takes a whole number as its seed, not ${seed}.`);
  const earlier = countSamplesBefore(rows.node, seed);
  // A later sample, or a later round of a loop, must not draw again the numbers that let its rows through.
  const saltIn = (rounds: readonly number[]) =>
    hashKey(earlier === 0 && rounds.every((round) => round === 1) ? [seed] : [seed, earlier, ...rounds]);
  const drawn = rows
    .keyBy((row) => identityHash(row))
    .reduce<{ draw: number; row: Row }>((hash, alike, emit, task) => {
      let state = mix(hash ^ saltIn(task.rounds));
      for (const row of alike) {
        state = (state + 0x9e3779b9) | 0;
        const draw = mix(state) >>> 0;
        if (draw < fraction * 2 ** 32) emit({ draw, row });
      }
    });
  (drawn.node as ShuffleNode).sampleSeed = seed;
  return drawn.orderBy(({ draw }) => draw).select(({ row }) => row);
}
